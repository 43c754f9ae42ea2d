import { signedLon, type LatLonGrid, type Place } from "../../grids/latlon.js";

/** Interpolates bilinearly to one place from a value for each cell. */
export type Stencil = (valueAt: (cell: number) => number) => number;

/** Undefined outside a region's cells. */
export function stencilAt(grid: LatLonGrid, { lat, lon }: Place): Stencil | undefined {
  const { columns, rows, spacingDeg, firstLatDeg, firstLonDeg, global } = grid;
  const middle = (columns - 1) / 2;
  const x = middle + signedLon(lon - firstLonDeg - middle * spacingDeg) / spacingDeg;
  const y = (lat - firstLatDeg) / spacingDeg;
  if (!global && (Math.abs(x - middle) > columns / 2 || y < -0.5 || y > rows - 0.5)) return undefined;
  const within = (index: number, count: number): number => Math.min(count - 1, Math.max(0, index));
  const [west, south] = [Math.floor(x), Math.floor(y)];
  const alongRow = (row: number, valueAt: (cell: number) => number): number => {
    const at = (column: number): number =>
      valueAt(within(row, rows) * columns + (global ? (column + columns) % columns : within(column, columns)));
    return (west + 1 - x) * at(west) + (x - west) * at(west + 1);
  };
  return (valueAt) => (south + 1 - y) * alongRow(south, valueAt) + (y - south) * alongRow(south + 1, valueAt);
}
