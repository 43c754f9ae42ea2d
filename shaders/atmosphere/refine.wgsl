// Interpolates the state of a coarser grid with the same levels, to start or to drive a region or a nest.

@group(0) @binding(0) var parent: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(2) var ownTerrain: texture_storage_2d_array<rgba32float, read>;

fn cubicWeights(x: f32) -> vec4f {
  return vec4f(-x * (x - 1.0) * (x - 2.0), 3.0 * (x + 1.0) * (x - 1.0) * (x - 2.0), -3.0 * (x + 1.0) * x * (x - 2.0), (x + 1.0) * x * (x - 1.0)) / 6.0;
}

// Bicubic.
fn fromParent(layer: i32, stagger: vec2f) -> vec4f {
  let position = parentPosition(stagger);
  let corner = vec2i(floor(position)) - 1;
  let alongRow = cubicWeights(fract(position.x));
  let alongColumn = cubicWeights(fract(position.y));
  var sum = vec4f(0.0);
  for (var j = 0; j < 4; j++) {
    for (var i = 0; i < 4; i++) {
      sum += alongRow[i] * alongColumn[j] * load(parent, parentTexel(corner + vec2i(i, j)), layer);
    }
  }
  return sum;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (!enterColumn(id)) { return; }

  // With exactly NZ places, Mesa would unroll the loop over them, and take seconds to compile it.
  var profile: array<Air, NZ + 1>;
  for (var k = 0; k < NZ; k++) {
    let centred = fromParent(k, vec2f(0.0));
    profile[k] = Air(fromParent(k, vec2f(1.0, 0.0))[U], fromParent(k, vec2f(0.0, 1.0))[V], centred[T], max(centred[Q], 0.0));
  }

  // Where the finer terrain lies lower or higher, the column is extended or cut, hydrostatically.
  let coarse = fromParent(SURFACE, vec2f(0.0));
  let ground = select(coarse[GROUND], load(ownTerrain, vec2i(here.i, here.j), SURFACE)[GROUND], placement.hasOwnTerrain == 1u);
  let drop = coarse[GROUND] - ground;
  let logPressureRise = drop / (R_DRY * (virtualTemperature(profile[LOWEST]) + 0.5 * STANDARD_LAPSE_RATE * drop / GRAVITY));

  var upper = 0;
  for (var k = 0; k < NZ; k++) {
    let logSigma = mesh.levels[k].logSigma + logPressureRise;
    while (upper < LOWEST - 1 && mesh.levels[upper + 1].logSigma < logSigma) { upper++; }
    let span = vec2f(mesh.levels[upper].logSigma, mesh.levels[upper + 1].logSigma);
    var air = mix(profile[upper], profile[upper + 1], saturate((logSigma - span.x) / (span.y - span.x)));
    air[T] *= 1.0 + LAPSE_POWER * max(logSigma - span.y, 0.0);
    storeAir(k, air);
  }
  storeSurface(coarse[PRESSURE] * exp(logPressureRise), ground);
}
