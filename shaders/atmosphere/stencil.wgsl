// Five cells in a line through here, and the differences along it that advection and damping share.

struct Line {
  farBehind: Air,
  behind: Air,
  centre: Air,
  ahead: Air,
  farAhead: Air,
}

// Second differences at the three middle cells of a line.
struct Curvatures {
  behind: Air,
  centre: Air,
  ahead: Air,
}

fn lineThrough(centre: Air, east: i32, north: i32, k: i32) -> Line {
  return Line(
    airAt(-2 * east, -2 * north, k), airAt(-east, -north, k), centre, airAt(east, north, k), airAt(2 * east, 2 * north, k),
  );
}

// Second differences of ln(surface pressure) along a line: behind, at the centre and ahead.
fn terrainCurvatures(east: i32, north: i32) -> vec3f {
  let behind = surfaceAt(-east, -north)[PRESSURE];
  let centre = surfaceAt(0, 0)[PRESSURE];
  let ahead = surfaceAt(east, north)[PRESSURE];
  let rises = vec4f(
    logRatio(behind, surfaceAt(-2 * east, -2 * north)[PRESSURE]), logRatio(centre, behind),
    logRatio(ahead, centre), logRatio(surfaceAt(2 * east, 2 * north)[PRESSURE], ahead),
  );
  return rises.yzw - rises.xyz;
}

// A level is colder where it climbs a mountain. That imprint is taken out, or smoothing would heat the peaks.
fn curvatures(line: Line, terrain: vec3f, level: Level) -> Curvatures {
  let imprint = Air(0.0, 0.0, level.standardWarming, 0.0);
  return Curvatures(
    line.farBehind - 2.0 * line.behind + line.centre - imprint * terrain.x,
    line.behind - 2.0 * line.centre + line.ahead - imprint * terrain.y,
    line.centre - 2.0 * line.ahead + line.farAhead - imprint * terrain.z,
  );
}

// 1 for each field that has a row on both sides of this one. V has one row fewer than the rest.
fn hasRowsAround(north: i32) -> Air {
  let j = here.j + north;
  return Air(vec4(j > 0) & (vec4(j) < vec4(mesh.ny - 1, mesh.ny - 2, mesh.ny - 1, mesh.ny - 1)));
}

fn meridionalCurvatures(line: Line, terrain: vec3f, level: Level) -> Curvatures {
  let all = curvatures(line, terrain, level);
  return Curvatures(all.behind * hasRowsAround(-1), all.centre * hasRowsAround(0), all.ahead * hasRowsAround(1));
}

fn thirdDifference(c: Curvatures) -> Air {
  return 0.5 * (c.ahead - c.behind);
}

fn fourthDifference(c: Curvatures) -> Air {
  return c.ahead - 2.0 * c.centre + c.behind;
}
