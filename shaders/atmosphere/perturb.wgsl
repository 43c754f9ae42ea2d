// Starts each member from the control plus a random, balanced flow: a stream function ψ gives winds without
// divergence, the geopotential f ψ that holds them, and the temperature and pressure that make that geopotential.

struct Perturbation {
  seed: u32,
  firstMember: u32,
  // The root mean square of each wind component, in m/s.
  wind: f32,
  correlationLength: f32,
}

@group(0) @binding(0) var control: texture_storage_2d_array<rgba32float, read>;
@group(0) @binding(2) var<uniform> perturbation: Perturbation;

// ψ is a sum of cos(n π σ), mostly deep. The squares of the weights make its mean square over a column 1.
const WAVE_NUMBERS = vec4f(0.0, 1.0, 2.0, 3.0) * 3.14159265;
const WAVE_WEIGHTS = sqrt(vec4f(0.6, 0.25, 0.1, 0.05) * vec4f(1.0, 2.0, 2.0, 2.0));
const INITIAL_STREAM = 0u;

// m²/s, for each vertical wave.
fn streamFunction(towards: vec3f) -> vec4f {
  let member = perturbation.firstMember + u32(here.member);
  let key = vec4u(perturbation.seed, member, INITIAL_STREAM, 0u);
  let size = select(perturbation.wind * perturbation.correlationLength, 0.0, member == 0u);
  return size * WAVE_WEIGHTS * randomFields(towards * (EARTH_RADIUS / perturbation.correlationLength), key);
}

fn atNorthEastCorner(east: i32, north: i32) -> vec4f {
  let latitude = rowAngles(here.j + north).zw;
  let southPole = GLOBAL && here.j + north < 0;
  return streamFunction(direction(select(latitude, vec2f(0.0, -1.0), southPole), columnAngles(cell(east, 0).x).zw));
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (!enterColumn(id)) { return; }

  let corner = atNorthEastCorner(0, 0);
  let eastward = (atNorthEastCorner(0, -1) - corner) / mesh.dy;
  let northward = select((corner - atNorthEastCorner(-1, 0)) / (mesh.dy * cosNorthFace(0)), vec4f(0.0), facesThePole());
  let geopotential = 2.0 * EARTH_ROTATION * sinLatitude() * streamFunction(upwards());

  let texel = vec2i(here.i, here.j);
  for (var k = 0; k < NZ; k++) {
    let phase = WAVE_NUMBERS * mesh.levels[k].sigma;
    let warming = dot(geopotential, phase * sin(phase)) / R_DRY;
    storeAir(k, load(control, texel, k) + Air(dot(eastward, cos(phase)), dot(northward, cos(phase)), warming, 0.0));
  }
  let surface = load(control, texel, SURFACE);
  let logPressureRise = dot(geopotential, cos(WAVE_NUMBERS)) / (R_DRY * load(control, texel, LOWEST)[T]);
  storeSurface(surface[PRESSURE] + surface[PRESSURE] * logPressureRise, surface[GROUND]);
}
