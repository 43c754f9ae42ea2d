// Temperature relaxes to a fixed climate (Held and Suarez 1994). With `drag`, this is their whole forcing.

const EQUATOR_KELVIN = 315.0;
const POLE_CONTRAST_KELVIN = 60.0;
const STABILITY_KELVIN = 10.0;
const STRATOSPHERE_KELVIN = 200.0;
const FREE_RATE = 1.0 / (40.0 * 86400.0);
const SURFACE_RATE = 1.0 / (4.0 * 86400.0);
const RELAXATION_TOP_SIGMA = 0.7;

fn heldSuarez() {
  let cosSquared = cosLatitude(0) * cosLatitude(0);
  for (var k = 0; k < NZ; k++) {
    let logPressure = log(pressureAt(k) / REFERENCE_PRESSURE);
    let contrast = POLE_CONTRAST_KELVIN * (1.0 - cosSquared) + STABILITY_KELVIN * logPressure * cosSquared;
    let equilibrium = max(STRATOSPHERE_KELVIN, (EQUATOR_KELVIN - contrast) * exp(KAPPA * logPressure));
    let depth = max(0.0, (mesh.levels[k].sigma - RELAXATION_TOP_SIGMA) / (1.0 - RELAXATION_TOP_SIGMA));
    let rate = FREE_RATE + (SURFACE_RATE - FREE_RATE) * depth * cosSquared * cosSquared;
    column[k][T] += clock.stepSeconds * rate * (equilibrium - column[k][T]);
  }
}
