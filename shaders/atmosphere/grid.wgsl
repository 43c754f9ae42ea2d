// The C grid that every kernel of the atmosphere shares. An invocation works on one column, `here`, and
// neighbouring invocations lie side by side in a row, so their accesses coalesce. Level 0 is the top.

// A cell of air: wind on its east and north faces (m/s), temperature (K) and specific humidity (kg/kg).
alias Air = vec4f;
const U = 0;
const V = 1;
const T = 2;
const Q = 3;

// The foot of a column: its mass-mean wind at U and V, surface pressure (Pa) and geopotential (m²/s²).
alias Surface = vec4f;
const PRESSURE = 2;
const GROUND = 3;

// A state has a layer of `Air` for each level, and then one of `Surface`. Members lie one north of another.
const SURFACE = NZ;
const LOWEST = NZ - 1;

struct Level {
  sigma: f32,
  sigmaTop: f32,
  sigmaBottom: f32,
  thickness: f32,
  logThickness: f32,
  logDepth: f32,
  logSigma: f32,
  standardWarming: f32,
  modeFromWind: vec4f,
  windFromMode: vec4f,
  heightFromTemperature: vec4f,
  temperatureFromHeight: vec4f,
}

// The grid's size is not compiled in, so all grids with the same levels share their kernels.
struct Mesh {
  nx: i32,
  ny: i32,
  cells: i32,
  // Between rows, in metres.
  dy: f32,
  modeSpeedSquared: vec4f,
  heightFromLogPressure: vec4f,
  logPressureFromHeight: vec4f,
  levels: array<Level, NZ>,
}

@group(0) @binding(20) var<uniform> mesh: Mesh;
@group(0) @binding(21) var geometry: texture_2d_array<f32>;

// Cosine and sine of a row's latitude, at its centre and at its north face.
fn rowAngles(j: i32) -> vec4f {
  return textureLoad(geometry, vec2i(clamp(j, 0, mesh.ny - 1), 0), 0, 0);
}

// Half-widths of a row's polar filter at its centre and at its north face, then the inverses of their sums.
fn rowFilter(j: i32) -> vec4f {
  return textureLoad(geometry, vec2i(j, 0), 1, 0);
}

// Cosine and sine of a column's longitude, at its centre and at its east face.
fn columnAngles(i: i32) -> vec4f {
  return textureLoad(geometry, vec2i(i, 0), 2, 0);
}

struct Place {
  i: i32,
  j: i32,
  member: i32,
}

var<private> here: Place;

// False for the spare invocations of the last workgroup. A kernel with a SPAN above 1 moves `here` on eastwards itself.
fn enterColumn(id: vec3u) -> bool {
  let first = id.x * u32(SPAN);
  let j = i32(first / u32(mesh.nx));
  here = Place(i32(first) - j * mesh.nx, j, i32(id.y));
  return here.j < mesh.ny;
}

// The cell `east` and `north` of here. A global row wraps round; every other edge repeats its last cell.
fn cell(east: i32, north: i32) -> vec2i {
  var i = here.i + east;
  if (GLOBAL) {
    i += select(0, mesh.nx, i < 0) - select(0, mesh.nx, i >= mesh.nx);
  } else {
    i = clamp(i, 0, mesh.nx - 1);
  }
  return vec2i(i, here.member * mesh.ny + clamp(here.j + north, 0, mesh.ny - 1));
}

// This column's place in a buffer that has `planes` whole fields for each member.
fn inPlane(plane: i32, planes: i32) -> i32 {
  return (here.member * planes + plane) * mesh.cells + here.j * mesh.nx + here.i;
}

fn cosLatitude(north: i32) -> f32 {
  return rowAngles(here.j + north).x;
}

fn sinLatitude() -> f32 {
  return rowAngles(here.j).y;
}

// Zero at both poles, so nothing flows through them.
fn cosNorthFace(north: i32) -> f32 {
  let j = here.j + north;
  return select(rowAngles(j).z, 0.0, GLOBAL && j < 0);
}

// The Coriolis parameter, in 1/s.
fn coriolisAtNorthFace(north: i32) -> f32 {
  return 2.0 * EARTH_ROTATION * rowAngles(here.j + north).w;
}

// The unit vector from the centre of the Earth, given the cosine and sine of a latitude and of a longitude.
fn direction(latitude: vec2f, longitude: vec2f) -> vec3f {
  return vec3f(latitude.x * longitude, latitude.y);
}

fn upwards() -> vec3f {
  return direction(rowAngles(here.j).xy, columnAngles(here.i).xy);
}

// The north face of the last global row is the pole itself, where V has no meaning and stays zero.
fn facesThePole() -> bool {
  return GLOBAL && here.j == mesh.ny - 1;
}

// How many cells lie between here and the nearest open boundary.
fn cellsFromBoundary() -> i32 {
  return select(min(min(here.i, mesh.nx - 1 - here.i), min(here.j, mesh.ny - 1 - here.j)), mesh.cells, GLOBAL);
}

// The two outer rings of a region take their values from outside, not from the equations.
fn isPredicted() -> bool {
  return cellsFromBoundary() >= 2;
}

// ln(a / b) for the pressures of nearby columns. The series is exact in float32, and WGSL's log need not be.
fn logRatio(a: f32, b: f32) -> f32 {
  let z = (a - b) / (a + b);
  let z2 = z * z;
  return 2.0 * z * (1.0 + z2 * (1.0 / 3.0 + z2 * (1.0 / 5.0 + z2 / 7.0)));
}

fn virtualTemperature(air: Air) -> f32 {
  return air[T] * (1.0 + (R_VAPOUR / R_DRY - 1.0) * air[Q]);
}
