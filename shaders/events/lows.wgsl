// What the search for lows and the measuring of a known storm share. A cell is (column, row).

struct Job {
  size: vec2i,
  stepDeg: vec2f,
  firstLatDeg: f32,
  periodic: u32,
  // Where the first member starts in the bound part of the fields.
  skip: u32,
  firstList: u32,
  // The cells of a plane to search. To measure, `firstCell` is the guess.
  firstCell: u32,
  stopCell: u32,
  searchRadiusDeg: f32,
}

@group(0) @binding(0) var<uniform> job: Job;
@group(0) @binding(1) var<storage> pressure: array<u32>;
@group(0) @binding(2) var<storage> wind: array<u32>;
@group(0) @binding(3) var<storage> thickness: array<u32>;
@group(0) @binding(4) var<storage> terrain: array<u32>;
// For each member, a count and then CAPACITY records.
@group(0) @binding(5) var<storage, read_write> lists: array<atomic<u32>>;

const EAST = vec2i(1, 0);
const NORTH = vec2i(0, 1);
const MISSING = 3e38;
// A disc wider than this many cells each way is sampled, which bounds the work of an invocation.
const MAX_REACH = 64;

// Each is read so that its extreme is a minimum.
const PRESSURE = 0u;
const LESS_THICKNESS = 1u;
const LESS_WIND = 2u;

var<private> member: u32;

fn cellAt(index: u32) -> vec2i {
  return vec2i(i32(index) % job.size.x, i32(index) / job.size.x);
}

fn indexOf(cell: vec2i) -> u32 {
  return u32(cell.y * job.size.x + (cell.x + job.size.x) % job.size.x);
}

fn valueAt(field: u32, cell: vec2i) -> f32 {
  let beyondSides = job.periodic == 0u && (cell.x < 0 || cell.x >= job.size.x);
  if beyondSides || cell.y < 0 || cell.y >= job.size.y { return MISSING; }
  let at = job.skip + member * u32(job.size.x * job.size.y) + indexOf(cell);
  var word: u32;
  if field == PRESSURE {
    word = pressure[at];
  } else if field == LESS_THICKNESS {
    word = thickness[at] ^ SIGN;
  } else {
    word = wind[at] ^ SIGN;
  }
  return select(MISSING, float(word), isFinite(word));
}

fn cosLat(row: i32) -> f32 {
  return max(0.0, cos(radians(job.firstLatDeg + f32(row) * job.stepDeg.y)));
}

// The haversine formula for small angles. The slack keeps a cell that lies just on the circle inside it.
fn isWithin(a: vec2i, b: vec2i, radiusDeg: f32) -> bool {
  let apart = vec2f(b - a) * job.stepDeg;
  let onSameTurn = abs(apart.x) < 180.0;
  return onSameTurn && apart.y * apart.y + cosLat(a.y) * cosLat(b.y) * apart.x * apart.x <= 1.002 * radiusDeg * radiusDeg;
}

// Where a field is least within a disc, which always takes in the eight neighbours.
fn leastNear(field: u32, centre: vec2i, wantedDeg: f32) -> vec2i {
  let radiusDeg = max(wantedDeg, 1.01 * length(job.stepDeg));
  let narrowest = max(0.05, cos(radians(abs(job.firstLatDeg + f32(centre.y) * job.stepDeg.y) + radiusDeg)));
  let reach = min(job.size, vec2i(1.01 * radiusDeg / (job.stepDeg * vec2f(narrowest, 1.0))));
  let stride = max(vec2i(1), (reach + MAX_REACH - 1) / MAX_REACH);
  var best = centre;
  var least = valueAt(field, centre);
  for (var y = -reach.y; y <= reach.y; y += stride.y) {
    for (var x = -reach.x; x <= reach.x; x += stride.x) {
      let cell = centre + vec2i(x, y);
      if !isWithin(centre, cell, radiusDeg) { continue; }
      let value = valueAt(field, cell);
      if value < least {
        least = value;
        best = cell;
      }
    }
  }
  return best;
}

// The vertex of the parabola through three pressures, in cells from the middle one.
fn vertex(cell: vec2i, along: vec2i) -> f32 {
  let here = valueAt(PRESSURE, cell);
  let sides = vec2f(valueAt(PRESSURE, cell - along), valueAt(PRESSURE, cell + along));
  let rises = sides - here;
  if any(sides == vec2f(MISSING)) || rises.x + rises.y <= 0.0 { return 0.0; }
  return clamp(0.5 * (rises.x - rises.y) / (rises.x + rises.y), -0.5, 0.5);
}

// The count goes on past CAPACITY, which is how the host learns of a full list.
fn report(cell: vec2i) {
  let list = (job.firstList + member) * (1u + CAPACITY * RECORD_WORDS);
  let slot = atomicAdd(&lists[list], 1u);
  if slot >= CAPACITY { return; }
  var windMs = NAN;
  if HAS_WIND {
    let least = valueAt(LESS_WIND, leastNear(LESS_WIND, cell, WIND_RADIUS_DEG));
    windMs = select(bits(-least), windMs, least == MISSING);
  }
  var ground = NAN;
  if HAS_TERRAIN { ground = terrain[indexOf(cell)]; }

  let record = list + 1u + slot * RECORD_WORDS;
  atomicStore(&lists[record], indexOf(cell));
  atomicStore(&lists[record + 1u], bits(vertex(cell, EAST)));
  atomicStore(&lists[record + 2u], bits(vertex(cell, NORTH)));
  atomicStore(&lists[record + 3u], bits(valueAt(PRESSURE, cell)));
  atomicStore(&lists[record + 4u], windMs);
  atomicStore(&lists[record + 5u], ground);
}
