// Sets the fast modes back to the start of the step, and gives them this stage's tendencies as a steady forcing.

@group(0) @binding(0) var modeTendency: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(1) var forcing: texture_storage_2d_array<rgba32float, write>;
@group(0) @binding(2) var nextWind: texture_storage_2d_array<rgba32float, write>;
@group(0) @binding(3) var nextHeight: texture_storage_2d_array<rgba32float, write>;
// Four storage textures are all that a device must allow, so what is read least is bound for sampling.
@group(0) @binding(4) var moved: texture_2d_array<f32>;

// Stores a quantity's forcing and its first departure, and returns the departure.
fn restart(quantity: i32, modeForcing: vec4f) -> vec4f {
  let departure = select(vec4f(0.0), -textureLoad(moved, cell(0, 0), quantity, 0), stage.followsAnother == 1.0);
  textureStore(forcing, cell(0, 0), MODE_FORCING + quantity, modeForcing);
  textureStore(forcing, cell(0, 0), FIRST_DEPARTURE + quantity, departure);
  return departure;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (!enterColumn(id) || !isPredicted()) { return; }

  var slow = mat3x4f();
  var pressureTendency = 0.0;
  let polar = polarFilter();
  var east = -polar.reach;
  loop {
    let weight = filterWeights(polar, east);
    slow[EASTWARD] += weight.x * textureLoad(modeTendency, cell(east, 0), EASTWARD);
    slow[NORTHWARD] += weight.y * textureLoad(modeTendency, cell(east, 0), NORTHWARD);
    slow[HEIGHT] += weight.x * textureLoad(modeTendency, cell(east, 0), HEIGHT);
    pressureTendency += weight.x * textureLoad(modeTendency, cell(east, 0), PRESSURES).w;
    east++;
    if (east > polar.reach) { break; }
  }
  textureStore(forcing, cell(0, 0), PRESSURE_FORCING, vec4f(pressureTendency));

  let pressure = textureLoad(modeTendency, cell(0, 0), PRESSURES);
  textureStore(nextWind, cell(0, 0), EASTWARD, restart(EASTWARD, pressure[EASTWARD] * slow[EASTWARD]));
  textureStore(nextWind, cell(0, 0), NORTHWARD, restart(NORTHWARD, pressure[NORTHWARD] * slow[NORTHWARD]));

  let heightForcing = pressure[HEIGHT] * slow[HEIGHT] + mesh.heightFromLogPressure * pressureTendency;
  let height = restart(HEIGHT, heightForcing);
  textureStore(nextHeight, cell(0, 0), PRESENT, height);
  textureStore(nextHeight, cell(0, 0), LEADING, height + HEIGHT_LEAD * stage.substepSeconds * heightForcing);
}
