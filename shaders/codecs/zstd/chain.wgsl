// The only pass that takes blocks in order. One invocation for each stream gives each block its place in the
// output and hands the repeat offsets on. A stream of very many blocks takes several dispatches, a leg in each.

struct Leg {
  firstBlock: u32,
  endBlock: u32,
  opensStream: u32,
  outputStart: u32,
  outputEnd: u32,
}

@group(0) @binding(7) var<storage, read> legs: array<Leg>;

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let index = invocationIndex(group, lane);
  if (index >= arrayLength(&legs)) {
    return;
  }
  let leg = legs[index];
  var outcome = Outcome();
  outcome.outputStart = leg.outputStart;
  if (leg.opensStream == 0) {
    outcome = outcomes[leg.firstBlock - 1];
  }
  for (var block = leg.firstBlock; block < leg.endBlock; block++) {
    let previous = outcome;
    let inherited = repeatsBefore(block);
    outcome = outcomes[block];
    outcome.outputStart = previous.outputStart + previous.outputLength;
    outcome.frameStart = select(previous.frameStart, outcome.outputStart, blocks[block].opensFrame != 0);
    outcome.repeats = vec3u(
      actualOffset(outcome.repeats.x, inherited),
      actualOffset(outcome.repeats.y, inherited),
      actualOffset(outcome.repeats.z, inherited),
    );
    // An empty block is not marked, so nothing strays into the output of another stream.
    if (outcome.outputStart + outcome.outputLength > leg.outputEnd) {
      report(blocks[block].part, WRONG_LENGTH);
      outcome.outputLength = 0;
    }
    outcomes[block] = outcome;
  }
}
