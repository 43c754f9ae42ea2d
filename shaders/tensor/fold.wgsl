// Combines the terms along the fold axis, in order. Needs `term` and `combine`.

@group(0) @binding(1) var<storage, read_write> result: array<u32>;
@group(0) @binding(2) var<storage> values: array<u32>;
@group(0) @binding(3) var<storage> centres: array<u32>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) workgroups: vec3u) {
  let item = invocationIndex(id, workgroups);
  if item >= piece.invocations { return; }
  let at = locate(item);
  let centre = centres[at.z];
  var total = term(values[at.y], centre);
  if piece.resumes != 0u { total = combine(result[at.x], total); }
  for (var k = 1u; k < piece.fold.length; k++) {
    total = combine(total, term(values[at.y + k * piece.fold.strides.y], centre));
  }
  result[at.x] = total;
}
