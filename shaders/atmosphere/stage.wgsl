// What the kernels of one Runge-Kutta stage share: its length, the fast modes' layers, and the polar filter.

struct Stage {
  // How far ahead, in substeps, each mode's height is taken for its gradient. This damps fast waves and nothing steady.
  heightLead: vec4f,
  // From the start of the step. Negative while the initial state is filtered backwards in time.
  seconds: f32,
  substepSeconds: f32,
  stepSeconds: f32,
}

@group(0) @binding(10) var<uniform> stage: Stage;

// The fast modes are kept four to a texel, as departures from the state at which the stage's tendencies were
// taken, and weighted by surface pressure. `departure` is that of the step's start, and has these layers.
const HEIGHT = 0;
const EASTWARD = 1;
const NORTHWARD = 2;

// `modeTendency` has the same, and `forcing` is that after the polar filter. In one more layer, w is the tendency
// of surface pressure, and the rest is that pressure at U, V and the centre.
const SURFACE_TENDENCY = 3;

// The second layer of `height`.
const LEADING_HEIGHT = 1;

// A value for each of the columns that an invocation takes, from the west.
alias Span = array<vec4f, SPAN>;

// Near the poles every tendency is averaged along its row with triangular weights, as it is loaded.
// Elsewhere `reach` is 0 and the one weight is 1. A cell is loaded once for the whole span, and sums run from west
// to east, so they have the same bits for any SPAN. Loops over the cells test at their end: llvmpipe runs the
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
