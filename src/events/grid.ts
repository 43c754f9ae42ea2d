import { InputError } from "../core/errors.js";
import { describeLayout } from "../gpu/layout.js";
import type { Tensor } from "../gpu/tensor.js";
import { cosDeg, KM_PER_DEGREE, RADIANS_PER_DEGREE, sinDeg, type Place } from "../grids/latlon.js";

/** Cell centres, in rows from south to north and columns from west to east. Longitudes may pass 180 or 360. */
export interface EventGrid {
  latsDeg: ArrayLike<number>;
  lonsDeg: ArrayLike<number>;
  /** Whether the last column is next to the first. By default, whether the columns go round the globe. */
  periodic?: boolean;
  /** The size of a cell, needed only where there is a single row or column. */
  cellDeg?: { lat: number; lon: number };
}

/** A checked grid, with what follows from its coordinates. */
export interface Geometry {
  latsDeg: number[];
  lonsDeg: number[];
  rows: number;
  columns: number;
  cells: number;
  latStepDeg: number;
  lonStepDeg: number;
  periodic: boolean;
}

export function meanStep(degrees: ArrayLike<number>): number | undefined {
  return degrees.length > 1 ? (degrees[degrees.length - 1]! - degrees[0]!) / (degrees.length - 1) : undefined;
}

export function geometryOf(grid: EventGrid): Geometry {
  const [latsDeg, lonsDeg] = [Array.from(grid.latsDeg), Array.from(grid.lonsDeg)];
  const rises = (axis: number[]): boolean => axis.length > 0 && axis.every((x, at) => x > (axis[at - 1] ?? -Infinity));
  if (!rises(latsDeg) || !rises(lonsDeg)) {
    throw new InputError("Detection needs rows from south to north, and columns from west to east.");
  }
  const [rows, columns] = [latsDeg.length, lonsDeg.length];
  const latStepDeg = meanStep(latsDeg) ?? grid.cellDeg?.lat ?? 0;
  const lonStepDeg = meanStep(lonsDeg) ?? grid.cellDeg?.lon ?? 0;
  const periodic = grid.periodic ?? (columns > 2 && Math.abs(columns * lonStepDeg - 360) < lonStepDeg / 2);
  return { latsDeg, lonsDeg, rows, columns, cells: rows * columns, latStepDeg, lonStepDeg, periodic };
}

/** How many (lat, lon) planes a tensor holds. */
export function planeCount(tensor: Tensor, { rows, columns, cells }: Geometry, what: string): number {
  if (tensor.shape.at(-2) === rows && tensor.shape.at(-1) === columns) return tensor.length / cells;
  throw new InputError(`The ${what} is ${describeLayout(tensor)}, and the grid has ${rows} rows of ${columns}.`);
}

/** Along a great circle. */
export function distanceDeg(a: Place, b: Place): number {
  const haversine = sinDeg((b.lat - a.lat) / 2) ** 2 + cosDeg(a.lat) * cosDeg(b.lat) * sinDeg((b.lon - a.lon) / 2) ** 2;
  return (2 * Math.asin(Math.sqrt(Math.min(1, haversine)))) / RADIANS_PER_DEGREE;
}

export function cellAreaKm2({ latsDeg, latStepDeg, lonStepDeg }: Geometry, row: number): number {
  const face = (side: number): number => {
    const beyond = latsDeg[row + side] ?? latsDeg[row]! + side * latStepDeg;
    return Math.max(-90, Math.min(90, (latsDeg[row]! + beyond) / 2));
  };
  return (KM_PER_DEGREE ** 2 * lonStepDeg * (sinDeg(face(1)) - sinDeg(face(-1)))) / RADIANS_PER_DEGREE;
}

export function rounded(value: number, decimals: number): number {
  // Adding 0 turns -0 into 0, which is what JSON would give back.
  return Number(value.toFixed(decimals)) + 0;
}
