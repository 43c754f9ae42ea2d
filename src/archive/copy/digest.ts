import { type Box } from "../../codecs/format.js";
import { simd, WINDOW_BYTES } from "../../codecs/simd.js";
import { forEachRow, placementAt, type Row } from "../../codecs/strided.js";
import { denseStrides, elementCount } from "../../core/shape.js";
import { fromCorner } from "../../dataset/selection.js";
import { cellsAround, indicesIn, intersect } from "./boxes.js";
import { inWords, wordsEach, wordsOf, type Elements, type Words } from "./elements.js";

const POSITION_STEP = 0x9e3779b1 | 0;
const MIXER = 0x85ebca6b | 0;
const WINDOW_WORDS = WINDOW_BYTES / 2;
const MIN_VECTOR_ROW = 8;

/** A sum for each cell of a grid over an array, to which every element adds a hash of its value and its position. */
export interface Digest {
  readonly shape: readonly number[];
  readonly cell: readonly number[];
  readonly sums: Int32Array;
}

export function emptyDigest(shape: readonly number[], cell = shape.map((length) => Math.max(1, length))): Digest {
  const cells = elementCount(shape.map((length, axis) => Math.ceil(length / cell[axis]!)));
  return { shape, cell, sums: new Int32Array(new SharedArrayBuffer(4 * cells)) };
}

export function cellNumber({ shape, cell }: Digest, index: readonly number[]): number {
  return index.reduce((number, at, axis) => number * Math.ceil(shape[axis]! / cell[axis]!) + at, 0);
}

/** Adds up the hashes of rows of words. */
class RowSums {
  sum = 0;
  readonly #words: Words;
  readonly #kernels = simd();
  /** Whether most words will be wanted, in order, so that it pays to copy the next rows along with one. */
  readonly #readsAhead: boolean;
  /** The words that are in the kernels' memory. */
  #start = 0;
  #stop = 0;

  constructor(words: Words, readsAhead: boolean) {
    this.#words = words;
    this.#readsAhead = readsAhead;
  }

  add(from: number, position: number, { length, sourceStep, targetStep }: Row): void {
    const keyStep = Math.imul(targetStep, POSITION_STEP);
    let key = Math.imul(position, POSITION_STEP);
    const kernels = this.#kernels;
    if (!kernels || sourceStep !== 1 || length < MIN_VECTOR_ROW)
      return this.#addOneByOne(from, sourceStep, length, key, keyStep);
    for (const end = from + length; from < end;) {
      if (from < this.#start || from >= this.#stop) {
        this.#start = from;
        this.#stop = Math.min(from + WINDOW_WORDS, this.#readsAhead ? this.#words.length : end);
        kernels.words.set(this.#words.subarray(this.#start, this.#stop));
      }
      const count = Math.min(end, this.#stop) - from;
      this.sum = (this.sum + kernels.sumHashes(4 * (from - this.#start), count, key, keyStep, MIXER)) | 0;
      key = (key + Math.imul(count, keyStep)) | 0;
      from += count;
    }
  }

  #addOneByOne(from: number, step: number, length: number, key: number, keyStep: number): void {
    const words = this.#words;
    let { sum } = this;
    for (let i = 0; i < length; i++, from += step, key = (key + keyStep) | 0) {
      const mixed = Math.imul(words[from]! ^ key, MIXER);
      sum = (sum + (mixed ^ (mixed >>> 15))) | 0;
    }
    this.sum = sum;
  }
}

/** The sums do not depend on how an array is cut into boxes, so any two chunkings compare in one pass over each. */
export function addToDigest(digest: Digest, box: Box, { bytes, placement }: Elements, elementBytes: number): void {
  const [words, strides] = [wordsOf(bytes, elementBytes), denseStrides(digest.shape)];
  const inOrder = placement.strides.every((stride, axis, all) => axis === 0 || stride <= all[axis - 1]!);
  for (const index of indicesIn(cellsAround(box, digest.cell))) {
    const part = intersect({ start: index.map((at, axis) => at * digest.cell[axis]!), shape: digest.cell }, box);
    const offset = placement.offset + placementAt(fromCorner(box, part.start), placement.strides).offset;
    const rows = new RowSums(words, inOrder && 4 * elementCount(part.shape) * elementBytes >= bytes.length);
    forEachRow(
      [...part.shape, wordsEach(elementBytes)],
      inWords({ ...placement, offset }, elementBytes),
      inWords(placementAt(part.start, strides), elementBytes),
      (from, position, row) => rows.add(from, position, row),
    );
    Atomics.add(digest.sums, cellNumber(digest, index), rows.sum);
  }
}
