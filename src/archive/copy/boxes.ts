import { type Box } from "../../codecs/format.js";
import { elementCount } from "../../core/shape.js";
import type { Variable } from "../../dataset/dataset.js";

export const wholeBox = (shape: readonly number[]): Box => ({ start: shape.map(() => 0), shape });

export const stopOf = ({ start, shape }: Box, axis: number): number => start[axis]! + shape[axis]!;

export function intersect(a: Box, b: Box): Box {
  const start = a.start.map((at, axis) => Math.max(at, b.start[axis]!));
  return { start, shape: start.map((at, axis) => Math.max(0, Math.min(stopOf(a, axis), stopOf(b, axis)) - at)) };
}

/** The cells of a grid that a box touches, as a box of their indices. */
export function cellsAround(box: Box, cell: readonly number[]): Box {
  const start = box.start.map((at, axis) => Math.floor(at / cell[axis]!));
  const shape = start.map((first, axis) => box.shape[axis]! && Math.ceil(stopOf(box, axis) / cell[axis]!) - first);
  return { start, shape };
}

/** A box grown to the edges of the cells that it touches, within an array. */
export function hullOf(box: Box, cell: readonly number[], shape: readonly number[]): Box {
  const cells = cellsAround(box, cell);
  const scale = (counts: readonly number[]): number[] => counts.map((count, axis) => count * cell[axis]!);
  return intersect({ start: scale(cells.start), shape: scale(cells.shape) }, wholeBox(shape));
}

/** Every index in a box, in C order. */
export function* indicesIn({ start, shape }: Box): Iterable<number[]> {
  const index = [...start];
  for (let left = elementCount(shape); left > 0; left--) {
    yield [...index];
    for (let axis = index.length - 1; axis >= 0 && ++index[axis]! === start[axis]! + shape[axis]!; axis--) {
      index[axis] = start[axis]!;
    }
  }
}

/** Cuts a box into tiles, from its first corner. */
export function* tilesOf(box: Box, tile: readonly number[]): Iterable<Box> {
  for (const index of indicesIn(cellsAround(wholeBox(box.shape), tile))) {
    yield intersect({ start: index.map((at, axis) => box.start[axis]! + at * tile[axis]!), shape: tile }, box);
  }
}

/** The same values at indices that are greater by `offset`, as a variable of another shape. */
export function shifted(variable: Variable, offset: readonly number[], shape: readonly number[]): Variable {
  const parts = variable.parts.map((part) => ({ ...part, origin: part.origin.map((at, axis) => at + offset[axis]!) }));
  return { ...variable, shape, parts };
}

/** The longest chunk of any of a variable's files along each dimension. */
export function chunkShapeOf({ shape, parts }: Variable): number[] {
  return shape.map((_, axis) =>
    parts.reduce((most, { table }) => Math.max(most, Math.min(table.chunkShape[axis]!, table.shape[axis]!)), 1),
  );
}

export const gcd = (a: number, b: number): number => (b === 0 ? Math.abs(a) : gcd(b, a % b));
