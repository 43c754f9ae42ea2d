// For kernels that work down columns. A column comes in groups of levels, each of which starts with the last level of
// the one before, and the result so far passes from group to group. Pressures are in Pa, in either order.

struct Job {
  elements: u32,
  levels: u32,
  // The elements that one step between levels passes.
  stride: u32,
  // How many results a column has.
  outputs: u32,
  isFirst: u32,
  isLast: u32,
}

@group(0) @binding(0) var<uniform> job: Job;
@group(0) @binding(1) var<storage, read> values: array<u32>;
@group(0) @binding(2) var<storage, read> pressures: array<u32>;
// A pressure for each output, or for each column.
@group(0) @binding(3) var<storage, read> limits: array<u32>;
@group(0) @binding(4) var<storage, read_write> result: array<u32>;

struct Level {
  value: f32,
  pressure: f32,
  // Whether it has both.
  known: bool,
}

fn levelOf(element: u32, level: u32) -> Level {
  let at = (element / job.stride / job.outputs * job.levels + level) * job.stride + element % job.stride;
  let placed = isFinite(pressures[at]);
  return Level(float(values[at]), select(0.0, float(pressures[at]), placed), placed && isFinite(values[at]));
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
  let at = elementOf(id, groups);
  if (at < job.elements) { result[at] = downColumn(at, select(result[at], NAN, job.isFirst == 1u)); }
}
