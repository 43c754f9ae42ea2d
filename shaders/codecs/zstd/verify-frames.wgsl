// One invocation for each frame checks its length and its checksum.

fn holds(stated: u32, actual: u32) -> bool {
  return stated == UNSTATED || stated == actual;
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let index = invocationIndex(group, lane);
  if (index >= arrayLength(&frames)) {
    return;
  }
  let frame = frames[index];
  let start = startOf(frame);
  let end = endOf(frame);
  let part = blocks[frame.lastBlock].part;
  if (!holds(frame.length, end - start) || !holds(frame.streamEnd, end)) {
    report(part, WRONG_LENGTH);
  } else if (frame.hasChecksum != 0 && finishHash(accumulators[index], start, end).x != frame.checksum) {
    report(part, BAD_XXH64);
  }
}
