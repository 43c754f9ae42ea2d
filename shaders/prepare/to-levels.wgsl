// Interpolates linearly in ln p. Outside the column, or next to a missing value, the result stays missing.

fn downColumn(element: u32, before: u32) -> u32 {
  let wanted = float(limits[element / job.stride % job.outputs]);
  var found = before;
  var last = Level();
  for (var level = 0u; level < job.levels; level++) {
    let next = levelOf(element, level);
    if (next.known && abs(next.pressure - wanted) <= 1e-6 * wanted) { return bits(next.value); }
    let between = (last.pressure - wanted) * (next.pressure - wanted) < 0.0 && min(last.pressure, next.pressure) > 0.0;
    if (last.known && next.known && between && !isFinite(found)) {
      let share = log(wanted / last.pressure) / log(next.pressure / last.pressure);
      found = bits(last.value + share * (next.value - last.value));
    }
    last = next;
  }
  return found;
}
