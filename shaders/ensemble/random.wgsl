// Smooth random fields with no state: a value depends only on its position and its key. A member therefore
// sees the same field in any batch, and on any grid.

fn mixWords(words: vec4u) -> vec4u {
  let x = words.x + words.y * words.w;
  let y = words.y + words.z * x;
  let z = words.z + x * y;
  return vec4u(x, y, z, words.w + y * z);
}

// The pcg4d hash (Jarzynski and Olano 2020).
fn scramble(counter: vec4u) -> vec4u {
  let words = mixWords(counter * 1664525u + 1013904223u);
  return mixWords(words ^ (words >> vec4u(16u)));
}

// The mean square of a quadratic B-spline. That of its slope is 1.
const SPLINE_POWER = 0.55;

// Four independent fields of mean 0 and variance 1: white noise on a lattice in space, under quadratic
// B-splines. `position` is in correlation lengths, over which the correlation falls to about exp(-1/2).
fn randomFields(position: vec3f, key: vec4u) -> vec4f {
  let onLattice = position * sqrt(SPLINE_POWER);
  let nearest = round(onLattice);
  let x = onLattice - nearest;
  let weights = mat3x3f(0.5 * (0.5 - x) * (0.5 - x), 0.75 - x * x, 0.5 * (0.5 + x) * (0.5 + x));
  let stream = scramble(key);
  var sum = vec4f(0.0);
  for (var node = 0; node < 27; node++) {
    let corner = vec3i(node % 3, node / 3 % 3, node / 9);
    let bits = scramble(stream + vec4u(bitcast<vec3u>(vec3i(nearest) + corner), 0u));
    let evenlySpread = vec4f(bits >> vec4u(8u)) / 8388608.0 - 1.0;
    // Indexing the matrix would move it from registers to memory.
    let weight = select(select(weights[0], weights[1], corner == vec3i(1)), weights[2], corner == vec3i(2));
    sum += weight.x * weight.y * weight.z * evenlySpread;
  }
  return sum * sqrt(3.0 / (SPLINE_POWER * SPLINE_POWER * SPLINE_POWER));
}
