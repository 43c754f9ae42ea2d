// The open boundary of a region or a nest (Davies 1976): the two outer rings are set from outside, and a zone
// inside them is drawn towards those values, less and less.

@group(0) @binding(2) var earlierBoundary: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(3) var laterBoundary: texture_storage_2d_array<rgba32float, read>;

fn outside(layer: i32) -> vec4f {
  // Boundary values of one member serve them all.
  let texel = vec2i(here.i, cell(0, 0).y % i32(textureDimensions(earlierBoundary).y));
  let earlier = load(earlierBoundary, texel, layer);
  return earlier + clock.boundaryShare * (load(laterBoundary, texel, layer) - earlier);
}

fn meetBoundary() {
  let closeness = min(1.0, f32(BOUNDARY_CELLS - cellsFromBoundary()) / f32(BOUNDARY_CELLS - 1));
  if (closeness <= 0.0) { return; }
  // A cubic profile, applied twice: the pull must keep pace with how far a wave goes in a step.
  let kept = 1.0 - closeness * closeness * closeness;
  let pull = 1.0 - kept * kept;
  for (var k = 0; k < NZ; k++) {
    column[k] += pull * (outside(k) - column[k]);
  }
  surfacePressure += pull * (outside(SURFACE)[PRESSURE] - surfacePressure);
}
