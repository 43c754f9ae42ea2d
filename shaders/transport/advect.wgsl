// One step of dq/dt + div(q u) = div(K grad q): a zonal sweep, then a meridional one on its result.
// On the plane, zonal diffusion comes before them and meridional diffusion after.
// An invocation takes four columns north through a strip of rows, and keeps the rows that it has swept in registers.

// K dt / dx² and K dt / dy².
@group(0) @binding(2) var<uniform> mixing: vec2f;

const QUADS = (NX + 3u) / 4u;
// The rows on each side that meridional diffusion takes.
const MIXING_REACH = select(1, 0, SPHERE);

fn diffused(before: vec4f, here: vec4f, after: vec4f, number: f32) -> vec4f {
  return here + number * ((after - here) - (here - before));
}

struct SweptRow {
  amount: vec4f,
  value: vec4f,
  // 1 over the air in the cell.
  sharePerVolume: vec4f,
}

fn sweepRow(plane: vec3u, x: i32, y: i32) -> SweptRow {
  let at = overThePole(x, y);
  let start = plane + u32(at.y) * NX;
  let swept = sweepZonally(start.x, start.y, at.x);
  let perAir = 1.0 / swept.air;
  return SweptRow(swept.amount, swept.amount * perAir, perAir / area(at.y));
}

// The last rows that were swept, and what is known of their profiles.
struct Window {
  newest: SweptRow,
  previous: SweptRow,
  previousHalfSlope: vec4f,
  previousSouthValue: vec4f,
  // The row REACH behind the newest: the last one whose profile is known.
  ready: SweptRow,
  profile: Profile,
}

fn slide(window: Window, incoming: SweptRow) -> Window {
  let middle = window.newest;
  let south = window.previous;
  let rise = halfSlope(south.value, middle.value, incoming.value);
  if !PARABOLIC { return Window(incoming, middle, ZERO, ZERO, middle, straightLine(middle.value, rise)); }
  let between = faceValue(south.value, middle.value, window.previousHalfSlope, rise);
  return Window(incoming, middle, rise, between, south, parabola(south.value, window.previousSouthValue, between));
}

fn meridionalFlux(south: Window, north: Window, volume: vec4f) -> vec4f {
  let northward = volume > ZERO;
  let share = abs(volume) * select(north.ready.sharePerVolume, south.ready.sharePerVolume, northward);
  return volume * crossingMean(south.profile, north.profile, northward, share);
}

// An invocation's four columns and its rows, and what it carries from row to row.
struct Strip {
  plane: vec3u,
  x: i32,
  first: i32,
  end: i32,
  window: Window,
  southFlux: vec4f,
  advected: array<vec4f, 3>,
}

var<private> strip: Strip;

// Finds the flux through the north face of row y. The first few rows only fill the window.
fn crossRow(y: i32) {
  let next = slide(strip.window, sweepRow(strip.plane, strip.x, y + 1 + REACH));
  let northFlux = meridionalFlux(strip.window, next, volumeFrom(strip.plane.y + row(y + 1) * NX, strip.x));
  let advected = array(strip.advected[1], strip.advected[2], strip.window.ready.amount + (strip.southFlux - northFlux) / area(y));
  strip.advected = advected;
  strip.window = next;
  strip.southFlux = northFlux;

  var finished = advected[2];
  if !SPHERE { finished = diffused(advected[0], advected[1], advected[2], mixing.y); }
  let done = y - MIXING_REACH;
  if done >= strip.first && done < strip.end { storeFrom(strip.plane.x + u32(done) * NX, strip.x, finished); }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) workgroups: vec3u) {
  let invocation = invocationIndex(id, workgroups);
  if invocation >= piece.invocations { return; }
  let stripRows = piece.scalarBits;
  let strips = (NY + stripRows - 1u) / stripRows;
  strip.plane = locate(invocation / QUADS / strips);
  strip.x = i32(invocation % QUADS * 4u);
  strip.first = i32(invocation / QUADS % strips * stripRows);
  strip.end = min(strip.first + i32(stripRows), i32(NY));

  var y = strip.first - MIXING_REACH - 2 * REACH - 2;
  // Two rows a turn halve the work of moving the window along.
  loop {
    crossRow(y);
    crossRow(y + 1);
    y += 2;
    if y >= strip.end + MIXING_REACH { break; }
  }
}
