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

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) workgroups: vec3u) {
  let invocation = invocationIndex(id, workgroups);
  if invocation >= piece.invocations { return; }
  let stripRows = piece.scalarBits;
  let strips = (NY + stripRows - 1u) / stripRows;
  let plane = locate(invocation / QUADS / strips);
  let x = i32(invocation % QUADS * 4u);
  let first = i32(invocation / QUADS % strips * stripRows);
  let end = min(first + i32(stripRows), i32(NY));

  var window: Window;
  var southFlux: vec4f;
  var advected: array<vec4f, 3>;
  // Each turn finds the flux through the north face of row y. The first few only fill the window.
  for (var y = first - MIXING_REACH - 2 * REACH - 2; y < end + MIXING_REACH; y++) {
    let next = slide(window, sweepRow(plane, x, y + 1 + REACH));
    let northFlux = meridionalFlux(window, next, volumeFrom(plane.y + row(y + 1) * NX, x));
    advected = array(advected[1], advected[2], window.ready.amount + (southFlux - northFlux) / area(y));
    window = next;
    southFlux = northFlux;

    var finished = advected[2];
    if !SPHERE { finished = diffused(advected[0], advected[1], advected[2], mixing.y); }
    if y - MIXING_REACH >= first { storeFrom(plane.x + u32(y - MIXING_REACH) * NX, x, finished); }
  }
}
