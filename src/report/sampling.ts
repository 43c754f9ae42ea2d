import type { LatLonGrid } from "../grids/latlon.js";

/** `most` items at most: every so many, and the last. */
export function thinned<T>(items: readonly T[], most: number): T[] {
  const every = Math.max(1, Math.ceil((items.length - 1) / (most - 1)));
  return items.filter((_, index) => index % every === 0 || index === items.length - 1);
}

/** A grid over the same area with about `mostCells` at most. */
export function coarsened(grid: LatLonGrid, mostCells: number): LatLonGrid {
  const { columns, rows, spacingDeg, firstLatDeg, firstLonDeg, global } = grid;
  const fewerRows = Math.max(2, Math.floor(rows * Math.min(1, Math.sqrt(mostCells / (rows * columns)))));
  const factor = rows / fewerRows;
  const shiftDeg = ((factor - 1) * spacingDeg) / 2;
  return {
    columns: Math.max(2, Math.floor(columns / factor + 1e-9)),
    rows: fewerRows,
    spacingDeg: factor * spacingDeg,
    firstLatDeg: firstLatDeg + shiftDeg,
    firstLonDeg: firstLonDeg + (global ? 0 : shiftDeg),
    global,
  };
}

export const rowAt = (grid: LatLonGrid, latDeg: number): number => (latDeg - grid.firstLatDeg) / grid.spacingDeg;

/** Of the longitude's turn that is nearest to the middle of the grid. */
export function columnAt({ firstLonDeg, spacingDeg, columns }: LatLonGrid, lonDeg: number): number {
  const [column, turn] = [(lonDeg - firstLonDeg) / spacingDeg, 360 / spacingDeg];
  return column - turn * Math.round((column - (columns - 1) / 2) / turn);
}

/** The index that stands for one beyond an edge. */
export const rowWithin = ({ rows }: LatLonGrid, row: number): number => Math.max(0, Math.min(rows - 1, row));

export const columnWithin = ({ columns, global }: LatLonGrid, column: number): number =>
  global ? ((column % columns) + columns) % columns : Math.max(0, Math.min(columns - 1, column));

/** Interpolates a plane linearly to a coarser grid. */
export function resampled(plane: Float32Array, from: LatLonGrid, to: LatLonGrid): Float32Array {
  if (from.rows === to.rows) return plane;
  const result = new Float32Array(to.rows * to.columns);
  for (let column = 0; column < to.columns; column++) {
    const x = columnAt(from, to.firstLonDeg + column * to.spacingDeg);
    const [west, east] = [columnWithin(from, Math.floor(x)), columnWithin(from, Math.floor(x) + 1)];
    const alongRow = (row: number): number => {
      const start = rowWithin(from, row) * from.columns;
      return plane[start + west]! + (x - Math.floor(x)) * (plane[start + east]! - plane[start + west]!);
    };
    for (let row = 0; row < to.rows; row++) {
      const y = rowAt(from, to.firstLatDeg + row * to.spacingDeg);
      const south = alongRow(Math.floor(y));
      result[row * to.columns + column] = south + (y - Math.floor(y)) * (alongRow(Math.floor(y) + 1) - south);
    }
  }
  return result;
}
