// The monotone profile of a field across a cell, for four cells at once. Needs PARABOLIC.
// Lines have the monotonized central slope of van Leer (1977); parabolas are those of Colella and Woodward (1984).

struct Profile {
  mean: vec4f,
  // The values at the lower and upper faces, less the mean.
  lower: vec4f,
  upper: vec4f,
}

const ZERO = vec4f(0.0);

// The cells on each side that a profile depends on.
const REACH = select(1, 2, PARABOLIC);

// Half the limited change across a cell.
fn halfSlope(before: vec4f, here: vec4f, after: vec4f) -> vec4f {
  let behind = here - before;
  let ahead = after - here;
  return min(max(0.25 * (behind + ahead), min(max(behind, ahead), ZERO)), max(min(behind, ahead), ZERO));
}

fn faceValue(before: vec4f, after: vec4f, halfSlopeBefore: vec4f, halfSlopeAfter: vec4f) -> vec4f {
  return 0.5 * (before + after) + (halfSlopeBefore - halfSlopeAfter) * (1.0 / 3.0);
}

fn towardsZero(value: vec4f, bound: vec4f) -> vec4f {
  return min(max(value, min(bound, ZERO)), max(bound, ZERO));
}

fn straightLine(mean: vec4f, rise: vec4f) -> Profile { return Profile(mean, -rise, rise); }

// A parabola is monotone when its ends lie on either side of the mean, neither over twice as far as the other.
fn parabola(mean: vec4f, lowerValue: vec4f, upperValue: vec4f) -> Profile {
  let lower = lowerValue - mean;
  let upper = upperValue - mean;
  return Profile(mean, towardsZero(lower, -2.0 * upper), towardsZero(upper, -2.0 * lower));
}

// The profile of the middle one of five cells.
fn profileOf(a: vec4f, b: vec4f, c: vec4f, d: vec4f, e: vec4f) -> Profile {
  let rise = halfSlope(b, c, d);
  if !PARABOLIC { return straightLine(c, rise); }
  return parabola(c, faceValue(b, c, halfSlope(a, b, c), rise), faceValue(c, d, rise, halfSlope(c, d, e)));
}

// The mean of what crosses a face: `share` of the cell below it if `rising`, else of the cell above it.
fn crossingMean(below: Profile, above: Profile, rising: vec4<bool>, share: vec4f) -> vec4f {
  var offset = select(above.lower, below.upper, rising);
  if PARABOLIC { offset -= share * (offset + select(above.upper, below.lower, rising)); }
  return select(above.mean, below.mean, rising) + (1.0 - share) * offset;
}

// A row after the zonal sweep. Their quotient stays within the bounds of the field (Easter 1993).
struct Swept {
  amount: vec4f,
  // What a field of ones would have become.
  air: vec4f,
}
