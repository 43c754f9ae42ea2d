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

  var slow = array<mat3x4f, SPAN>();
  var pressureTendency = array<f32, SPAN>();
  let polar = polarFilter();
  var east = -polar.reach;
  loop {
    let place = cell(east, 0);
    let tap = mat3x4f(
      textureLoad(modeTendency, place, HEIGHT), textureLoad(modeTendency, place, EASTWARD), textureLoad(modeTendency, place, NORTHWARD),
    );
    let pressureTap = textureLoad(modeTendency, place, SURFACE_TENDENCY).w;
    for (var c = 0; c < SPAN; c++) {
      let weight = filterWeights(polar, east - c);
      slow[c] += mat3x4f(weight.x * tap[HEIGHT], weight.x * tap[EASTWARD], weight.y * tap[NORTHWARD]);
      pressureTendency[c] += weight.x * pressureTap;
    }
    east++;
    if (east >= polar.reach + SPAN) { break; }
  }

  var gradients = heightGradients(departure, HEIGHT);
  for (var c = 0; c < SPAN; c++) {
    let pressure = textureLoad(modeTendency, cell(0, 0), SURFACE_TENDENCY);
    textureStore(forcing, cell(0, 0), HEIGHT, pressure[PRESSURE] * slow[c][HEIGHT] + mesh.heightFromLogPressure * pressureTendency[c]);
    textureStore(forcing, cell(0, 0), SURFACE_TENDENCY, vec4f(pressureTendency[c]));
    startWind(EASTWARD, pressure[U] * slow[c][EASTWARD], gradients[c][0]);
    startWind(NORTHWARD, pressure[V] * slow[c][NORTHWARD], gradients[c][1]);
    here.i++;
  }
}
