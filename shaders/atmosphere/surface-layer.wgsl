// Turbulent exchange between the lowest level and the ground. Each vec2f is (over sea, over land or ice).

const VON_KARMAN = 0.4;
// Keeps calm air stirred, in m/s.
const GUST = 1.0;
// In metres. It grows with the height of the land, to stand for the drag of hills smaller than a cell.
const LOWLAND_ROUGHNESS = 0.2;
const ROUGHNESS_PER_METRE = 1e-3;

struct SurfaceLayer {
  // Of the lowest level, in metres.
  height: f32,
  // At the centre of the column.
  wind: vec2f,
  speed: f32,
  // The lowest level's temperature if it were brought down to the ground.
  airTemperature: f32,
  groundTemperature: vec2f,
  shares: vec2f,
  neutralDrag: vec2f,
  neutralTransfer: vec2f,
  // What stratification multiplies both by.
  stability: vec2f,
}

fn windAtCentre(k: i32) -> vec2f {
  let own = airAt(0, 0, k).xy;
  let behind = vec2f(airAt(-1, 0, k)[U], airAt(0, -1, k)[V]);
  // A row beside a pole has only one face with a V.
  let northward = select(0.5 * (own.y + behind.y), behind.y, facesThePole());
  return vec2f(0.5 * (own.x + behind.x), northward);
}

fn surfaceLayer(lowest: Air, ground: Ground) -> SurfaceLayer {
  let height = R_DRY / GRAVITY * virtualTemperature(lowest) * mesh.levels[LOWEST].logDepth;
  let wind = windAtCentre(LOWEST);
  let speed = sqrt(dot(wind, wind) + GUST * GUST);
  let airTemperature = lowest[T] + GRAVITY / CP_DRY * height;
  let groundTemperature = vec2f(ground.seaTemperature, ground.landTemperature);

  // The sea follows Reed and Jablonowski (2012). Land has a logarithmic profile, ten times smoother for heat.
  let roughness = min(LOWLAND_ROUGHNESS + ROUGHNESS_PER_METRE * max(surfaceAt(0, 0)[GROUND], 0.0) / GRAVITY, 0.05 * height);
  let logHeight = log(height / roughness);
  let drag = vec2f(7e-4 + 6.5e-5 * min(speed, 20.0), VON_KARMAN * VON_KARMAN / (logHeight * logHeight));
  let transfer = vec2f(1.1e-3, VON_KARMAN * VON_KARMAN / (logHeight * log(10.0 * height / LOWLAND_ROUGHNESS)));

  // After Louis (1979): stable air damps the exchange, and heated land strengthens it.
  let richardson = GRAVITY * height * (airTemperature - groundTemperature) / (airTemperature * speed * speed);
  let stable = max(richardson, vec2f(0.0));
  let stability = vec2f(1.0, sqrt(1.0 - 10.0 * min(richardson.y, 0.0))) / (1.0 + 10.0 * stable * inverseSqrt(1.0 + 5.0 * stable));

  let shares = vec2f(1.0 - ground.solidShare, ground.solidShare);
  return SurfaceLayer(height, wind, speed, airTemperature, groundTemperature, shares, drag, transfer, stability);
}
