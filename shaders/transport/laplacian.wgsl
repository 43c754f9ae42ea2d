// result = weights.x * base + weights.y * laplacian(field), with lengths in units of dy. Finite volumes: what one
// cell loses, another gains.
// Needs the inputs base, field.

@group(0) @binding(2) var<uniform> weights: vec2f;
@group(0) @binding(3) var<storage, read_write> result: array<f32>;

fn fieldAt(plane: u32, x: i32, y: i32) -> f32 { return fieldElement(plane + cellIndex(x, y)); }

fn laplacian(plane: u32, x: i32, y: i32) -> f32 {
  let here = fieldAt(plane, x, y);
  var zonal = 0.0;
  for (var away = 1; away <= i32(rows[y].zonalReach); away++) {
    zonal += (fieldAt(plane, x - away, y) - here) + (fieldAt(plane, x + away, y) - here);
  }
  let fromSouth = southWidth(y) * (fieldAt(plane, x, y - 1) - here);
  let fromNorth = southWidth(y + 1) * (fieldAt(plane, x, y + 1) - here);
  return rows[y].zonalWeight * zonal + (fromSouth + fromNorth) / area(y);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) workgroups: vec3u) {
  let invocation = invocationIndex(id, workgroups);
  if invocation >= piece.invocations { return; }
  let cell = cellOf(invocation);
  let here = cell.plane.x + cellIndex(cell.x, cell.y);
  result[here] = weights.x * baseElement(here) + weights.y * laplacian(cell.plane.x, cell.x, cell.y);
}
