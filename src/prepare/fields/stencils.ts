// Differences of position across a mesh, with the stencils of kinematics.wgsl.
import { meshOf, positionOf, type Grid } from "../../grids/grid.js";
import { packedPoints, plus, pointAt, pointIn, type Vector } from "../../grids/sphere.js";
import { longitudeAxis } from "../remap/taps.js";

type Stencil = [place: number, weight: number][];

export type Closure = Record<"WRAPS" | "FIRST_ROW_IS_POLE" | "LAST_ROW_IS_POLE", boolean>;

export function closureOf(grid: Grid): Closure {
  const lonsDeg = grid.kind === "rows" ? grid.lons[0]!.centresDeg : [];
  const circle = lonsDeg.length > 0 && longitudeAxis(lonsDeg);
  const wraps = circle && circle.periodic && circle.points.length === lonsDeg.length;
  const isPole = (cell: number): boolean => circle && circle.periodic && Math.abs(positionOf(grid, cell)[0]) > 89.9999;
  return { WRAPS: wraps, FIRST_ROW_IS_POLE: isPole(0), LAST_ROW_IS_POLE: isPole(grid.size - 1) };
}

// prettier-ignore
function stencilAt(at: number, count: number, wraps: boolean): Stencil {
  if (count === 2) return [[0, -1], [1, 1]];
  if (at === 0 && !wraps) return [[0, -1.5], [1, 2], [2, -0.5]];
  if (at === count - 1 && !wraps) return [[at, 1.5], [at - 1, -2], [at - 2, 0.5]];
  return [[(at + count - 1) % count, -0.5], [(at + 1) % count, 0.5]];
}

/** For each cell of a mesh, the change of position on the unit sphere from column to column and from row to row. */
export function tangentsOf(grid: Grid): (cell: number) => [byColumn: Vector, byRow: Vector] {
  const { rows, columns } = meshOf(grid)!;
  const { WRAPS, FIRST_ROW_IS_POLE, LAST_ROW_IS_POLE } = closureOf(grid);
  const centres = packedPoints(grid.size, (cell) => pointAt(...positionOf(grid, cell)));
  const change = (stencil: Stencil, first: number, stride: number): Vector =>
    stencil.reduce<Vector>(
      (sum, [place, weight]) => plus(sum, pointIn(centres, first + place * stride), weight),
      [0, 0, 0],
    );
  return (cell) => {
    const [column, row] = [cell % columns, Math.floor(cell / columns) % rows];
    if ((FIRST_ROW_IS_POLE && row === 0) || (LAST_ROW_IS_POLE && row === rows - 1)) {
      const ring = (row === 0 ? 1 : rows - 2) * columns;
      const acrossPole: Stencil = [[0, -0.5], [columns >> 1, 0.5]]; // prettier-ignore
      return [change(acrossPole, ring, 1), change(acrossPole, ring + (columns >> 2), 1)];
    }
    return [
      change(stencilAt(column, columns, WRAPS), cell - column, 1),
      change(stencilAt(row, rows, false), cell - row * columns, columns),
    ];
  };
}
