import { RADIANS_PER_DEGREE } from "../../../grids/latlon.js";
import { CONSTANTS, virtualTemperatureK } from "../constants.js";
import { arcBetween, type AnalyticAtmosphere } from "./analytic.js";

const { EARTH_RADIUS, EARTH_ROTATION, GRAVITY, R_DRY } = CONSTANTS;

export const VORTEX_SEA_TEMPERATURE_K = 302.15;
const SURFACE_HUMIDITY = 0.021;
const SURFACE_VIRTUAL_K = virtualTemperatureK(VORTEX_SEA_TEMPERATURE_K, SURFACE_HUMIDITY);
const BACKGROUND_PA = 101_500;
const LAPSE_RATE = 0.007;
const TROPOPAUSE_M = 15_000;
const VORTEX_DEPTH_M = 7000;

export interface Vortex {
  latDeg: number;
  lonDeg: number;
  deficitPa: number;
  radiusM: number;
}

const backgroundVirtualK = (heightM: number): number => SURFACE_VIRTUAL_K - LAPSE_RATE * heightM;
const backgroundShare = (heightM: number): number =>
  (backgroundVirtualK(heightM) / SURFACE_VIRTUAL_K) ** (GRAVITY / (R_DRY * LAPSE_RATE));

/** A balanced warm-core vortex in a moist tropical atmosphere at rest (Reed and Jablonowski 2011). */
export function tropicalVortex({ latDeg, lonDeg, deficitPa, radiusM }: Vortex): AnalyticAtmosphere {
  const [centreLat, centreLon] = [latDeg * RADIANS_PER_DEGREE, lonDeg * RADIANS_PER_DEGREE];
  const distanceM = (lat: number, lon: number): number => EARTH_RADIUS * arcBetween(lat, lon, centreLat, centreLon);
  const deficitAt = (r: number, z: number): number =>
    deficitPa * Math.exp(-((r / radiusM) ** 1.5) - (z / VORTEX_DEPTH_M) ** 2);

  /** Fixed-point iteration converges quickly, as the deficit is a small part of the pressure. */
  function heightOf(pressurePa: number, r: number): number {
    let z = 0;
    for (let iteration = 0; iteration < 6; iteration++) {
      const share = pressurePa / (BACKGROUND_PA - deficitAt(r, z));
      z = (SURFACE_VIRTUAL_K / LAPSE_RATE) * (1 - share ** ((R_DRY * LAPSE_RATE) / GRAVITY));
    }
    return z;
  }

  return {
    surface: (lat, lon) => ({ pressurePa: BACKGROUND_PA - deficitAt(distanceM(lat, lon), 0), geopotential: 0 }),
    air(lat, lon, sigma) {
      const r = distanceM(lat, lon);
      const pressurePa = sigma * (BACKGROUND_PA - deficitAt(r, 0));
      if (pressurePa < BACKGROUND_PA * backgroundShare(TROPOPAUSE_M))
        return { u: 0, v: 0, t: backgroundVirtualK(TROPOPAUSE_M), q: 1e-11 };

      const z = heightOf(pressurePa, r);
      const relativeDeficit = deficitAt(r, z) / (BACKGROUND_PA - deficitAt(r, z));
      const hydrostatic =
        1 - (2 * R_DRY * backgroundVirtualK(z) * z * relativeDeficit) / (GRAVITY * VORTEX_DEPTH_M ** 2);
      const virtualK = backgroundVirtualK(z) / hydrostatic;
      const q = SURFACE_HUMIDITY * Math.exp(-z / 3000 - (z / 8000) ** 2);

      // Gradient-wind balance.
      const planetary = EARTH_ROTATION * Math.sin(centreLat) * r;
      const pressureForce = 1.5 * (r / radiusM) ** 1.5 * R_DRY * virtualK * relativeDeficit;
      const speed = Math.sign(centreLat) * Math.sqrt(planetary ** 2 + pressureForce) - planetary;
      const east =
        Math.sin(centreLat) * Math.cos(lat) - Math.cos(centreLat) * Math.sin(lat) * Math.cos(lon - centreLon);
      const north = Math.cos(centreLat) * Math.sin(lon - centreLon);
      const length = Math.max(1e-12, Math.hypot(east, north));
      return { u: (speed * east) / length, v: (speed * north) / length, t: virtualK / virtualTemperatureK(1, q), q };
    },
  };
}
