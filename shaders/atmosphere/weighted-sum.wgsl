// One term of a digital filter:  next = sum + weight (state - analysis).  Departures keep the rounding small,
// and leave the terrain exact. Moisture is not filtered, which could make it negative.

@group(0) @binding(2) var sum: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(3) var analysis: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(4) var<uniform> weight: f32;

fn term(layer: i32) -> vec4f {
  let departure = load(state, cell(0, 0), layer) - load(analysis, cell(0, 0), layer);
  return load(sum, cell(0, 0), layer) + vec4f(vec3f(weight), 0.0) * departure;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (!enterColumn(id)) { return; }
  for (var k = 0; k < NZ; k++) { storeAir(k, term(k)); }
  let surface = term(SURFACE);
  storeSurface(surface[PRESSURE], surface[GROUND]);
}
