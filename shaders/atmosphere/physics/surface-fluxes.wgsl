// Bulk exchange of momentum, heat and moisture between the lowest layer and the sea and land under it,
// implicit in the air's values. Each vec2f is (over sea, over land or ice).

// Salt lowers the vapour pressure over the sea.
const SEA_SATURATION = 0.98;

fn surfaceFluxes() {
  let air = column[LOWEST];
  let layer = surfaceLayer(air, ground);
  let density = surfacePressure / (R_DRY * virtualTemperature(air));
  // Turns a flux in kg/m²/s into the share of the lowest layer that it exchanges in a step.
  let perFlux = clock.stepSeconds / massAt(LOWEST);

  let stirring = density * layer.speed * layer.stability;
  let kept = 1.0 / (1.0 + perFlux * dot(layer.shares, stirring * layer.neutralDrag));

  let exchange = stirring * layer.neutralTransfer;
  let implicitExchange = exchange / (1.0 + perFlux * dot(layer.shares, exchange));
  let warming = implicitExchange * (layer.groundTemperature - layer.airTemperature);

  let saturation = vec2f(
    SEA_SATURATION * saturationHumidity(ground.seaTemperature, surfacePressure),
    saturationHumidity(ground.landTemperature, surfacePressure),
  );
  let wetExchange = implicitExchange * vec2f(1.0, ground.wetness);
  let moistening = wetExchange * (saturation - air[Q]);

  let gained = perFlux * vec2f(dot(layer.shares, warming), dot(layer.shares, moistening));
  column[LOWEST] = Air(kept * air.xy, air.zw + gained);
  evaporation += clock.stepSeconds * dot(layer.shares, moistening);
  landHeating -= CP_DRY * warming.y + LATENT_HEAT * moistening.y;
  landCoolingPerKelvin += CP_DRY * implicitExchange.y
    + LATENT_HEAT * wetExchange.y * saturationSlope(ground.landTemperature, saturation.y);
}
