// Vorticity or divergence in 1/s, to second order on any mesh. The wind is differenced as a vector in three dimensions,
// so there are no metric terms and nothing is singular at a pole. The stencils are those of stencils.ts.

struct Job {
  elements: u32,
  rows: u32,
  columns: u32,
  planeCells: u32,
}

struct Cell {
  // The sine and cosine of the latitude, then of the longitude.
  angles: vec4f,
  // How fast the stencil's column and row change eastward, then northward, in 1/m.
  slopes: vec4f,
}

@group(0) @binding(0) var<uniform> job: Job;
@group(0) @binding(1) var<storage, read> cells: array<Cell>;
@group(0) @binding(2) var<storage, read> u: array<u32>;
@group(0) @binding(3) var<storage, read> v: array<u32>;
@group(0) @binding(4) var<storage, read_write> result: array<u32>;

struct Stencil {
  places: vec3u,
  weights: vec3f,
}

const CENTRED = vec3f(-0.5, 0.5, 0.0);

fn stencilAt(at: u32, count: u32, wraps: bool) -> Stencil {
  if (at == 0 && !wraps) { return Stencil(vec3u(0, 1, 2), vec3f(-1.5, 2.0, -0.5)); }
  if (at == count - 1 && !wraps) { return Stencil(at - vec3u(0, 1, 2), vec3f(1.5, -2.0, 0.5)); }
  return Stencil(vec3u(at + count - 1, at + 1, at) % count, CENTRED);
}

fn eastOf(angles: vec4f) -> vec3f { return vec3f(-angles.z, angles.w, 0.0); }
fn northOf(angles: vec4f) -> vec3f { return vec3f(-angles.x * angles.w, -angles.x * angles.z, angles.y); }

// The change of the wind across a stencil of cells. Its last component counts missing values.
fn change(plane: u32, places: vec3u, weights: vec3f) -> vec4f {
  var sum = vec4f();
  for (var tap = 0; tap < 3; tap++) {
    let angles = cells[places[tap]].angles;
    let wind = vec2u(u[plane + places[tap]], v[plane + places[tap]]);
    let vector = float(wind.x) * eastOf(angles) + float(wind.y) * northOf(angles);
    sum += select(vec4f(0.0, 0.0, 0.0, 1.0), vec4f(weights[tap] * vector, 0.0), isFinite(wind.x) && isFinite(wind.y));
  }
  return sum;
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
  let at = elementOf(id, groups);
  if (at >= job.elements) { return; }
  let cell = at % job.planeCells;
  let column = cell % job.columns;
  let row = cell / job.columns % job.rows;

  var x = stencilAt(column, job.columns, WRAPS);
  var y = stencilAt(row, job.rows, false);
  x.places += cell - column;
  y.places = cell + (y.places - row) * job.columns;
  if ((FIRST_ROW_IS_POLE && row == 0) || (LAST_ROW_IS_POLE && row == job.rows - 1)) {
    let ring = select(job.rows - 2, 1u, row == 0) * job.columns;
    x = Stencil(ring + vec3u(0, job.columns / 2, 0), CENTRED);
    y = Stencil(ring + job.columns / 4 + vec3u(0, job.columns / 2, 0), CENTRED);
  }

  let here = cells[cell];
  let byColumn = change(at - cell, x.places, x.weights);
  let byRow = change(at - cell, y.places, y.weights);
  let eastward = here.slopes.x * byColumn.xyz + here.slopes.y * byRow.xyz;
  let northward = here.slopes.z * byColumn.xyz + here.slopes.w * byRow.xyz;
  let east = eastOf(here.angles);
  let north = northOf(here.angles);
  let value = select(dot(eastward, east) + dot(northward, north), dot(eastward, north) - dot(northward, east), CURL);
  result[at] = select(NAN, bits(value), byColumn.w + byRow.w == 0.0 && any(here.slopes != vec4f()));
}
