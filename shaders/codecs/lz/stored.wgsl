// Streams that Blosc left as they were, because compressing did not pay.

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let index = invocationIndex(group, lane);
  if (index < arrayLength(&streams)) {
    let stream = streams[index];
    mark(stream.outputStart, stream.outputLength, INPUT | stream.inputStart);
  }
}
