// result = apply(left, right), element by element. Needs `apply` and RIGHT_IS_SCALAR.

@group(0) @binding(1) var<storage, read_write> result: array<u32>;
@group(0) @binding(2) var<storage> left: array<u32>;
@group(0) @binding(3) var<storage> right: array<u32>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) workgroups: vec3u) {
  let item = invocationIndex(id, workgroups);
  if item >= piece.invocations { return; }
  let at = locate(item);
  var operand = piece.scalarBits;
  if !RIGHT_IS_SCALAR { operand = right[at.z]; }
  result[at.x] = apply(left[at.y], operand);
}
