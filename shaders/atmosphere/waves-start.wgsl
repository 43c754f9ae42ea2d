// Gives the fast modes this stage's tendencies as a steady forcing, and takes their wind through the first substep.

@group(0) @binding(0) var modeTendency: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(1) var departure: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(2) var forcing: texture_storage_2d_array<rgba32float, write>;
@group(0) @binding(3) var nextWind: texture_storage_2d_array<rgba32float, write>;

fn startWind(component: i32, modeForcing: vec4f, heightGradient: vec4f) {
  let wind = textureLoad(departure, cell(0, 0), component) + stage.substepSeconds * (modeForcing - heightGradient);
  textureStore(forcing, cell(0, 0), component, modeForcing);
  textureStore(nextWind, cell(0, 0), windLayer(component), wind);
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
    slow[HEIGHT] += weight.x * textureLoad(modeTendency, cell(east, 0), HEIGHT);
    slow[EASTWARD] += weight.x * textureLoad(modeTendency, cell(east, 0), EASTWARD);
    slow[NORTHWARD] += weight.y * textureLoad(modeTendency, cell(east, 0), NORTHWARD);
    pressureTendency += weight.x * textureLoad(modeTendency, cell(east, 0), SURFACE_TENDENCY).w;
    east++;
    if (east > polar.reach) { break; }
  }

  let pressure = textureLoad(modeTendency, cell(0, 0), SURFACE_TENDENCY);
  textureStore(forcing, cell(0, 0), HEIGHT, pressure[PRESSURE] * slow[HEIGHT] + mesh.heightFromLogPressure * pressureTendency);
  textureStore(forcing, cell(0, 0), SURFACE_TENDENCY, vec4f(pressureTendency));
  let gradients = heightGradients(departure, HEIGHT);
  startWind(EASTWARD, pressure[U] * slow[EASTWARD], gradients[0]);
  startWind(NORTHWARD, pressure[V] * slow[NORTHWARD], gradients[1]);
}
