import { DAY_MS } from "../../core/time.js";
import { cosDeg, sinDeg } from "../../grids/latlon.js";

const J2000_MS = Date.UTC(2000, 0, 1, 12);

/**
 * Towards the sun, with x through longitude 0 and z through the north pole, from the Astronomical Almanac's
 * low-precision formulas. Its length is the sunlight as a share of the solar constant.
 */
export function sunVector(timeMs: number): [number, number, number] {
  const days = (timeMs - J2000_MS) / DAY_MS;
  const anomalyDeg = 357.528 + 0.9856003 * days;
  const eclipticDeg = 280.46 + 0.9856474 * days + 1.915 * sinDeg(anomalyDeg) + 0.02 * sinDeg(2 * anomalyDeg);
  const [x, y, z] = [cosDeg(eclipticDeg), cosDeg(23.439) * sinDeg(eclipticDeg), sinDeg(23.439) * sinDeg(eclipticDeg)];
  const siderealDeg = 280.46062 + 360.98564737 * days;
  const [cos, sin] = [cosDeg(siderealDeg), sinDeg(siderealDeg)];
  const strength = (1.00014 - 0.01671 * cosDeg(anomalyDeg)) ** -2;
  return [strength * (x * cos + y * sin), strength * (y * cos - x * sin), strength * z];
}
