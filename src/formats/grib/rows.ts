import { RADIANS_PER_DEGREE } from "../../grids/latlon.js";
import type { Geometry } from "./grid.js";

/** Edition 1 rounds to thousandths of a degree. */
const ROUNDING_DEG = 1e-3;

/** The latitude of a row of a Gaussian grid, counted from the north: a root of a Legendre polynomial. */
function gaussianLatitudeDeg(rows: number, row: number): number {
  let sine = Math.cos((Math.PI * (row + 0.75)) / (rows + 0.5));
  for (let change = 1, iteration = 0; Math.abs(change) > 1e-14 && iteration < 10; iteration++) {
    let below = 1;
    let value = sine;
    for (let degree = 2; degree <= rows; degree++) {
      const next = ((2 * degree - 1) * sine * value - (degree - 1) * below) / degree;
      below = value;
      value = next;
    }
    change = (value * (1 - sine * sine)) / (rows * (below - sine * value));
    sine -= change;
  }
  return Math.asin(sine) / RADIANS_PER_DEGREE;
}

/** From the two ends, as a stated increment is rounded, and sometimes wrong. */
const between = (first: number, last: number, count: number) => (index: number) =>
  count === 1 ? first : Number((first + ((last - first) * index) / (count - 1)).toFixed(10));

/** Which of its grid's Gaussian rows each stored row is. */
function gaussianRows({ first, last, gaussianNumber }: Geometry): (row: number) => number {
  const start = Math.round(((90 - first[1]) / 180) * (2 * gaussianNumber! + 0.5) - 0.75);
  return (row) => (last![1] > first[1] ? start - row : start + row);
}

export function fitsGaussianGrid(geometry: Geometry): boolean {
  const ends = [0, geometry.rows - 1].map(gaussianRows(geometry));
  return ends.every((row) => row >= 0 && row < 2 * geometry.gaussianNumber!);
}

/** The latitude of each stored row of a grid in degrees. */
export function rowLatitudes(geometry: Geometry): (row: number) => number {
  const { rows, first, last, gaussianNumber } = geometry;
  if (gaussianNumber === undefined) return between(first[1], last![1], rows);
  const rowOf = gaussianRows(geometry);
  const latitudes = Float64Array.from({ length: rows }, (_, row) =>
    gaussianLatitudeDeg(2 * gaussianNumber, rowOf(row)),
  );
  return (row) => latitudes[row]!;
}

/** The first and last longitudes, so that they do not jump at the seam. */
function longitudeEnds({ columns, first: [first], last }: Geometry, westward: boolean): [number, number] {
  const [west, east] = westward ? [last![0], first] : [first, last![0]];
  const wraps = east < west || (east === west && columns > 1);
  const ends: [number, number] = !wraps ? [west, east] : west >= 180 ? [west - 360, east] : [west, east + 360];
  return westward ? [ends[1], ends[0]] : ends;
}

export function columnLongitudes(geometry: Geometry, westward: boolean): (column: number) => number {
  return between(...longitudeEnds(geometry, westward), geometry.columns);
}

/** The points that each row of a reduced grid stores. */
export function reducedRows(geometry: Geometry): { count: number; firstDeg: number; spacingDeg: number }[] {
  const lengths = geometry.rowLengths!;
  const [west, east] = longitudeEnds({ ...geometry, columns: 1 }, false);
  const longest = lengths.reduce((most, length) => Math.max(most, length), 1);
  const isGlobal = east - west + 1.5 * (360 / longest) + ROUNDING_DEG >= 360;
  return lengths.map((count) => {
    const spacingDeg = 360 / count;
    if (isGlobal || count === 0) return { count, firstDeg: west, spacingDeg };
    if (geometry.gaussianNumber === undefined)
      return { count, firstDeg: west, spacingDeg: (east - west) / (count - 1 || 1) };
    // Part of a Gaussian grid lists the lengths of whole circles, and stores the points between its two meridians.
    const from = Math.ceil((west - ROUNDING_DEG / 2) / spacingDeg);
    const to = Math.floor((east + ROUNDING_DEG / 2) / spacingDeg);
    return { count: Math.max(0, to - from + 1), firstDeg: from * spacingDeg, spacingDeg };
  });
}
