// One pass of a bitonic sort of each cell's members, in place. Every comparison puts the lesser value first, so
// members beyond the last can be thought of as infinite and left alone.

struct Pass {
  cells: u32,
  members: u32,
  // Member m is compared with member m xor this.
  partner: u32,
}

@group(0) @binding(0) var<uniform> sorting: Pass;
@group(0) @binding(1) var<storage, read_write> values: array<f32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
  let cell = id.y * groups.x * 64u + id.x;
  let other = id.z ^ sorting.partner;
  if (cell >= sorting.cells || other <= id.z || other >= sorting.members) { return; }

  let first = values[id.z * sorting.cells + cell];
  let second = values[other * sorting.cells + cell];
  if (second < first) {
    values[id.z * sorting.cells + cell] = second;
    values[other * sorting.cells + cell] = first;
  }
}
