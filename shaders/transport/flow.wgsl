// Turns winds into the volumes that cross each cell's west and south faces in one step. Needs STAGGERED.
//
// A zonal sweep followed by a meridional one is only first order in time. Its leading error is itself advection: by a
// flow with the stream function u v dt² / 2, and by the wind times half a step's divergence. Both are taken out here,
// once, so that every step can sweep in the same order. The first leaves each cell's divergence as it was.

struct Scales {
  // dt / dx and dt / dy, in s/m.
  courantPerSpeed: vec2f,
  // 1, or 0 for volumes that are proportional to the step.
  correction: f32,
}

@group(0) @binding(2) var<uniform> scales: Scales;
@group(0) @binding(3) var<storage> u: array<f32>;
@group(0) @binding(4) var<storage> v: array<f32>;
@group(0) @binding(5) var<storage, read_write> zonalCourant: array<f32>;
@group(0) @binding(6) var<storage, read_write> meridionalVolume: array<f32>;

var<private> plane: u32;

fn westCourant(x: i32, y: i32) -> f32 {
  var speed = u[plane + cellIndex(x, y)];
  if !STAGGERED { speed = 0.5 * (speed + u[plane + cellIndex(x - 1, y)]); }
  return speed * scales.courantPerSpeed.x;
}

fn southCourant(x: i32, y: i32) -> f32 {
  var speed = v[plane + cellIndex(x, y)];
  if !STAGGERED { speed = 0.5 * (speed + v[plane + cellIndex(x, y - 1)]); }
  return speed * scales.courantPerSpeed.y;
}

fn southVolume(x: i32, y: i32) -> f32 { return southCourant(x, y) * southWidth(y); }

fn divergence(x: i32, y: i32) -> f32 {
  return ((westCourant(x + 1, y) - westCourant(x, y)) + (southVolume(x, y + 1) - southVolume(x, y))) / area(y);
}

// At the cell's south-west corner.
fn splittingStream(x: i32, y: i32) -> f32 {
  if SPHERE && row(y) == 0u { return 0.0; }
  return 0.125 * (westCourant(x, y - 1) + westCourant(x, y)) * (southCourant(x - 1, y) + southCourant(x, y));
}

// The divergence summed over the cells that cross a west face, signed as the wind is.
fn sweptDivergence(x: i32, y: i32) -> f32 {
  let courant = westCourant(x, y) / area(y);
  var total = 0.0;
  for (var k = 0; k < i32(NX) && f32(k) < abs(courant); k++) {
    total += min(abs(courant) - f32(k), 1.0) * divergence(select(x + k, x - 1 - k, courant > 0.0), y);
  }
  return sign(courant) * total;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) workgroups: vec3u) {
  let invocation = invocationIndex(id, workgroups);
  if invocation >= piece.invocations { return; }
  let cell = cellOf(invocation);
  let x = cell.x;
  let y = cell.y;
  plane = cell.plane.x;

  var eastward = westCourant(x, y) / area(y);
  var northward = southVolume(x, y);
  if scales.correction != 0.0 {
    let stream = splittingStream(x, y);
    let donorDivergence = divergence(x, select(y, y - 1, northward > 0.0));
    eastward += (splittingStream(x, y + 1) - stream) / area(y) - 0.5 * sweptDivergence(x, y);
    northward -= (splittingStream(x + 1, y) - stream) + 0.5 * northward * donorDivergence;
  }
  zonalCourant[plane + cellIndex(x, y)] = eastward;
  meridionalVolume[plane + cellIndex(x, y)] = northward;
}
