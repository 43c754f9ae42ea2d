// Ends a Runge-Kutta stage: the step's start, plus the filtered tendencies, plus what the fast modes did
// beyond following those tendencies.

@group(0) @binding(1) var provisional: texture_storage_2d_array<rgba32float, write>;
@group(0) @binding(2) var tendency: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(3) var forcing: texture_2d_array<f32>;
@group(0) @binding(4) var nextDeparture: texture_2d_array<f32>;

// What a stage does to a whole column. Each vec4f has one number for each fast mode.
struct ColumnChange {
  eastward: vec4f,
  northward: vec4f,
  height: vec4f,
  pressure: f32,
  perNewPressure: f32,
}

fn forcingHere(layer: i32) -> vec4f {
  return textureLoad(forcing, cell(0, 0), layer, 0);
}

fn fastChange(quantity: i32) -> vec4f {
  return -textureLoad(nextDeparture, cell(0, 0), quantity, 0) - stage.seconds * forcingHere(quantity);
}

// Of the four levels from `first`, which share the work of finding each cell and its weight.
fn tendenciesAt(east: i32, first: i32) -> mat4x4f {
  let place = cell(east, 0);
  let k = min(first + vec4i(0, 1, 2, 3), vec4i(LOWEST));
  return mat4x4f(load(tendency, place, k.x), load(tendency, place, k.y), load(tendency, place, k.z), load(tendency, place, k.w));
}

fn weighted(levels: mat4x4f, weights: vec2f) -> mat4x4f {
  return mat4x4f(weights.xyxx * levels[0], weights.xyxx * levels[1], weights.xyxx * levels[2], weights.xyxx * levels[3]);
}

fn filteredTendencies(polar: PolarFilter, first: i32) -> mat4x4f {
  var sum = weighted(tendenciesAt(0, first), filterWeights(polar, 0));
  if (polar.reach == 0) { return sum; }
  var away = polar.reach;
  loop {
    sum += weighted(tendenciesAt(-away, first) + tendenciesAt(away, first), filterWeights(polar, away));
    away--;
    if (away <= 0) { break; }
  }
  return sum;
}

// Stores a level, and returns its share of the column's mean wind.
fn advanceLevel(k: i32, slow: Air, change: ColumnChange) -> vec2f {
  if (NZ % 4 != 0 && k >= NZ) { return vec2f(0.0); }
  let level = levelAt(k);
  let before = airAt(0, 0, k);
  let fast = vec3f(
    dot(level.windFromMode, change.eastward), dot(level.windFromMode, change.northward),
    dot(level.temperatureFromHeight, change.height),
  );
  // The tendency of moisture is that of ps q, which conserves water.
  let air = before + Air(slow.xyz + fast, (slow[Q] - before[Q] * change.pressure) * change.perNewPressure);
  textureStore(provisional, texelHere(k), stripHere(), air);
  return level.thickness * air.xy;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (!enterColumn(id)) { return; }

  let start = surfaceAt(0, 0);
  let startPressure = pressures();
  let weightedHeight = fastChange(HEIGHT);
  let slowPressureChange = stage.seconds * forcingHere(SURFACE_TENDENCY).w;
  let pressureChange = slowPressureChange + dot(mesh.logPressureFromHeight, weightedHeight);
  let pressure = start[PRESSURE] + pressureChange;
  let change = ColumnChange(
    fastChange(EASTWARD) / startPressure[U], fastChange(NORTHWARD) / startPressure[V],
    weightedHeight / startPressure[PRESSURE], pressureChange, 1.0 / pressure,
  );

  let polar = polarFilter();
  var meanWind = vec2f(0.0);
  var k = 0;
  loop {
    let slow = stage.seconds * filteredTendencies(polar, k);
    meanWind += advanceLevel(k, slow[0], change) + advanceLevel(k + 1, slow[1], change)
      + advanceLevel(k + 2, slow[2], change) + advanceLevel(k + 3, slow[3], change);
    k += 4;
    if (k >= NZ) { break; }
  }
  textureStore(provisional, texelHere(SURFACE), stripHere(), Surface(meanWind, pressure, start[GROUND]));
}
