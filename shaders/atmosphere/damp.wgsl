// Fourth-order diffusion of wind and heat. It works in grid units, so that
// every row damps its own shortest wave alike. Near the top, second-order diffusion absorbs rising waves.

// A wave of two cells decays by e in the time that these speeds (m/s) take to cross one row.
const DAMPING_SPEED = 6.0;
const SPONGE_SPEED = 10.0;
const SPONGE_SIGMA = 0.08;

fn loadDampedColumn() {
  let zonalTerrain = terrainCurvatures(1, 0);
  let meridionalTerrain = terrainCurvatures(0, 1);
  let perSpeed = f32(clock.parts) * abs(clock.stepSeconds) / mesh.dy * Air(1.0, f32(!facesThePole()), 1.0, 0.0) * f32(isPredicted());
  for (var k = 0; k < NZ; k++) {
    let level = mesh.levels[k];
    let centre = airAt(0, 0, k);
    let zonal = curvatures(lineThrough(centre, 1, 0, k), zonalTerrain, level);
    let meridional = meridionalCurvatures(lineThrough(centre, 0, 1, k), meridionalTerrain, level);
    let sponge = SPONGE_SPEED * max(0.0, 1.0 - level.sigma / SPONGE_SIGMA) * (zonal.centre + meridional.centre) / 4.0;
    let damping = DAMPING_SPEED * (fourthDifference(zonal) + fourthDifference(meridional)) / 16.0;
    column[k] = centre + perSpeed * (sponge - damping);
  }
}
