// Tiles of rows and columns: a regional model's grid, an ocean model's, or the six faces of a cubed sphere.
import { chord, middleOf, normalised, packedPoints, plus, pointIn, type Polygon, type Vector } from "./sphere.js";

/** Cells are numbered by tile, then row, then column. */
export interface Mesh {
  tiles: number;
  rows: number;
  columns: number;
}

/** The corners of a cell. */
export type Outline = (cell: number) => Polygon;

/** The cells along one edge of a tile, and the corners on their outer side. */
interface Side {
  cells: number[];
  corners: number[];
  /** From one of its cells to the next one inward. */
  inward: number;
}

/** Two sides lie together if their cells are no further apart than this many cells' widths. */
const WIDEST_SEAM = 1.6;
const ROUNDS_TO_JOIN_CORNERS = 20;

function sidesOf({ tiles, rows, columns }: Mesh): Side[] {
  const run = (count: number, first: number, step: number): number[] =>
    Array.from({ length: count }, (_, at) => first + at * step);
  return run(tiles, 0, 1).flatMap((tile) => {
    const [cell, corner, width] = [tile * rows * columns, tile * (rows + 1) * (columns + 1), columns + 1];
    return [
      { cells: run(columns, cell, 1), corners: run(width, corner, 1), inward: columns },
      {
        cells: run(columns, cell + (rows - 1) * columns, 1),
        corners: run(width, corner + rows * width, 1),
        inward: -columns,
      },
      { cells: run(rows, cell, columns), corners: run(rows + 1, corner, width), inward: 1 },
      { cells: run(rows, cell + columns - 1, columns), corners: run(rows + 1, corner + columns, width), inward: -1 },
    ];
  });
}

/** The pairs of sides that meet, running the same way: the edges of a cube, a wrap in longitude, a tripolar fold. */
function seamsOf(mesh: Mesh, centres: Float64Array): [Side, Side][] {
  if (Math.min(mesh.rows, mesh.columns) < 4) return [];
  const apart = (a: number, b: number): number => chord(pointIn(centres, a), pointIn(centres, b));
  const meet = ({ cells, inward }: Side, other: Side): boolean =>
    cells.length === other.cells.length &&
    cells.every((cell, at) => apart(cell, other.cells[at]!) <= WIDEST_SEAM * apart(cell, cell + inward) + 1e-9);
  const sides = sidesOf(mesh);
  const seams: [Side, Side][] = [];
  for (const [at, side] of sides.entries()) {
    for (const other of sides.slice(at)) {
      const reversed = { ...other, cells: other.cells.toReversed(), corners: other.corners.toReversed() };
      if (other !== side && meet(side, other)) seams.push([side, other]);
      else if (meet(side, reversed)) seams.push([side, reversed]);
    }
  }
  return seams;
}

/** The quadrilaterals between neighbouring centres, across seams too, as four cells each. A triangle repeats one. */
export function quadsBetween(mesh: Mesh, centres: Float64Array): Uint32Array {
  const { tiles, rows, columns } = mesh;
  const across: number[] = [];
  const ends: [number, number][] = [];
  for (const [{ cells: ours }, { cells: theirs }] of seamsOf(mesh, centres)) {
    for (let at = 1; at < ours.length; at++) across.push(ours[at - 1]!, ours[at]!, theirs[at]!, theirs[at - 1]!);
    ends.push([ours[0]!, theirs[0]!], [ours.at(-1)!, theirs.at(-1)!]);
  }
  const beside = (cell: number): number[] => ends.flatMap(([a, b]) => (a === cell ? [b] : b === cell ? [a] : []));
  for (const [a, b] of ends) {
    for (const c of beside(a)) if (c > a && c > b && beside(b).includes(c)) across.push(a, b, c, c);
  }

  const quads = new Uint32Array(4 * tiles * (rows - 1) * (columns - 1) + across.length);
  let filled = 0;
  for (let cell = 0; cell < tiles * rows * columns; cell++) {
    if (cell % columns === columns - 1 || Math.floor(cell / columns) % rows === rows - 1) continue;
    quads.set([cell, cell + 1, cell + columns + 1, cell + columns], 4 * filled++);
  }
  quads.set(across, 4 * filled);
  return quads;
}

/** Corners for a grid that states none: amid each four centres, carried on in a line at the edges, one across seams. */
export function estimatedCorners(mesh: Mesh, centres: Float64Array): Float64Array {
  const { tiles, rows, columns } = mesh;
  const continued = (at: number, count: number, pointOf: (at: number) => Vector): Vector => {
    const edge = Math.min(count - 1, Math.max(0, at));
    return at === edge ? pointOf(at) : plus(pointOf(edge), plus(pointOf(edge), pointOf(2 * edge - at), -1));
  };
  const corners = packedPoints(tiles * (rows + 1) * (columns + 1), (corner) => {
    const [line, column] = [Math.floor(corner / (columns + 1)), corner % (columns + 1)];
    const [firstRow, row] = [Math.floor(line / (rows + 1)) * rows, line % (rows + 1)];
    const centre = (y: number, x: number): Vector =>
      continued(y, rows, (j) => continued(x, columns, (i) => pointIn(centres, (firstRow + j) * columns + i)));
    return middleOf([
      centre(row - 1, column - 1),
      centre(row - 1, column),
      centre(row, column - 1),
      centre(row, column),
    ]);
  });
  const seams = seamsOf(mesh, centres);
  // Three tiles meet at a corner of a cube, and pairs of them come to agree by turns.
  for (let round = 0; round < ROUNDS_TO_JOIN_CORNERS; round++) {
    for (const [ours, theirs] of seams) {
      ours.corners.forEach((corner, at) => {
        const joined = normalised(plus(pointIn(corners, corner), pointIn(corners, theirs.corners[at]!)));
        for (const one of [corner, theirs.corners[at]!]) corners.set(joined, 3 * one);
      });
    }
  }
  return corners;
}

/** Each cell's outline, from corners that lie in one more row and column than the cells. They are made on first use. */
export function outlinesFrom({ rows, columns }: Mesh, make: () => Float64Array): Outline {
  let corners: Float64Array | undefined;
  return (cell) => {
    const line = Math.floor(cell / columns);
    const first = (line + Math.floor(line / rows)) * (columns + 1) + (cell % columns);
    const all = (corners ??= make());
    return [first, first + 1, first + columns + 2, first + columns + 1].map((corner) => pointIn(all, corner));
  };
}
