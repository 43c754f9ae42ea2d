// The integral of q dp / g by trapezoids, in kg/m² for q in kg/kg. With HAS_GROUND, `limits` is the surface pressure:
// what lies below it is left out, and the lowest value above it holds down to it.

fn layer(top: Level, bottom: Level, ground: f32) -> f32 {
  let depth = max(min(bottom.pressure, ground) - top.pressure, 0.0);
  let slope = (bottom.value - top.value) / max(bottom.pressure - top.pressure, 1e-6);
  return depth * (top.value + select(0.0, slope * depth / 2.0, bottom.known)) / GRAVITY;
}

fn downColumn(element: u32, before: u32) -> u32 {
  var ground = 1e9;
  if (HAS_GROUND) {
    if (!isFinite(limits[element])) { return NAN; }
    ground = float(limits[element]);
  }
  var counted = isFinite(before);
  var sum = select(0.0, float(before), counted);
  for (var level = 1u; level < job.levels; level++) {
    var top = levelOf(element, level - 1);
    var bottom = levelOf(element, level);
    var isLowest = job.isLast == 1u && level == job.levels - 1;
    if (top.pressure > bottom.pressure) {
      let upper = bottom;
      bottom = top;
      top = upper;
      isLowest = job.isFirst == 1u && level == 1;
    }
    if (!top.known || !(bottom.known || HAS_GROUND)) { continue; }
    counted = true;
    sum += layer(top, bottom, ground);
    if (HAS_GROUND && isLowest) {
      let lowest = Level(select(top.value, bottom.value, bottom.known), bottom.pressure, true);
      sum += layer(lowest, Level(0.0, ground, false), ground);
    }
  }
  return select(NAN, bits(sum), counted);
}
