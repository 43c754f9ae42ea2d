// WGSL lets a compiler assume that no float is NaN or infinite, so those cases are settled on the bits.

const NAN = 0x7fc00000u;
const INFINITY = 0x7f800000u;
const SIGN = 0x80000000u;
const ONE = 0x3f800000u;

fn magnitude(x: u32) -> u32 { return x & ~SIGN; }
fn isNan(x: u32) -> bool { return magnitude(x) > INFINITY; }
fn isFinite(x: u32) -> bool { return magnitude(x) < INFINITY; }
fn isNegative(x: u32) -> bool { return x > SIGN; }
fn float(x: u32) -> f32 { return bitcast<f32>(x); }
fn bits(x: f32) -> u32 { return bitcast<u32>(x); }

// An integer that sorts as the float does.
fn floatRank(x: u32) -> i32 {
  return select(i32(magnitude(x)), -i32(magnitude(x)), x >= SIGN);
}

fn quotient(a: u32, b: u32) -> u32 {
  let byZero = select(((a ^ b) & SIGN) | INFINITY, NAN, magnitude(a) == 0u);
  return select(bits(float(a) / float(b)), byZero, magnitude(b) == 0u);
}

fn squareRoot(x: u32) -> u32 {
  return select(select(bits(sqrt(float(x))), x, x == INFINITY), NAN, isNegative(x));
}

fn exponential(x: u32) -> u32 {
  return select(select(bits(exp(float(x))), INFINITY, float(x) > 88.72283), 0u, float(x) < -104.0);
}

fn logarithm(x: u32) -> u32 {
  if magnitude(x) == 0u { return SIGN | INFINITY; }
  return select(select(bits(log(float(x))), x, x == INFINITY), NAN, isNegative(x));
}

// WGSL's own `pow` is undefined unless the base is positive.
fn power(base: u32, exponent: u32) -> u32 {
  let n = float(exponent);
  if n == 0.0 || base == ONE { return ONE; }
  if isNegative(base) && n != floor(n) { return NAN; }
  let odd = isFinite(exponent) && n != 2.0 * floor(0.5 * n) && n == floor(n);
  let size = select(exponential(bits(n * float(logarithm(magnitude(base))))), ONE, magnitude(base) == ONE);
  return size | select(0u, base & SIGN, odd);
}
