// Gives a nest that has moved the air that it held before, wherever the two places overlap.

@group(0) @binding(0) var before: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(1) var after: texture_storage_2d_array<rgba32float, write>;
// In cells, east and north.
@group(0) @binding(2) var<uniform> moved: vec2i;

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (!enterColumn(id)) { return; }
  let place = cell(0, 0) + moved;
  if (any(place < vec2i(0)) || any(place >= vec2i(mesh.nx, mesh.ny))) { return; }
  for (var layer = 0; layer <= SURFACE; layer++) {
    textureStore(after, texelHere(layer), stripHere(), load(before, place, layer));
  }
}
