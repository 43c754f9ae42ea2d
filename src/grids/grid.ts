// Where the cells of any horizontal grid lie.
import { signedLon } from "./latlon.js";
import { estimatedCorners, outlinesFrom, type Mesh, type Outline } from "./mesh.js";
import { packedPoints, pointAt } from "./sphere.js";

/** Cells along a meridian or round a circle of latitude, in their stored order. */
export interface Intervals {
  centresDeg: number[];
  /** The south or west edge of each, and the other one. */
  lowsDeg: number[];
  highsDeg: number[];
}

/** Cells that are bounded by meridians and circles of latitude, row after row: regular, Gaussian and reduced grids. */
export interface RowGrid {
  kind: "rows";
  size: number;
  lat: Intervals;
  /** For each row. They are one object on a rectilinear grid. */
  lons: Intervals[];
  /** The number of each row's first cell. */
  firsts: number[];
  rectilinear: boolean;
}

/** Cells with a position each: rotated, projected and curvilinear grids, cubed spheres, and loose points. */
export interface PointGrid {
  kind: "points";
  size: number;
  /** NaN off the Earth. */
  latDeg: Float64Array;
  lonDeg: Float64Array;
  /** Absent for loose points. */
  mesh?: Mesh;
  outline?: Outline;
}

export type Grid = RowGrid | PointGrid;

export function rowGrid(lat: Intervals, lon: Intervals | Intervals[]): RowGrid {
  const lons = Array.isArray(lon) ? lon : lat.centresDeg.map(() => lon);
  let size = 0;
  const firsts = lons.map(({ centresDeg }) => (size += centresDeg.length) - centresDeg.length);
  return { kind: "rows", size, lat, lons, firsts, rectilinear: !Array.isArray(lon) };
}

/** A mesh without outlines gets estimated ones. */
export function pointGrid(parts: Omit<PointGrid, "kind" | "size">): PointGrid {
  const grid: PointGrid = { ...parts, kind: "points", size: parts.latDeg.length };
  const { mesh } = grid;
  if (mesh && mesh.rows > 1 && mesh.columns > 1) {
    grid.outline ??= outlinesFrom(mesh, () => estimatedCorners(mesh, centresOf(grid)));
  }
  return grid;
}

export function centresOf({ size, latDeg, lonDeg }: PointGrid): Float64Array {
  return packedPoints(size, (cell) => pointAt(latDeg[cell]!, lonDeg[cell]!));
}

export function meshOf(grid: Grid): Mesh | undefined {
  if (grid.kind === "points") return grid.mesh;
  return grid.rectilinear ? { tiles: 1, rows: grid.lons.length, columns: grid.size / grid.lons.length } : undefined;
}

/** The latitude and longitude of a cell. */
export function positionOf(grid: Grid, cell: number): [latDeg: number, lonDeg: number] {
  if (grid.kind === "points") return [grid.latDeg[cell]!, grid.lonDeg[cell]!];
  const row = lastAtOrBelow(grid.firsts.length, (at) => grid.firsts[at]!, cell);
  return [grid.lat.centresDeg[row]!, grid.lons[row]!.centresDeg[cell - grid.firsts[row]!]!];
}

/** The place of the last of some rising values that is no more than `limit`, or -1. */
export function lastAtOrBelow(count: number, valueAt: (at: number) => number, limit: number): number {
  let [low, high] = [-1, count - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (valueAt(middle) <= limit) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Some rows and columns of a grid of one tile. Longitudes are turned so that they run on across the seam. */
export function partOfGrid(grid: Grid, rows: readonly number[], columns: readonly number[]): Grid {
  if (grid.kind === "rows") {
    const part = (whole: Intervals, indices: readonly number[], turnDeg: (index: number) => number): Intervals => {
      const pick = (values: number[]): number[] => indices.map((index) => values[index]! + turnDeg(index));
      return { centresDeg: pick(whole.centresDeg), lowsDeg: pick(whole.lowsDeg), highsDeg: pick(whole.highsDeg) };
    };
    const { centresDeg } = grid.lons[0]!;
    const turns = new Map([[columns[0]!, 0]]);
    for (const [at, column] of columns.slice(1).entries()) {
      const step = centresDeg[column]! - centresDeg[columns[at]!]!;
      turns.set(column, turns.get(columns[at]!)! + 360 * Math.round((signedLon(step) - step) / 360));
    }
    const back = centresDeg[columns.at(-1)!]! + turns.get(columns.at(-1)!)! >= 360 ? 360 : 0;
    return rowGrid(
      part(grid.lat, rows, () => 0),
      part(grid.lons[0]!, columns, (column) => turns.get(column)! - back),
    );
  }
  const { mesh, outline } = grid;
  const cellOf = (cell: number): number =>
    rows[Math.floor(cell / columns.length)]! * mesh!.columns + columns[cell % columns.length]!;
  const pick = (values: Float64Array): Float64Array =>
    new Float64Array(rows.length * columns.length).map((_, cell) => values[cellOf(cell)]!);
  return pointGrid({
    latDeg: pick(grid.latDeg),
    lonDeg: pick(grid.lonDeg),
    mesh: { tiles: 1, rows: rows.length, columns: columns.length },
    outline: outline && ((cell) => outline(cellOf(cell))),
  });
}
