// The operations of an expression, on the bits of floats. What is not finite is missing, and makes the result missing.
// `evaluate`, which the compiler of expressions writes, comes with this file.

// The number of elements, then what `evaluate` needs to find each input in `inputs`.
@group(0) @binding(0) var<storage, read> job: array<u32>;
@group(0) @binding(1) var<storage, read> inputs: array<u32>;
@group(0) @binding(2) var<storage, read_write> result: array<u32>;

const PI = 3.141592653589793;

fn known(x: u32) -> u32 { return select(NAN, x, isFinite(x)); }
fn given(x: u32, a: u32, b: u32) -> u32 { return select(NAN, known(x), isFinite(a) && isFinite(b)); }
fn of1(x: f32, a: u32) -> u32 { return given(bits(x), a, a); }
fn of2(x: f32, a: u32, b: u32) -> u32 { return given(bits(x), a, b); }

fn f_add(a: u32, b: u32) -> u32 { return of2(float(a) + float(b), a, b); }
fn f_subtract(a: u32, b: u32) -> u32 { return of2(float(a) - float(b), a, b); }
fn f_multiply(a: u32, b: u32) -> u32 { return of2(float(a) * float(b), a, b); }
fn f_divide(a: u32, b: u32) -> u32 { return given(quotient(a, b), a, b); }
fn f_modulo(a: u32, b: u32) -> u32 { return f_subtract(a, f_multiply(b, f_floor(f_divide(a, b)))); }
fn f_pow(a: u32, b: u32) -> u32 { return given(power(a, b), a, b); }
fn f_negate(a: u32) -> u32 { return a ^ SIGN; }

fn f_less(a: u32, b: u32) -> u32 { return of2(f32(float(a) < float(b)), a, b); }
fn f_greater(a: u32, b: u32) -> u32 { return f_less(b, a); }
fn f_atMost(a: u32, b: u32) -> u32 { return f_not(f_less(b, a)); }
fn f_atLeast(a: u32, b: u32) -> u32 { return f_not(f_less(a, b)); }
fn f_equal(a: u32, b: u32) -> u32 { return of2(f32(float(a) == float(b)), a, b); }
fn f_unequal(a: u32, b: u32) -> u32 { return f_not(f_equal(a, b)); }
fn f_not(a: u32) -> u32 { return of1(f32(magnitude(a) == 0u), a); }
fn f_and(a: u32, b: u32) -> u32 { return of2(f32(magnitude(a) != 0u && magnitude(b) != 0u), a, b); }
fn f_or(a: u32, b: u32) -> u32 { return of2(f32(magnitude(a | b) != 0u), a, b); }
fn f_isnan(a: u32) -> u32 { return select(ONE, 0u, isFinite(a)); }
// The branch that is not taken may be missing.
fn f_where(test: u32, a: u32, b: u32) -> u32 { return given(select(a, b, magnitude(test) == 0u), test, test); }

fn f_abs(a: u32) -> u32 { return magnitude(a); }
fn f_sign(a: u32) -> u32 { return of1(sign(float(a)), a); }
fn f_floor(a: u32) -> u32 { return of1(floor(float(a)), a); }
fn f_ceil(a: u32) -> u32 { return of1(ceil(float(a)), a); }
fn f_round(a: u32) -> u32 { return of1(round(float(a)), a); }
fn f_min(a: u32, b: u32) -> u32 { return of2(min(float(a), float(b)), a, b); }
fn f_max(a: u32, b: u32) -> u32 { return of2(max(float(a), float(b)), a, b); }
fn f_clip(a: u32, least: u32, most: u32) -> u32 { return f_min(f_max(a, least), most); }
fn f_sqrt(a: u32) -> u32 { return given(squareRoot(a), a, a); }
fn f_hypot(a: u32, b: u32) -> u32 { return of2(length(vec2f(float(a), float(b))), a, b); }
fn f_exp(a: u32) -> u32 { return given(exponential(a), a, a); }
fn f_log(a: u32) -> u32 { return given(logarithm(a), a, a); }
fn f_log10(a: u32) -> u32 { return f_multiply(f_log(a), bits(0.4342944819032518)); }
fn f_log2(a: u32) -> u32 { return f_multiply(f_log(a), bits(1.4426950408889634)); }
fn f_tanh(a: u32) -> u32 { return of1(tanh(clamp(float(a), -10.0, 10.0)), a); }
fn f_radians(a: u32) -> u32 { return of1(radians(float(a)), a); }
fn f_degrees(a: u32) -> u32 { return of1(degrees(float(a)), a); }

// Near 0 these two are series, since 1 + x has lost the digits of x.
fn f_log1p(a: u32) -> u32 {
  let s = float(a) / (2.0 + float(a));
  let series = 2.0 * s * (1.0 + s * s * (1.0 / 3.0 + s * s * (0.2 + s * s / 7.0)));
  return select(f_log(f_add(ONE, a)), of1(series, a), abs(float(a)) < 0.25);
}

fn f_expm1(a: u32) -> u32 {
  let x = float(a);
  let series = x * (1.0 + x / 2.0 * (1.0 + x / 3.0 * (1.0 + x / 4.0 * (1.0 + x / 5.0 * (1.0 + x / 6.0)))));
  return select(f_subtract(f_exp(a), ONE), of1(series, a), abs(x) < 0.25);
}

// WGSL lets its own circular functions be wrong in the fourth digit, so these are Taylor series on a short range.
fn sineOfTurns(turns: f32) -> f32 {
  let near = turns - round(turns);
  let x = 2.0 * PI * select(near, sign(near) * 0.5 - near, abs(near) > 0.25);
  var sum = 1.0;
  for (var n = 12.0; n > 0.0; n -= 2.0) { sum = 1.0 - sum * x * x / (n * (n + 1.0)); }
  return x * sum;
}

fn f_sin(a: u32) -> u32 { return of1(sineOfTurns(float(a) / (2.0 * PI)), a); }
fn f_cos(a: u32) -> u32 { return of1(sineOfTurns(0.25 - abs(float(a)) / (2.0 * PI)), a); }
fn f_tan(a: u32) -> u32 { return f_divide(f_sin(a), f_cos(a)); }

fn f_atan2(a: u32, b: u32) -> u32 {
  let size = abs(vec2f(float(b), float(a)));
  let slope = min(size.x, size.y) / max(max(size.x, size.y), 1e-37);
  let half = slope / (1.0 + sqrt(1.0 + slope * slope));
  var sum = 0.0;
  for (var n = 17.0; n > 0.0; n -= 2.0) { sum = 1.0 / n - sum * half * half; }
  let acute = select(2.0 * half * sum, PI / 2.0 - 2.0 * half * sum, size.y > size.x);
  let angle = select(acute, PI - acute, isNegative(b));
  return of2(select(angle, -angle, isNegative(a)), a, b);
}

fn f_atan(a: u32) -> u32 { return f_atan2(a, ONE); }

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
  let at = elementOf(id, groups);
  if (at < job[0]) { result[at] = known(evaluate(at)); }
}
