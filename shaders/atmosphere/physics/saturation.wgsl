// Saturation over liquid water (Bolton 1980).

const KELVIN_PER_HUMIDITY = LATENT_HEAT / CP_DRY;

// In kg/kg.
fn saturationHumidity(temperature: f32, pressure: f32) -> f32 {
  let vapourPressure = min(611.2 * exp(17.67 * (temperature - 273.15) / (temperature - 29.65)), 0.5 * pressure);
  return R_DRY / R_VAPOUR * vapourPressure / (pressure - (1.0 - R_DRY / R_VAPOUR) * vapourPressure);
}

// Its rise for each kelvin, by Clausius and Clapeyron.
fn saturationSlope(temperature: f32, saturation: f32) -> f32 {
  return LATENT_HEAT * saturation / (R_VAPOUR * temperature * temperature);
}
