// Ends a step. Each invocation holds its column in `column`, which every process changes in turn, so all of the
// physics costs one pass through memory. `prepareProcesses`, `runProcesses` and `meetBoundary` are supplied with
// the processes.

struct Clock {
  // Towards the sun. Its length is the sunlight as a share of the solar constant.
  sun: vec3f,
  // What a process acts for: one of the step's `parts`. Negative while the initial state is filtered backwards in time.
  stepSeconds: f32,
  step: u32,
  seed: u32,
  firstMember: u32,
  // The step ends this share of the way from the random pattern of this number to the next.
  pattern: u32,
  patternShare: f32,
  // And this share of the way from the earlier boundary values to the later.
  boundaryShare: f32,
  parts: u32,
}

@group(0) @binding(4) var<uniform> clock: Clock;

var<private> column: array<Air, NZ>;
var<private> surfacePressure: f32;
var<private> ground: Ground;

// During this part of the step, in kg/m².
var<private> rain: f32;
var<private> evaporation: f32;

// Into the land, in W/m², and how much less it would be for each kelvin that the land warmed.
var<private> landHeating: f32;
var<private> landCoolingPerKelvin: f32;

fn pressureAt(k: i32) -> f32 {
  return mesh.levels[k].sigma * surfacePressure;
}

// In kg/m².
fn massAt(k: i32) -> f32 {
  return mesh.levels[k].thickness * surfacePressure / GRAVITY;
}

// Of each level above the ground, in metres.
fn levelHeights() -> array<f32, NZ> {
  var heights: array<f32, NZ>;
  var bottom = 0.0;
  for (var k = LOWEST; k >= 0; k--) {
    let scaleHeight = R_DRY / GRAVITY * virtualTemperature(column[k]);
    heights[k] = bottom + scaleHeight * mesh.levels[k].logDepth;
    bottom += scaleHeight * mesh.levels[k].logThickness;
  }
  return heights;
}

// Runge-Kutta stages and the polar filter can leave a trace of negative humidity. It is paid for by the rest of
// the column, so that water is conserved.
fn storeColumn() {
  var water = vec2f(0.0);
  for (var k = 0; k < NZ; k++) {
    water += mesh.levels[k].thickness * vec2f(column[k][Q], max(column[k][Q], 0.0));
  }
  let kept = select(1.0, max(water.x, 0.0) / water.y, water.y > max(water.x, 0.0));
  for (var k = 0; k < NZ; k++) {
    storeAir(k, Air(column[k].xyz, kept * max(column[k][Q], 0.0)));
  }
  storeSurface(surfacePressure, surfaceAt(0, 0)[GROUND]);
}

fn runPart() {
  rain = 0.0;
  evaporation = 0.0;
  landHeating = 0.0;
  landCoolingPerKelvin = 0.0;
  runProcesses();
  // The outer rings of a region get their humidity back at every step, and would rain it out again and again.
  ground.rain += select(0.0, rain, isPredicted());
  ground.evaporation += select(0.0, evaporation, isPredicted());
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (!enterColumn(id)) { return; }

  loadDampedColumn();
  surfacePressure = surfaceAt(0, 0)[PRESSURE];
  ground = grounds[inPlane(0, 1)];
  prepareProcesses();
  var part = 0u;
  loop {
    runPart();
    part++;
    if (part >= clock.parts) { break; }
  }
  grounds[inPlane(0, 1)] = ground;

  meetBoundary();
  checkHealth();
  storeColumn();
}
