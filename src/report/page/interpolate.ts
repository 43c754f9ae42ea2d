import type { LatLonGrid, Place } from "../../grids/latlon.js";
import { columnAt, columnWithin, rowAt, rowWithin } from "../sampling.js";

/** Catmull-Rom between `b` and `c`. It is kept between them, so the map shows no extreme that the run had not. */
function cubic(a: number, b: number, c: number, d: number, t: number): number {
  const value = b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
  return b < c ? Math.min(c, Math.max(b, value)) : Math.min(b, Math.max(c, value));
}

/** The values along one latitude, as a function of the column, which need not be whole. */
export function alongLatitude(plane: Float32Array, grid: LatLonGrid, latDeg: number): (column: number) => number {
  const { columns, global } = grid;
  const y = rowAt(grid, latDeg);
  const [a, b, c, d] = [-1, 0, 1, 2].map((step) => rowWithin(grid, Math.floor(y) + step) * columns);
  // It begins a column early and ends two late.
  const line = new Float32Array(columns + 4);
  for (let at = 0; at < line.length; at++) {
    const x = columnWithin(grid, at - 1);
    line[at] = cubic(plane[a! + x]!, plane[b! + x]!, plane[c! + x]!, plane[d! + x]!, y - Math.floor(y));
  }
  return (column) => {
    const x = global ? column - columns * Math.floor(column / columns) : Math.max(0, Math.min(columns - 1, column));
    const west = x | 0;
    return cubic(line[west]!, line[west + 1]!, line[west + 2]!, line[west + 3]!, x - west);
  };
}

/** The cell that holds a place, if any does. */
export function cellAt(grid: LatLonGrid, { lat, lon }: Place): number | undefined {
  const [row, column] = [Math.round(rowAt(grid, lat)), Math.round(columnAt(grid, lon))];
  const isInside = grid.global || (row === rowWithin(grid, row) && column === columnWithin(grid, column));
  return isInside ? rowWithin(grid, row) * grid.columns + columnWithin(grid, column) : undefined;
}
