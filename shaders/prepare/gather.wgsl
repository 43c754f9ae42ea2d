// Takes some indices along one dimension.

struct Job {
  elements: u32,
  // The length of the dimension in the source and in the result, and the elements that one step along it passes.
  length: u32,
  count: u32,
  stride: u32,
}

@group(0) @binding(0) var<uniform> job: Job;
@group(0) @binding(1) var<storage, read> indices: array<u32>;
@group(0) @binding(2) var<storage, read> source: array<u32>;
@group(0) @binding(3) var<storage, read_write> result: array<u32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
  let at = elementOf(id, groups);
  if (at >= job.elements) { return; }
  let line = at / job.stride;
  result[at] = source[(line / job.count * job.length + indices[line % job.count]) * job.stride + at % job.stride];
}
