// Gives a nest the ground of its parent, bilinearly. Follows placement.wgsl.

@group(0) @binding(6) var<storage, read> parentGrounds: array<Ground>;

fn parentGround(index: vec2i) -> mat2x4f {
  let texel = parentTexel(index);
  let g = parentGrounds[texel.y * placement.parentSize.x + texel.x];
  return mat2x4f(g.solidShare, g.seaTemperature, g.landTemperature, g.deepTemperature, g.wetness, g.rain, g.evaporation, 0.0);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (!enterColumn(id)) { return; }
  let position = parentPosition(vec2f(0.0));
  let corner = vec2i(floor(position));
  let share = fract(position);
  let southern = parentGround(corner) * (1.0 - share.x) + parentGround(corner + vec2i(1, 0)) * share.x;
  let northern = parentGround(corner + vec2i(0, 1)) * (1.0 - share.x) + parentGround(corner + 1) * share.x;
  let g = southern * (1.0 - share.y) + northern * share.y;
  grounds[inPlane(0, 1)] = Ground(g[0].x, g[0].y, g[0].z, g[0].w, g[1].x, g[1].y, g[1].z);
}
