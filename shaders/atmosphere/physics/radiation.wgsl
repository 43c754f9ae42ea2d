// Grey radiation. Long waves go up and down in two streams, in three grey bands whose optical depths grow with
// humidity: one band alone cools the lower troposphere twice too fast. Sunlight follows the hour and the season.
// Vapour absorbs some of it (Lacis and Hansen 1974), and clouds, ozone and dust are fixed shares.

const STEFAN_BOLTZMANN = 5.670374e-8;
const SOLAR_CONSTANT = 1361.0;
const SKY_ALBEDO = 0.22;
const SKY_ABSORPTION = 0.16;
const SOIL_ALBEDO = 0.2;
const SNOW_ALBEDO = 0.65;
// Each band's share of black-body radiation, and the optical depths of a 1000 hPa column of dry air and of vapour.
const BAND_SHARES = vec3f(0.25, 0.33, 0.42);
const DRY_OPTICAL_DEPTHS = vec3f(0.0, 0.0, 0.1);
const VAPOUR_OPTICAL_DEPTHS = vec3f(4e5, 2.5e4, 900.0);
// Many analyses have no humidity in the stratosphere.
const STRATOSPHERE_HUMIDITY = 3e-6;

// W/m².
fn blackBody(temperature: f32) -> f32 {
  let squared = temperature * temperature;
  return STEFAN_BOLTZMANN * squared * squared;
}

// The share of sunlight that a path of so many kg/m² of vapour absorbs.
fn vapourAbsorption(path: f32) -> f32 {
  let centimetres = 0.1 * path;
  return 2.9 * centimetres / (pow(1.0 + 141.5 * centimetres, 0.635) + 5.925 * centimetres);
}

fn emissivity(k: i32) -> vec3f {
  let share = mesh.levels[k].thickness * surfacePressure / REFERENCE_PRESSURE;
  return 1.0 - exp(-share * (DRY_OPTICAL_DEPTHS + VAPOUR_OPTICAL_DEPTHS * max(column[k][Q], STRATOSPHERE_HUMIDITY)));
}

fn radiation() {
  let cosZenith = max(dot(upwards(), normalize(clock.sun)), 0.0);
  let sunlight = SOLAR_CONSTANT * length(clock.sun) * (1.0 - SKY_ALBEDO) * cosZenith;
  let slant = 35.0 * inverseSqrt(1224.0 * cosZenith * cosZenith + 1.0);

  // Each layer's emissivities, and what it gains from the downward streams. A stream is in W/m² of a whole spectrum.
  var layers: array<vec4f, NZ>;
  var downward = vec3f(0.0);
  var path = 0.0;
  var absorbedAbove = 0.0;
  for (var k = 0; k < NZ; k++) {
    let opacity = emissivity(k);
    let gained = opacity * (downward - blackBody(column[k][T]));
    downward -= gained;
    path += slant * massAt(k) * max(column[k][Q], 0.0) * mesh.levels[k].sigma;
    let absorbed = vapourAbsorption(path) + SKY_ABSORPTION * mesh.levels[k].sigmaBottom;
    layers[k] = vec4f(opacity, dot(BAND_SHARES, gained) + sunlight * (absorbed - absorbedAbove));
    absorbedAbove = absorbed;
  }

  let fromLand = blackBody(ground.landTemperature);
  let albedo = mix(SNOW_ALBEDO, SOIL_ALBEDO, smoothstep(258.0, 275.0, ground.deepTemperature));
  landHeating += sunlight * (1.0 - absorbedAbove) * (1.0 - albedo) + dot(BAND_SHARES, downward) - fromLand;
  landCoolingPerKelvin += 4.0 * fromLand / ground.landTemperature;

  var upward = vec3f(mix(blackBody(ground.seaTemperature), fromLand, ground.solidShare));
  for (var k = LOWEST; k >= 0; k--) {
    let gained = layers[k].xyz * (upward - blackBody(column[k][T]));
    upward -= gained;
    column[k][T] += clock.stepSeconds * (layers[k].w + dot(BAND_SHARES, gained)) / (CP_DRY * massAt(k));
  }
}
