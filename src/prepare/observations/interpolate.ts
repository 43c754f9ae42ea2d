import { IsotachError } from "../../core/errors.js";
import {
  cosDeg,
  latitudesDeg,
  longitudesDeg,
  RADIANS_PER_DEGREE,
  signedLon,
  sinDeg,
  type LatLonGrid,
} from "../../grids/latlon.js";
import { between, correlation, EARTH_RADIUS_KM, reachKm, type Covariance, type Departure } from "./covariance.js";

const TOLERANCE = 1e-6;
const MAX_ITERATIONS = 5000;

type Product = (vector: Float64Array) => Float64Array;

/** Multiplies by B + R, which is sparse because correlation ends at its reach. `departures` are sorted by `zKm`. */
function covarianceProduct(departures: readonly Departure[], covariance: Covariance): Product {
  const reach = reachKm(covariance);
  const rows = departures.map((one, row) => {
    const [columns, values] = [[] as number[], [] as number[]];
    for (let column = row - 1; column >= 0 && one.zKm - departures[column]!.zKm < reach; column--) {
      const other = departures[column]!;
      const value = Math.abs(one.xKm - other.xKm) < reach ? between(one, other, covariance) : 0;
      if (value > 0) values[columns.push(column) - 1] = value;
    }
    return { columns: Int32Array.from(columns), values: Float64Array.from(values) };
  });
  return (vector) => {
    const result = vector.map((value, row) => (covariance.variance + departures[row]!.variance) * value);
    rows.forEach(({ columns, values }, row) => {
      for (let at = 0; at < columns.length; at++) {
        result[row]! += values[at]! * vector[columns[at]!]!;
        result[columns[at]!]! += values[at]! * vector[row]!;
      }
    });
    return result;
  };
}

function conjugateGradients(times: Product, target: Float64Array): Float64Array {
  const dot = (a: Float64Array, b: Float64Array): number => a.reduce((sum, value, at) => sum + value * b[at]!, 0);
  const plus = (a: Float64Array, factor: number, b: Float64Array): Float64Array =>
    a.map((value, at) => value + factor * b[at]!);
  let solution: Float64Array = new Float64Array(target.length);
  let [residual, direction, square] = [target, target, dot(target, target)];
  const enough = TOLERANCE ** 2 * square;
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    if (square <= enough) return solution;
    const image = times(direction);
    const [step, previous] = [square / dot(direction, image), square];
    [solution, residual] = [plus(solution, step, direction), plus(residual, -step, image)];
    square = dot(residual, residual);
    direction = plus(residual, square / previous, direction);
  }
  throw new IsotachError("The interpolation of the observations did not converge. Give them a larger error.");
}

/** Where increments are wanted: the centres of a grid's cells, at the heights of its ground. */
export interface Surface {
  grid: LatLonGrid;
  heightsM: ArrayLike<number>;
}

function spread(
  departures: readonly Departure[],
  weights: Float64Array[],
  covariance: Covariance,
  { grid, heightsM }: Surface,
): Float64Array[] {
  const { columns, rows, spacingDeg, firstLatDeg, firstLonDeg } = grid;
  const fields = weights.map(() => new Float64Array(columns * rows));
  const [lats, lons] = [latitudesDeg(grid), longitudesDeg(grid)];
  const [cosines, sines] = [lons.map(cosDeg), lons.map(sinDeg)];
  const middle = (columns - 1) / 2;
  const reachDeg = (2 * Math.asin(Math.min(1, reachKm(covariance) / (2 * EARTH_RADIUS_KM)))) / RADIANS_PER_DEGREE;
  departures.forEach((one, index) => {
    const centre = middle + signedLon(one.lon - firstLonDeg - middle * spacingDeg) / spacingDeg;
    const halfWidth = Math.asin(sinDeg(reachDeg) / cosDeg(one.lat)) / RADIANS_PER_DEGREE / spacingDeg;
    const isRing = Math.abs(one.lat) + reachDeg >= 90 || columns * spacingDeg + 2 * reachDeg > 360 !== grid.global;
    const [west, east] = isRing ? [0, columns - 1] : [Math.ceil(centre - halfWidth), Math.floor(centre + halfWidth)];
    const [from, to] = grid.global ? [west, east] : [Math.max(0, west), Math.min(columns - 1, east)];
    const south = Math.max(0, Math.ceil((one.lat - reachDeg - firstLatDeg) / spacingDeg));
    for (let row = south; row < rows && lats[row]! <= one.lat + reachDeg; row++) {
      const [fromAxisKm, upKm] = [EARTH_RADIUS_KM * cosDeg(lats[row]!), EARTH_RADIUS_KM * sinDeg(lats[row]!) - one.zKm];
      for (let unwrapped = from; unwrapped <= to; unwrapped++) {
        const column = (unwrapped + columns) % columns;
        const cell = row * columns + column;
        const squareKm2 =
          (fromAxisKm * cosines[column]! - one.xKm) ** 2 + (fromAxisKm * sines[column]! - one.yKm) ** 2 + upKm ** 2;
        const shared = covariance.variance * correlation(squareKm2, heightsM[cell]! - one.heightM, covariance);
        for (let part = 0; part < fields.length; part++) fields[part]![cell]! += shared * weights[part]![index]!;
      }
    }
  });
  return fields;
}

/** The increments B (B + R)⁻¹ d of optimal interpolation, one field for each component of the departures. */
export function optimalInterpolation(
  departures: readonly Departure[],
  covariance: Covariance,
  surface: Surface,
): Float64Array[] {
  const sorted = departures.toSorted((a, b) => a.zKm - b.zKm);
  const times = covarianceProduct(sorted, covariance);
  const weights = sorted[0]!.values.map((_, part) =>
    conjugateGradients(
      times,
      Float64Array.from(sorted, ({ values }) => values[part]!),
    ),
  );
  return spread(sorted, weights, covariance, surface);
}
