import { cosDeg, KM_PER_DEGREE, RADIANS_PER_DEGREE, signedLon } from "../../grids/latlon.js";
import { siteAt, type Departure } from "./covariance.js";

/** Neighbouring observations share this much of their error's variance, which no number of them averages away. */
const SHARED_ERROR = 0.1;

/** Numbers the boxes of about equal area that cover the Earth. */
export function boxOf(lat: number, lon: number, widthKm: number): number {
  const stepDeg = widthKm / KM_PER_DEGREE;
  const row = Math.floor((lat + 90) / stepDeg);
  const columns = Math.max(1, Math.round((360 * cosDeg((row + 0.5) * stepDeg - 90)) / stepDeg));
  return row * Math.ceil(360 / stepDeg + 1) + Math.floor(((signedLon(lon) + 180) / 360) * columns);
}

function meanOf(group: readonly Departure[]): Departure {
  const precision = group.reduce((sum, { variance }) => sum + 1 / variance, 0);
  const mean = (valueOf: (one: Departure) => number): number =>
    group.reduce((sum, one) => sum + valueOf(one) / one.variance, 0) / precision;
  const [x, y, z] = [mean(({ xKm }) => xKm), mean(({ yKm }) => yKm), mean(({ zKm }) => zKm)];
  const [lat, lon] = [Math.atan2(z, Math.hypot(x, y)) / RADIANS_PER_DEGREE, Math.atan2(y, x) / RADIANS_PER_DEGREE];
  return {
    ...siteAt(
      lat,
      lon,
      mean(({ heightM }) => heightM),
    ),
    station: "",
    values: group[0]!.values.map((_, at) => mean(({ values }) => values[at]!)),
    variance: (1 + SHARED_ERROR * (group.length - 1)) / precision,
  };
}

/** Averages the departures in each box and band of height. That bounds the work, however dense the network. */
export function mergeNeighbours(departures: readonly Departure[], widthKm: number, bandM: number): Departure[] {
  const groups = new Map<string, Departure[]>();
  for (const one of departures) {
    const key = `${boxOf(one.lat, one.lon, widthKm)} ${Math.round(one.heightM / bandM)}`;
    if (!groups.get(key)?.push(one)) groups.set(key, [one]);
  }
  return Array.from(groups.values(), (group) => (group.length === 1 ? group[0]! : meanOf(group)));
}
