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

// Whatever the span, four cells are worked on together, so that their loads overlap.
const DEPTH = 4 / SPAN;

// Of DEPTH levels from `top` down.
fn filteredTendencies(polar: PolarFilter, top: i32) -> array<Span, DEPTH> {
  var sums = array<Span, DEPTH>();
  var east = -polar.reach;
  loop {
    for (var down = 0; down < DEPTH; down++) {
      let tap = load(tendency, cell(east, 0), min(top + down, LOWEST));
      for (var c = 0; c < SPAN; c++) { sums[down][c] += filterWeights(polar, east - c).xyxx * tap; }
    }
    east++;
    if (east >= polar.reach + SPAN) { break; }
  }
  return sums;
}

fn columnChange() -> ColumnChange {
  let startPressure = pressures();
  let weightedHeight = fastChange(HEIGHT);
  let slowPressureChange = stage.seconds * forcingHere(SURFACE_TENDENCY).w;
  let pressureChange = slowPressureChange + dot(mesh.logPressureFromHeight, weightedHeight);
  return ColumnChange(
    fastChange(EASTWARD) / startPressure[U], fastChange(NORTHWARD) / startPressure[V],
    weightedHeight / startPressure[PRESSURE], pressureChange, 1.0 / (startPressure[PRESSURE] + pressureChange),
  );
}

// Stores a level, and returns its share of the column's mean wind.
fn advanceLevel(k: i32, slow: Air, change: ColumnChange) -> vec2f {
  if (NZ % DEPTH != 0 && k >= NZ) { return vec2f(0.0); }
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

  let first = here.i;
  var changes = array<ColumnChange, SPAN>();
  for (var c = 0; c < SPAN; c++) {
    here.i = first + c;
    changes[c] = columnChange();
  }

  let polar = polarFilter();
  var meanWinds = array<vec2f, SPAN>();
  var top = 0;
  loop {
    here.i = first;
    var slow = filteredTendencies(polar, top);
    for (var n = 0; n < DEPTH * SPAN; n++) {
      let c = n % SPAN;
      here.i = first + c;
      meanWinds[c] += advanceLevel(top + n / SPAN, stage.seconds * slow[n / SPAN][c], changes[c]);
    }
    top += DEPTH;
    if (top >= NZ) { break; }
  }

  for (var c = 0; c < SPAN; c++) {
    here.i = first + c;
    let start = surfaceAt(0, 0);
    let surface = Surface(meanWinds[c], start[PRESSURE] + changes[c].pressure, start[GROUND]);
    textureStore(provisional, texelHere(SURFACE), stripHere(), surface);
  }
}
