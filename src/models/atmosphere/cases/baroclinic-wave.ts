import { RADIANS_PER_DEGREE } from "../../../grids/latlon.js";
import { CONSTANTS } from "../constants.js";
import { arcBetween, type AnalyticAtmosphere } from "./analytic.js";

const { EARTH_RADIUS, EARTH_ROTATION, GRAVITY, R_DRY, REFERENCE_PRESSURE } = CONSTANTS;

const JET_MS = 35;
const JET_SIGMA = 0.252;
const TROPOPAUSE_SIGMA = 0.2;
const LAPSE_RATE = 0.005;
const BUMP = { lat: 40 * RADIANS_PER_DEGREE, lon: 20 * RADIANS_PER_DEGREE, radius: 0.1 };

const phaseOf = (sigma: number): number => ((sigma - JET_SIGMA) * Math.PI) / 2;
const jetAt = (sigma: number): number => JET_MS * Math.cos(phaseOf(sigma)) ** 1.5;

/** How geopotential varies with latitude to balance the centrifugal and the Coriolis force of the jets. */
function balance(lat: number): { centrifugal: number; coriolis: number } {
  const [sin, cos] = [Math.sin(lat), Math.cos(lat)];
  return {
    centrifugal: 10 / 63 - 2 * sin ** 6 * (cos ** 2 + 1 / 3),
    coriolis: (1.6 * cos ** 3 * (sin ** 2 + 2 / 3) - Math.PI / 4) * EARTH_RADIUS * EARTH_ROTATION,
  };
}

/** The jets' speed, the mean temperature, and what the jets' shear adds to it for each unit of `balance`. */
function profileAt(sigma: number): { jetMs: number; meanK: number; kelvinPerBalance: number } {
  const shear = 0.75 * sigma * Math.PI * JET_MS * Math.sin(phaseOf(sigma)) * Math.sqrt(Math.cos(phaseOf(sigma)));
  return {
    jetMs: jetAt(sigma),
    meanK: 288 * sigma ** ((R_DRY * LAPSE_RATE) / GRAVITY) + 4.8e5 * Math.max(0, TROPOPAUSE_SIGMA - sigma) ** 5,
    kelvinPerBalance: shear / R_DRY,
  };
}

/** A grid has few rows and levels, and the powers in their formulas would take most of a run's start-up. */
function remembered<T>(valueAt: (key: number) => T): (key: number) => T {
  const values = new Map<number, T>();
  return (key) => values.get(key) ?? values.set(key, valueAt(key)).get(key)!;
}

/** Two balanced jets, and a bump in the northern one that grows into storms (Jablonowski and Williamson 2006). */
export function baroclinicWave(bumpMs: number): AnalyticAtmosphere {
  const [balanceOfRow, profileOfLevel] = [remembered(balance), remembered(profileAt)];
  return {
    surface(lat) {
      const { centrifugal, coriolis } = balanceOfRow(lat);
      return { pressurePa: REFERENCE_PRESSURE, geopotential: jetAt(1) * (centrifugal * jetAt(1) + coriolis) };
    },
    air(lat, lon, sigma) {
      const { centrifugal, coriolis } = balanceOfRow(lat);
      const { jetMs, meanK, kelvinPerBalance } = profileOfLevel(sigma);
      const bump = bumpMs * Math.exp(-((arcBetween(lat, lon, BUMP.lat, BUMP.lon) / BUMP.radius) ** 2));
      return {
        u: jetMs * Math.sin(2 * lat) ** 2 + bump,
        v: 0,
        t: meanK + kelvinPerBalance * (2 * centrifugal * jetMs + coriolis),
        q: 0,
      };
    },
  };
}
