// Simplified Betts-Miller convection (Frierson 2007). Where air from the lowest level would be buoyant, the
// column relaxes to that air's temperature and to a fixed relative humidity, with the temperature shifted so
// that moist enthalpy is conserved. A column too dry to rain only has its water moved upwards.

const CONVECTION_SECONDS = 7200.0;
const CONVECTIVE_HUMIDITY = 0.7;
// Air that is not yet buoyant at this level never gets there.
const HIGHEST_FREE_CONVECTION_SIGMA = 0.65;

// The temperature and saturation humidity of a parcel that would be at `dryTemperature` had none of its
// `humidity` condensed. Newton's method, from `guess`.
fn liftedParcel(dryTemperature: f32, humidity: f32, pressure: f32, guess: f32) -> vec2f {
  var temperature = guess;
  for (var iteration = 0; iteration < 2; iteration++) {
    let saturation = saturationHumidity(temperature, pressure);
    let excess = dryTemperature + KELVIN_PER_HUMIDITY * (humidity - saturation) - temperature;
    temperature += excess / (1.0 + KELVIN_PER_HUMIDITY * saturationSlope(temperature, saturation));
  }
  temperature = max(temperature, dryTemperature);
  return vec2f(temperature, saturationHumidity(temperature, pressure));
}

fn convection() {
  var heights = levelHeights();
  let source = column[LOWEST];
  var reference: array<vec2f, NZ>;
  var top = NZ;
  for (var k = LOWEST; k > 0; k--) {
    let dryTemperature = source[T] - GRAVITY / CP_DRY * (heights[k] - heights[LOWEST]);
    let parcel = liftedParcel(dryTemperature, source[Q], pressureAt(k), column[k][T]);
    reference[k] = parcel * vec2f(1.0, CONVECTIVE_HUMIDITY);
    if (parcel.x > column[k][T] && parcel.x > dryTemperature && k < LOWEST) {
      top = k;
    } else if (top < NZ || mesh.levels[k].sigma < HIGHEST_FREE_CONVECTION_SIGMA) {
      break;
    }
  }

  // Mass-weighted sums over the cloud and the layers under it.
  var mass = 0.0;
  var water = 0.0;
  var departure = vec2f(0.0);
  for (var k = top; k < NZ; k++) {
    mass += massAt(k);
    water += massAt(k) * column[k][Q];
    departure += massAt(k) * (reference[k] - column[k].zw);
  }
  if (departure.x <= 0.0) { return; }

  let surplus = max(-departure.y, 0.0);
  let moistness = min(1.0, water / (water + departure.y));
  let shift = (KELVIN_PER_HUMIDITY * surplus - departure.x) / mass;
  let share = 1.0 - exp(-clock.stepSeconds / CONVECTION_SECONDS);
  for (var k = top; k < NZ; k++) {
    let goal = vec2f(reference[k].x + shift, reference[k].y * moistness);
    column[k] += Air(0.0, 0.0, share * (goal - column[k].zw));
  }
  rain += share * surplus;
}
