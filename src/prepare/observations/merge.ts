import { groupBy } from "../../core/group-by.js";
import { cosDeg, KM_PER_DEGREE, signedLon } from "../../grids/latlon.js";
import { latitudeOf, longitudeOf } from "../../grids/sphere.js";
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
  const middle = [mean(({ xKm }) => xKm), mean(({ yKm }) => yKm), mean(({ zKm }) => zKm)] as const;
  const heightM = mean((one) => one.heightM);
  return {
    ...siteAt(latitudeOf(middle), longitudeOf(middle), heightM),
    station: "",
    values: group[0]!.values.map((_, at) => mean(({ values }) => values[at]!)),
    variance: (1 + SHARED_ERROR * (group.length - 1)) / precision,
  };
}

/** Averages the departures in each box and band of height. That bounds the work, however dense the network. */
export function mergeNeighbours(departures: readonly Departure[], widthKm: number, bandM: number): Departure[] {
  const groups = groupBy(departures, (one) => `${boxOf(one.lat, one.lon, widthKm)} ${Math.round(one.heightM / bandM)}`);
  return Array.from(groups.values(), (group) => (group.length === 1 ? group[0]! : meanOf(group)));
}
