// Reports the least pressure near a guess, with no test of what kind of low it is.

@compute @workgroup_size(1)
fn main() {
  member = 0u;
  let centre = leastNear(PRESSURE, cellAt(job.firstCell), job.searchRadiusDeg);
  if valueAt(PRESSURE, centre) != MISSING { report(centre); }
}
