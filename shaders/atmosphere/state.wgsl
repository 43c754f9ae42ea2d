// The state that a kernel reads.

@group(0) @binding(0) var state: texture_storage_2d_array<rgba32float, read>;

fn airAt(east: i32, north: i32, k: i32) -> Air {
  return load(state, cell(east, north), k);
}

fn surfaceAt(east: i32, north: i32) -> Surface {
  return load(state, cell(east, north), SURFACE);
}

// Surface pressure at this column's U, V and centre.
fn pressures() -> vec3f {
  let centre = surfaceAt(0, 0)[PRESSURE];
  return vec3f(0.5 * (centre + vec2f(surfaceAt(1, 0)[PRESSURE], surfaceAt(0, 1)[PRESSURE])), centre);
}
