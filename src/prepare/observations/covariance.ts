import { EARTH_RADIUS_M, type Place } from "../../grids/latlon.js";
import { pointAt } from "../../grids/sphere.js";

/** A place as a point in space, whose straight distances keep correlations valid on the sphere. */
export interface Site extends Place {
  xKm: number;
  yKm: number;
  zKm: number;
  heightM: number;
}

/** An observation less the background there. */
export interface Departure extends Site {
  station: string;
  values: number[];
  /** Of the observation's error. */
  variance: number;
}

/** The errors of the background. */
export interface Covariance {
  variance: number;
  /** Correlation falls to about 0.6 at this distance, and at this difference in height. */
  lengthKm: number;
  heightM: number;
}

export const EARTH_RADIUS_KM = EARTH_RADIUS_M / 1000;
const HALF_REACH_PER_LENGTH = Math.sqrt(10 / 3);

export function siteAt(lat: number, lon: number, heightM: number): Site {
  const [x, y, z] = pointAt(lat, lon);
  return { lat, lon, xKm: EARTH_RADIUS_KM * x, yKm: EARTH_RADIUS_KM * y, zKm: EARTH_RADIUS_KM * z, heightM };
}

/** Beyond this the correlation is exactly 0. */
export const reachKm = ({ lengthKm }: Covariance): number => 2 * HALF_REACH_PER_LENGTH * lengthKm;

/** Gaspari and Cohn (1999, equation 4.10) in distance, times a Gaussian in height. */
export function correlation(squareKm2: number, riseM: number, { lengthKm, heightM }: Covariance): number {
  const r = Math.sqrt(squareKm2) / (HALF_REACH_PER_LENGTH * lengthKm);
  if (r >= 2) return 0;
  const level =
    r <= 1
      ? 1 + r * r * (-5 / 3 + r * (5 / 8 + r * (1 / 2 - r / 4)))
      : 4 - 2 / (3 * r) + r * (-5 + r * (5 / 3 + r * (5 / 8 + r * (-1 / 2 + r / 12))));
  return heightM === Infinity ? level : level * Math.exp(-0.5 * (riseM / heightM) ** 2);
}

export function between(a: Site, b: Site, covariance: Covariance): number {
  const squareKm2 = (a.xKm - b.xKm) ** 2 + (a.yKm - b.yKm) ** 2 + (a.zKm - b.zKm) ** 2;
  return covariance.variance * correlation(squareKm2, a.heightM - b.heightM, covariance);
}
