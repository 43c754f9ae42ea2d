// Land and sea ice are a slab, heated by what radiation and the surface fluxes leave it, over deep ground
// that keeps its temperature. The step is implicit in the slab's temperature.

// J/m²/K: the soil that the daily cycle reaches.
const SLAB_HEAT_CAPACITY = 2e5;
// W/m²/K.
const DEEP_CONDUCTANCE = 4.0;

fn landTemperature() {
  let heating = landHeating + DEEP_CONDUCTANCE * (ground.deepTemperature - ground.landTemperature);
  let inertia = SLAB_HEAT_CAPACITY + clock.stepSeconds * (landCoolingPerKelvin + DEEP_CONDUCTANCE);
  ground.landTemperature += clock.stepSeconds * heating / inertia;
}
