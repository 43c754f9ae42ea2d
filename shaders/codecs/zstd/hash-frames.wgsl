// XXH64 cannot be split by position. Its four accumulators get an invocation each, and a long frame takes a
// dispatch for each stretch.

// In bytes from the start of each frame, in whole stripes.
struct Stretch {
  start: u32,
  end: u32,
}

@group(0) @binding(2) var<uniform> stretch: Stretch;

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let index = invocationIndex(group, lane) / 4;
  let which = lane % 4;
  if (index >= arrayLength(&frames) || frames[index].hasChecksum == 0) {
    return;
  }
  let start = startOf(frames[index]);
  let end = min(start + stretch.end, endOf(frames[index]));
  var accumulator = accumulators[index][which];
  if (stretch.start == 0) {
    accumulator = firstAccumulator(which);
  }
  for (var stripe = start + stretch.start; stripe + STRIPE_BYTES <= end; stripe += STRIPE_BYTES) {
    accumulator = absorb(accumulator, word64At(stripe + 8 * which));
  }
  accumulators[index][which] = accumulator;
}
