// How a state, or anything else with many layers, lies in a texture. The grid is cut into strips of STRIP_CELLS columns, one to an array layer, and the
// layers of the field lie side by side in each. Neighbouring invocations touch neighbouring texels, and a sweep up
// a column runs along one stretch of memory. With levels far apart, it would follow more streams than a cache prefetches.

fn stripOf(place: vec2i) -> u32 {
  return u32(place.x) / u32(STRIP_CELLS);
}

fn texelInStrip(place: vec2i, layer: i32) -> vec2i {
  return vec2i(layer * STRIP_CELLS + (place.x & (STRIP_CELLS - 1)), place.y);
}

fn load(fields: texture_storage_2d_array<rgba32float, read>, place: vec2i, layer: i32) -> vec4f {
  return textureLoad(fields, texelInStrip(place, layer), stripOf(place));
}

// For `textureStore`, which Deno's and Firefox's compiler refuses on a texture that is a parameter.
fn texelHere(layer: i32) -> vec2i {
  return texelInStrip(cell(0, 0), layer);
}

fn stripHere() -> u32 {
  return stripOf(cell(0, 0));
}
