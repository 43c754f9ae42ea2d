// Vapour beyond saturation condenses, warms its layer, and falls out at once (Reed and Jablonowski 2012).

fn condensation() {
  for (var k = 0; k < NZ; k++) {
    let air = column[k];
    let saturation = saturationHumidity(air[T], pressureAt(k));
    // The warming raises saturation, so less condenses than the excess.
    let condensed = max(air[Q] - saturation, 0.0) / (1.0 + KELVIN_PER_HUMIDITY * saturationSlope(air[T], saturation));
    column[k] += condensed * Air(0.0, 0.0, KELVIN_PER_HUMIDITY, -1.0);
    rain += condensed * massAt(k);
  }
}
