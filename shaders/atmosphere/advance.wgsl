// Ends a Runge-Kutta stage: the step's start, plus the filtered tendencies, plus what the fast modes did
// beyond following those tendencies.

@group(0) @binding(2) var tendency: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(3) var forcing: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(4) var wind: texture_2d_array<f32>;
@group(0) @binding(5) var height: texture_2d_array<f32>;

// Also notes how far the modes have moved, for the next stage.
fn fastChange(quantity: i32, departure: vec4f) -> vec4f {
  let moved = departure - textureLoad(forcing, cell(0, 0), FIRST_DEPARTURE + quantity);
  textureStore(nextState, cell(0, 0), MOVED + quantity, moved);
  return moved - stage.seconds * textureLoad(forcing, cell(0, 0), MODE_FORCING + quantity);
}

fn filteredTendency(polar: PolarFilter, k: i32) -> Air {
  var sum = Air(0.0);
  for (var east = -polar.reach; east <= polar.reach; east++) {
    sum += filterWeights(polar, east).xyxx * textureLoad(tendency, cell(east, 0), k);
  }
  return sum;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (!enterColumn(id)) { return; }

  let start = surfaceAt(0, 0);
  let startPressure = pressures();
  let eastward = fastChange(EASTWARD, textureLoad(wind, cell(0, 0), EASTWARD, 0)) / startPressure[EASTWARD];
  let northward = fastChange(NORTHWARD, textureLoad(wind, cell(0, 0), NORTHWARD, 0)) / startPressure[NORTHWARD];
  let weightedHeight = fastChange(HEIGHT, textureLoad(height, cell(0, 0), PRESENT, 0));
  let modeHeight = weightedHeight / startPressure[HEIGHT];
  let slowPressureChange = stage.seconds * textureLoad(forcing, cell(0, 0), PRESSURE_FORCING).x;
  let pressureChange = slowPressureChange + dot(mesh.logPressureFromHeight, weightedHeight);
  let pressure = start[PRESSURE] + pressureChange;

  let polar = polarFilter();
  for (var k = 0; k < NZ; k++) {
    let level = mesh.levels[k];
    let before = airAt(0, 0, k);
    let slow = stage.seconds * filteredTendency(polar, k);
    let fast = vec3f(dot(level.windFromMode, eastward), dot(level.windFromMode, northward), dot(level.temperatureFromHeight, modeHeight));
    // The tendency of moisture is that of ps q, which conserves water.
    let moistening = (slow[Q] - before[Q] * pressureChange) / pressure;
    storeAir(k, before + Air(slow.xyz + fast, moistening));
  }
  storeSurface(pressure, start[GROUND]);
}
