// The geometry of a plane of cells. Needs NX, NY and SPHERE.
// Lengths and areas are in units of a nominal cell, which on the sphere is one at the equator.

struct Row {
  area: f32,
  // The length of the face to the south: 0 at the pole.
  southWidth: f32,
  // The zonal part of the Laplacian takes `zonalReach` cells on each side, with this weight.
  zonalWeight: f32,
  zonalReach: f32,
}

@group(0) @binding(1) var<storage> rows: array<Row>;

const CELLS = NX * NY;

// Stencils and departure points lie less than 16 turns away.
fn column(x: i32) -> u32 { return u32(x + 16 * i32(NX)) % NX; }

// The north pole's face wraps to the south pole's, which is closed too.
fn row(y: i32) -> u32 { return u32(y + 16 * i32(NY)) % NY; }

fn cellIndex(x: i32, y: i32) -> u32 { return row(y) * NX + column(x); }

fn area(y: i32) -> f32 {
  if SPHERE { return rows[row(y)].area; }
  return 1.0;
}

fn southWidth(y: i32) -> f32 {
  if SPHERE { return rows[row(y)].southWidth; }
  return 1.0;
}

// Going on past a pole leads down the opposite meridian.
fn overThePole(x: i32, y: i32) -> vec2i {
  let along = u32(y + 16 * i32(NY)) % (2u * NY);
  if SPHERE && along >= NY { return vec2i(i32(column(x + i32(NX / 2u))), i32(2u * NY - 1u - along)); }
  return vec2i(x, i32(row(y)));
}
