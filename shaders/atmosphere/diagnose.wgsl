// Works out one named field of a state, at the centres of the columns: on pressure levels, or on one plane.
// The names are constants that diagnostics.ts supplies.

struct Request {
  field: u32,
  planes: u32,
  // Whether the ground exchanges heat with the air. If not, its temperature means nothing.
  groundIsCoupled: u32,
}

@group(0) @binding(1) var<uniform> request: Request;
@group(0) @binding(2) var<storage, read> pressureLevels: array<f32>;
@group(0) @binding(3) var<storage, read_write> result: array<f32>;

fn centredAir(k: i32) -> Air {
  return Air(windAtCentre(k), airAt(0, 0, k).zw);
}

// Linear in ln p. Under the lowest level, temperature follows the standard lapse rate and the rest are held.
fn airAtPressure(pressure: f32) -> Air {
  let logSigma = log(pressure / surfaceAt(0, 0)[PRESSURE]);
  var upper = LOWEST - 1;
  while (upper > 0 && mesh.levels[upper].logSigma > logSigma) { upper--; }
  let span = vec2f(mesh.levels[upper].logSigma, mesh.levels[upper + 1].logSigma);
  let air = mix(centredAir(upper), centredAir(upper + 1), saturate((logSigma - span.x) / (span.y - span.x)));
  return air * Air(1.0, 1.0, exp(LAPSE_POWER * max(logSigma - span.y, 0.0)), 1.0);
}

// For the imagined air under the ground (Trenberth et al. 1993): its temperature at the surface, and the power
// of pressure that it follows. Very warm and very cold ground is moderated.
fn airUnderGround() -> vec2f {
  let altitude = surfaceAt(0, 0)[GROUND] / GRAVITY;
  var temperature = virtualTemperature(airAt(0, 0, LOWEST)) * exp(LAPSE_POWER * mesh.levels[LOWEST].logDepth);
  temperature = 0.5 * (temperature + clamp(temperature, 255.0, 290.5));
  let warming = clamp(290.5 - temperature, 0.0, STANDARD_LAPSE_RATE * max(altitude, 1.0));
  return vec2f(temperature, R_DRY / GRAVITY * warming / max(altitude, 1.0));
}

fn seaLevelPressure() -> f32 {
  let under = airUnderGround();
  let depth = surfaceAt(0, 0)[GROUND] / (R_DRY * under.x);
  let x = under.y * depth;
  return surfaceAt(0, 0)[PRESSURE] * exp(depth * (1.0 - x / 2.0 + x * x / 3.0));
}

// The model's own hydrostatic sum to the bottom of the layer, then a temperature that is linear in ln p.
fn geopotentialAt(pressure: f32) -> f32 {
  let surface = surfaceAt(0, 0);
  var rise = log(surface[PRESSURE] / pressure);
  if (rise < 0.0) {
    let under = airUnderGround();
    let x = -under.y * rise;
    return surface[GROUND] + R_DRY * under.x * rise * (1.0 + x / 2.0 + x * x / 6.0);
  }
  var geopotential = surface[GROUND];
  var k = LOWEST;
  while (k > 0 && rise > mesh.levels[k].logThickness) {
    geopotential += R_DRY * virtualTemperature(airAt(0, 0, k)) * mesh.levels[k].logThickness;
    rise -= mesh.levels[k].logThickness;
    k--;
  }
  let around = vec2i(max(k - 1, 0), min(k + 1, LOWEST));
  let warmingDownwards = (virtualTemperature(airAt(0, 0, around.y)) - virtualTemperature(airAt(0, 0, around.x)))
    / (mesh.levels[around.y].logSigma - mesh.levels[around.x].logSigma);
  let belowMiddle = 0.5 * max(mesh.levels[k].logThickness - rise, 0.0);
  return geopotential + R_DRY * rise * (virtualTemperature(airAt(0, 0, k)) + warmingDownwards * belowMiddle);
}

// The wind at 10 m and the temperature at 2 m, on neutral logarithmic profiles down from the lowest level.
fn screenLevel() -> vec3f {
  let layer = surfaceLayer(airAt(0, 0, LOWEST), grounds[inPlane(0, 1)]);
  let friction = sqrt(layer.neutralDrag);
  // The sea's drag law is one for the wind at 10 m, and the land's for that of the lowest level.
  let shear = friction / VON_KARMAN * log(layer.height / 10.0);
  let windShare = vec2f(1.0 / (1.0 + shear.x), 1.0 - shear.y);
  let groundShare = layer.neutralTransfer / friction / VON_KARMAN * log(layer.height / 2.0);
  let coupled = layer.airTemperature + dot(layer.shares, groundShare * (layer.groundTemperature - layer.airTemperature));
  let alone = airAt(0, 0, LOWEST)[T] + STANDARD_LAPSE_RATE * layer.height;
  return vec3f(layer.wind * dot(layer.shares, windShare), select(alone, coupled, request.groundIsCoupled == 1u));
}

// Water (kg/m²), total energy (J/m²) and the greatest wind speed of the column.
fn columnTotals() -> vec3f {
  let surface = surfaceAt(0, 0);
  var means = vec2f(0.0, surface[GROUND]);
  var fastest = 0.0;
  for (var k = 0; k < NZ; k++) {
    let air = centredAir(k);
    means += mesh.levels[k].thickness * vec2f(air[Q], CP_DRY * air[T] + LATENT_HEAT * air[Q] + 0.5 * dot(air.xy, air.xy));
    fastest = max(fastest, length(air.xy));
  }
  return vec3f(means * surface[PRESSURE] / GRAVITY, fastest);
}

fn isAmong(first: u32, last: u32) -> bool {
  return request.field >= first && request.field <= last;
}

fn onPlane() -> f32 {
  let field = request.field;
  let ground = grounds[inPlane(0, 1)];
  var value = surfaceAt(0, 0)[select(PRESSURE, GROUND, field == FIELD_terrain)];
  if (isAmong(FIELD_u10, FIELD_si10)) {
    let screen = screenLevel();
    value = vec4f(screen, length(screen.xy))[field - FIELD_u10];
  } else if (isAmong(FIELD_tcwv, FIELD_greatestWind)) {
    value = columnTotals()[field - FIELD_tcwv];
  } else if (isAmong(FIELD_tp, FIELD_solidShare)) {
    value = vec3f(ground.rain, ground.evaporation, ground.solidShare)[field - FIELD_tp];
  } else if (field == FIELD_thickness) {
    value = geopotentialAt(3e4) - geopotentialAt(5e4);
  } else if (field == FIELD_msl) {
    value = seaLevelPressure();
  }
  return value;
}

fn fieldAt(pressure: f32) -> f32 {
  if (IS_AIR) { return airAtPressure(pressure)[request.field - FIELD_u]; }
  if (IS_HEIGHT) { return geopotentialAt(pressure) / STANDARD_GRAVITY; }
  return onPlane();
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (!enterColumn(id)) { return; }
  var plane = 0;
  loop {
    result[inPlane(plane, i32(request.planes))] = fieldAt(pressureLevels[plane]);
    plane++;
    if (plane >= i32(request.planes)) { break; }
  }
}
