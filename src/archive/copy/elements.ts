// Stored elements are moved and summed as integer words, so 64-bit integers and every NaN keep their bits.
import { product, type Box } from "../../codecs/format.js";
import { copyBlock, forEachRow, placementAt, stridesOf, type Placement } from "../../codecs/strided.js";
import { fromCorner } from "../../dataset/selection.js";
import { cellsAround, indicesIn, intersect } from "./boxes.js";

type Words = Uint8Array | Uint16Array | Int32Array;

const POSITION_STEP = 0x9e3779b1;
const MIXER = 0x85ebca6b;

/** Where the elements of a box lie. `bytes` is aligned to them. */
export interface Elements {
  readonly bytes: Uint8Array;
  readonly placement: Placement;
}

/** A sum for each cell of a grid over an array, to which every element adds a hash of its value and its position. */
export interface Digest {
  readonly shape: readonly number[];
  readonly cell: readonly number[];
  readonly sums: Int32Array;
}

function wordsOf({ buffer, byteOffset, length }: Uint8Array, elementBytes: number): Words {
  const Type = elementBytes === 1 ? Uint8Array : elementBytes === 2 ? Uint16Array : Int32Array;
  return new Type(buffer as ArrayBuffer, byteOffset, length / Type.BYTES_PER_ELEMENT);
}

const wordsEach = (elementBytes: number): number => (elementBytes === 8 ? 2 : 1);

function inWords({ offset, strides }: Placement, elementBytes: number): Placement {
  const each = wordsEach(elementBytes);
  return { offset: offset * each, strides: [...strides.map((stride) => stride * each), 1] };
}

/** The elements from `start` on, in bytes that hold all of `box` in C order. */
export function elementsAt(bytes: Uint8Array, box: Box, start: readonly number[]): Elements {
  return { bytes, placement: placementAt(fromCorner(box, start), stridesOf(box.shape)) };
}

export function copyElements(shape: readonly number[], from: Elements, to: Elements, elementBytes: number): void {
  copyBlock(
    [...shape, wordsEach(elementBytes)],
    wordsOf(from.bytes, elementBytes),
    inWords(from.placement, elementBytes),
    wordsOf(to.bytes, elementBytes),
    inWords(to.placement, elementBytes),
  );
}

/** Repeats one element all through `bytes`. */
export function fillElements(bytes: Uint8Array, element: Uint8Array): void {
  bytes.set(element);
  for (let done = element.length; done < bytes.length; done *= 2) bytes.copyWithin(done, 0, done);
}

export function emptyDigest(shape: readonly number[], cell = shape.map((length) => Math.max(1, length))): Digest {
  const cells = product(shape.map((length, axis) => Math.ceil(length / cell[axis]!)));
  return { shape, cell, sums: new Int32Array(new SharedArrayBuffer(4 * cells)) };
}

export function cellNumber({ shape, cell }: Digest, index: readonly number[]): number {
  return index.reduce((number, at, axis) => number * Math.ceil(shape[axis]! / cell[axis]!) + at, 0);
}

function sumOfRow(words: Words, from: number, step: number, length: number, key: number, keyStep: number): number {
  let sum = 0;
  for (let i = 0; i < length; i++, from += step, key = (key + keyStep) | 0) {
    const mixed = Math.imul(words[from]! ^ key, MIXER);
    sum = (sum + (mixed ^ (mixed >>> 15))) | 0;
  }
  return sum;
}

/** The sums do not depend on how an array is cut into boxes, so any two chunkings compare in one pass over each. */
export function addToDigest(digest: Digest, box: Box, { bytes, placement }: Elements, elementBytes: number): void {
  const [words, strides] = [wordsOf(bytes, elementBytes), stridesOf(digest.shape)];
  for (const index of indicesIn(cellsAround(box, digest.cell))) {
    const part = intersect({ start: index.map((at, axis) => at * digest.cell[axis]!), shape: digest.cell }, box);
    const offset = placement.offset + placementAt(fromCorner(box, part.start), placement.strides).offset;
    let sum = 0;
    forEachRow(
      [...part.shape, wordsEach(elementBytes)],
      inWords({ ...placement, offset }, elementBytes),
      inWords(placementAt(part.start, strides), elementBytes),
      (from, position, { length, sourceStep, targetStep }) => {
        const key = Math.imul(position, POSITION_STEP);
        sum = (sum + sumOfRow(words, from, sourceStep, length, key, Math.imul(targetStep, POSITION_STEP))) | 0;
      },
    );
    Atomics.add(digest.sums, cellNumber(digest, index), sum);
  }
}
