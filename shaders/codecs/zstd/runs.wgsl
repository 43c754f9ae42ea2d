// One workgroup for each block marks the runs of its sequences.

@group(0) @binding(7) var<storage, read> sequences: array<Sequence>;

// After a block's own sequences comes one more, for the literals that are left.
fn sequenceOf(block: Block, outputLength: u32, index: u32) -> Sequence {
  if (index == block.sequenceCount) {
    return Sequence(block.literalCount, outputLength, 1);
  }
  return sequences[block.firstSequence + index];
}

fn literalsFrom(block: Block, skipped: u32) -> u32 {
  return block.literalSource + select(skipped, 0, block.literalSource >= VALUE);
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let blockIndex = groupIndex(group);
  if (blockIndex >= arrayLength(&blocks)) {
    return;
  }
  let block = blocks[blockIndex];
  let outcome = outcomes[blockIndex];
  let inherited = repeatsBefore(blockIndex);
  if (max(outcome.outputStart, slab.start) >= min(outcome.outputStart + outcome.outputLength, slab.end)) {
    return;
  }
  for (var index = lane; index <= block.sequenceCount; index += LANES) {
    var previous = Sequence();
    if (index > 0) {
      previous = sequences[block.firstSequence + index - 1];
    }
    let sequence = sequenceOf(block, outcome.outputLength, index);
    let start = outcome.outputStart + previous.outputEnd;
    let copyStart = start + sequence.literalsEnd - previous.literalsEnd;
    let copyLength = outcome.outputStart + sequence.outputEnd - copyStart;
    let distance = actualOffset(sequence.offset, inherited);
    if (copyLength > 0 && (distance == 0 || distance > copyStart - outcome.frameStart)) {
      report(block.part, BAD_DISTANCE);
    } else {
      mark(start, copyStart - start, literalsFrom(block, previous.literalsEnd));
      mark(copyStart, copyLength, EARLIER_OUTPUT | distance);
    }
  }
}
