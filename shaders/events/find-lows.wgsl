// Reports each minimum of pressure that has a closed contour round it, and a warm core above it.

// Several times round the widest contour on a 10 km grid. A longer one counts as open.
const MAX_CONTOUR_STEPS = 12000;

// Of two equal neighbours, the one that comes first in memory is the minimum. Most cells stop after two or three loads.
fn isMinimum(cell: vec2i) -> bool {
  let here = valueAt(PRESSURE, cell);
  return here < valueAt(PRESSURE, cell - EAST) && here <= valueAt(PRESSURE, cell + EAST)
    && here < valueAt(PRESSURE, cell - NORTH) && here <= valueAt(PRESSURE, cell + NORTH)
    && here < valueAt(PRESSURE, cell - NORTH - EAST) && here <= valueAt(PRESSURE, cell + NORTH + EAST)
    && here < valueAt(PRESSURE, cell - NORTH + EAST) && here <= valueAt(PRESSURE, cell + NORTH - EAST);
}

// Whether the contour `rise` above the centre's value closes round it, within the radius and within the data.
// That is what a flood fill would tell, but walking along the contour needs no memory and reads far fewer cells.
// The walk starts where the row east of the centre meets the contour. If that proves an island, it goes on east.
fn isClosed(field: u32, centre: vec2i, rise: f32, radiusDeg: f32) -> bool {
  let bottom = valueAt(field, centre);
  if bottom == MISSING { return false; }
  let level = bottom + rise;
  var steps = 0;
  var wasInside = true;
  for (var start = centre; steps < MAX_CONTOUR_STEPS && isWithin(centre, start, radiusDeg); start += EAST) {
    steps++;
    let beyond = valueAt(field, start + EAST);
    if beyond == MISSING { return false; }
    let meetsContour = wasInside && beyond >= level;
    wasInside = beyond < level;
    if !meetsContour { continue; }

    // `cell` is inside, and `cell + outward` is not. Cells that touch at a corner are connected.
    var cell = start;
    var outward = EAST;
    var windings = 0;
    loop {
      steps++;
      if cell.y == centre.y && cell.x >= centre.x { windings += outward.x * i32(cell.x > centre.x || outward.x > 0); }
      let forward = vec2i(-outward.y, outward.x);
      let ahead = valueAt(field, cell + forward);
      let corner = valueAt(field, cell + forward + outward);
      if corner < level {
        cell += forward + outward;
        outward = -forward;
      } else if ahead < level {
        cell += forward;
      } else {
        outward = forward;
      }
      if max(ahead, corner) == MISSING || steps >= MAX_CONTOUR_STEPS || !isWithin(centre, cell, radiusDeg) { return false; }
      if all(cell == start) && all(outward == EAST) { break; }
    }
    if windings != 0 { return true; }
  }
  return false;
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
  let index = job.firstCell + id.x + 64u * groups.x * id.y;
  if index >= job.stopCell { return; }
  member = id.z;
  let cell = cellAt(index);
  if !isMinimum(cell) || !isClosed(PRESSURE, cell, PRESSURE_RISE_PA, PRESSURE_RADIUS_DEG) { return; }
  if HAS_THICKNESS {
    let core = leastNear(LESS_THICKNESS, cell, CORE_OFFSET_DEG);
    if !isClosed(LESS_THICKNESS, core, WARM_CORE_DROP, WARM_CORE_RADIUS_DEG) { return; }
  }
  report(cell);
}
