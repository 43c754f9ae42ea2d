// Discrete Fourier transforms of 2, 3 and 5 points. A `Pair` is two complex numbers, transformed side by side.

alias Pair = vec4f;

fn timesI(a: Pair) -> Pair {
  return Pair(-a.y, a.x, -a.w, a.z);
}

fn conjugate(a: Pair) -> Pair {
  return Pair(a.x, -a.y, a.z, -a.w);
}

fn turned(a: Pair, by: vec2f) -> Pair {
  return a * by.x + timesI(a) * by.y;
}

fn product(a: vec2f, b: vec2f) -> vec2f {
  return a * b.x + vec2f(-a.y, a.x) * b.y;
}

// Where a spectrum of this size holds the wave of opposite wavenumbers.
fn mirrored(wave: vec2u, size: vec2u) -> vec2u {
  return select(size - wave, vec2u(0), wave == vec2u(0));
}

fn dft2(a: Pair, b: Pair) -> array<Pair, 2> {
  return array(a + b, a - b);
}

const SIN_60 = 0.8660254037844386;

fn dft3(a: Pair, b: Pair, c: Pair) -> array<Pair, 3> {
  let even = a - 0.5 * (b + c);
  let odd = SIN_60 * timesI(b - c);
  return array(a + (b + c), even - odd, even + odd);
}

const COS_72 = 0.30901699437494745;
const SIN_72 = 0.9510565162951535;
const COS_144 = -0.8090169943749475;
const SIN_144 = 0.5877852522924731;

fn dft5(a: Pair, b: Pair, c: Pair, d: Pair, e: Pair) -> array<Pair, 5> {
  let even1 = a + COS_72 * (b + e) + COS_144 * (c + d);
  let even2 = a + COS_144 * (b + e) + COS_72 * (c + d);
  let odd1 = timesI(SIN_72 * (b - e) + SIN_144 * (c - d));
  let odd2 = timesI(SIN_144 * (b - e) - SIN_72 * (c - d));
  return array(a + (b + e) + (c + d), even1 - odd1, even2 - odd2, even2 + odd2, even1 + odd1);
}
