// One invocation for each segment of the data.

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let share = shareOf(group);
  let check = checks[share.task];
  let offset = (share.group * LANES + lane) * SEGMENT_BYTES;
  if (offset < check.length) {
    let length = min(SEGMENT_BYTES, check.length - offset);
    addSegment(share.task, check.start + offset, length, check.length - offset - length);
  }
}
