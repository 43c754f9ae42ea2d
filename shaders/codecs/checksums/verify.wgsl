// One invocation for each checksum.

@group(0) @binding(5) var<storage, read> stated: array<u32>;

fn statedByte(address: u32) -> u32 {
  return (stated[address / 4] >> (address % 4 * 8)) & 0xff;
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let index = invocationIndex(group, lane);
  if (index >= arrayLength(&checks)) {
    return;
  }
  let at = checks[index].statedAt;
  let checksum = statedByte(at) | (statedByte(at + 1) << 8) | (statedByte(at + 2) << 16) | (statedByte(at + 3) << 24);
  if (!agrees(index, checksum)) {
    report(checks[index].part, MISMATCH);
  }
}
