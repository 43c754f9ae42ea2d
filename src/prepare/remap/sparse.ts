import { positionOf, type Grid } from "../../grids/grid.js";
import type { Tap } from "./taps.js";

/** Lists of taps, as compressed sparse rows. Weights are worked out in float64, and rounded once, here. */
export interface Sparse {
  /** Where each list begins, and then where the last one ends. */
  firsts: Uint32Array;
  indices: Uint32Array;
  weights: Float32Array;
}

/**
 * The weights of consecutive target cells, as the Kronecker product of two matrices. The index of a source cell is
 * that of a row's tap plus that of a column's.
 */
export interface Band {
  rows: Sparse;
  columns: Sparse;
}

/** The bands of a target, in order. */
export type Weights = Band[];

/** These keep a band within one dispatch and one binding of any device. */
const [MOST_BAND_CELLS, MOST_BAND_TAPS] = [2 ** 21, 2 ** 23];

export const listCount = ({ firsts }: Sparse): number => firsts.length - 1;

export function longestList({ firsts }: Sparse): number {
  let most = 0;
  for (let list = 1; list < firsts.length; list++) most = Math.max(most, firsts[list]! - firsts[list - 1]!);
  return most;
}

/** Collects taps in any order. */
export class SparseBuilder {
  readonly #count: number;
  /** Three words for each tap: its list, its index and its weight. */
  #words = new Uint32Array(3 * 1024);
  #floats = new Float32Array(this.#words.buffer);
  #used = 0;

  constructor(lists: number) {
    this.#count = lists;
  }

  add(list: number, index: number, weight: number): void {
    if (this.#used === this.#words.length) {
      const longer = new Uint32Array(2 * this.#used);
      longer.set(this.#words);
      [this.#words, this.#floats] = [longer, new Float32Array(longer.buffer)];
    }
    this.#words[this.#used++] = list;
    this.#words[this.#used++] = index;
    this.#floats[this.#used++] = weight;
  }

  finish(): Sparse {
    const firsts = new Uint32Array(this.#count + 1);
    for (let at = 0; at < this.#used; at += 3) firsts[this.#words[at]! + 1]!++;
    for (let list = 0; list < this.#count; list++) firsts[list + 1]! += firsts[list]!;
    const [next, indices, weights] = [
      firsts.slice(),
      new Uint32Array(this.#used / 3),
      new Float32Array(this.#used / 3),
    ];
    for (let at = 0; at < this.#used; at += 3) {
      const place = next[this.#words[at]!]!++;
      indices[place] = this.#words[at + 1]!;
      weights[place] = this.#floats[at + 2]!;
    }
    return { firsts, indices, weights };
  }
}

/** `stride` multiplies the indices. */
export function sparseOf(lists: readonly (readonly Tap[])[], stride = 1): Sparse {
  const builder = new SparseBuilder(lists.length);
  lists.forEach((taps, list) => taps.forEach(({ index, weight }) => builder.add(list, index * stride, weight)));
  return builder.finish();
}

/** Any matrix, with a list for each target cell, as bands of one row. */
export function bandsOf({ firsts, indices, weights }: Sparse): Weights {
  const bands: Band[] = [];
  for (let start = 0, stop = 1; stop < firsts.length; stop++) {
    const full = stop - start === MOST_BAND_CELLS || firsts[stop]! - firsts[start]! >= MOST_BAND_TAPS;
    if (!full && stop < firsts.length - 1) continue;
    const [from, to] = [firsts[start]!, firsts[stop]!];
    const columns = {
      firsts: firsts.slice(start, stop + 1).map((first) => first - from),
      indices: indices.subarray(from, to),
      weights: weights.subarray(from, to),
    };
    bands.push({ rows: sparseOf([[{ index: 0, weight: 1 }]]), columns });
    start = stop;
  }
  return bands;
}

export type TapsAt = (latDeg: number, lonDeg: number) => Tap[];

/** The weights of some or all cells of a target, from the taps at each one's position. */
export function cellByCell(target: Grid, tapsOf: TapsAt, first = 0, count = target.size): Weights {
  const builder = new SparseBuilder(count);
  for (let cell = 0; cell < count; cell++) {
    const [latDeg, lonDeg] = positionOf(target, first + cell);
    if (Number.isNaN(latDeg + lonDeg)) continue;
    for (const { index, weight } of tapsOf(latDeg, lonDeg)) builder.add(cell, index, weight);
  }
  return bandsOf(builder.finish());
}

/** How many target cells have any source. */
export function coveredCells(weights: Weights): number {
  const filled = ({ firsts }: Sparse): number =>
    firsts.reduce((count, first, at) => count + Number(at > 0 && first > firsts[at - 1]!), 0);
  return weights.reduce((sum, { rows, columns }) => sum + filled(rows) * filled(columns), 0);
}
