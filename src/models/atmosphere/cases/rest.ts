import { CONSTANTS, LAPSE_POWER } from "../constants.js";
import { standardTemperatureK } from "../levels.js";
import type { AnalyticAtmosphere } from "./analytic.js";

const { GRAVITY, REFERENCE_PRESSURE, STANDARD_LAPSE_RATE } = CONSTANTS;

/** The standard atmosphere at rest over any terrain. Whatever wind appears is the model's error. */
export const restingAtmosphere: AnalyticAtmosphere = {
  surface(_lat, _lon, geopotential) {
    const cooled = 1 - (STANDARD_LAPSE_RATE * geopotential) / GRAVITY / standardTemperatureK(1);
    return { pressurePa: REFERENCE_PRESSURE * cooled ** (1 / LAPSE_POWER), geopotential };
  },
  air: (_lat, _lon, sigma, surfacePressurePa) => ({
    u: 0,
    v: 0,
    q: 0,
    t: standardTemperatureK((sigma * surfacePressurePa) / REFERENCE_PRESSURE),
  }),
};
