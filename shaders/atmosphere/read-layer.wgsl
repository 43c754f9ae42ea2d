// Copies one layer of a state, for all members, into a buffer in the order of the grid.

@group(0) @binding(1) var<uniform> layer: i32;
@group(0) @binding(2) var<storage, read_write> values: array<vec4f>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (!enterColumn(id)) { return; }
  values[inPlane(0, 1)] = airAt(0, 0, layer);
}
