// What the kernels of one Runge-Kutta stage share: its length, the fast modes' layers, and the polar filter.

struct Stage {
  // From the start of the step. Negative while the initial state is filtered backwards in time.
  seconds: f32,
  substepSeconds: f32,
  // 0 in the first stage, else 1.
  followsAnother: f32,
  stepSeconds: f32,
}

@group(0) @binding(10) var<uniform> stage: Stage;

// The fast modes are kept four to a texel, as departures from the state at which the stage's tendencies were
// taken, and weighted by surface pressure. A quantity has these three layers.
const EASTWARD = 0;
const NORTHWARD = 1;
const HEIGHT = 2;

// `modeTendency` has the modes' shares of the tendencies, and then surface pressure at U, V and the centre, with its
// tendency in w.
const PRESSURES = 3;

// Layers of `forcing`: the same tendencies after the polar filter, and the departure that the substeps start from.
const MODE_FORCING = 0;
const PRESSURE_FORCING = 3;
const FIRST_DEPARTURE = 4;

// Layers of `height`. Those of `wind` are EASTWARD and NORTHWARD.
const PRESENT = 0;
const LEADING = 1;

// Near the poles every tendency is averaged along its row with triangular weights, as it is loaded.
// Elsewhere `reach` is 0 and the one weight is 1. Loops over the cells test at their end: llvmpipe runs the
// body of any other loop once more, with every lane masked.
struct PolarFilter {
  reach: i32,
  halfWidths: vec2f,
  scales: vec2f,
}

fn polarFilter() -> PolarFilter {
  let row = rowFilter(here.j);
  return PolarFilter(select(0, i32(ceil(max(row.x, row.y))) - 1, GLOBAL), row.xy, row.zw);
}

// The weights of the cell `east` of here: x for values on the row's centre line, y for those on its north face.
fn filterWeights(polar: PolarFilter, east: i32) -> vec2f {
  return max(polar.halfWidths - f32(abs(east)), vec2f(0.0)) * polar.scales;
}
