// Stored elements are moved as integer words, so 64-bit integers and every NaN keep their bits.
import type { Box } from "../../codecs/format.js";
import { copyBlock, forEachRow, placementAt, type Placement } from "../../codecs/strided.js";
import { denseStrides } from "../../core/shape.js";
import { fromCorner } from "../../dataset/selection.js";

export type Words = Uint8Array | Uint16Array | Int32Array;

/** A shorter row is copied sooner by a loop than through a view of it. */
const MIN_BULK_WORDS = 256;
const ROWS_TOGETHER = 32;
const CACHE_LINE_WORDS = 16;

/** Where the elements of a box lie. `bytes` is aligned to them. */
export interface Elements {
  readonly bytes: Uint8Array;
  readonly placement: Placement;
}

export function wordsOf({ buffer, byteOffset, length }: Uint8Array, elementBytes: number): Words {
  const Type = elementBytes === 1 ? Uint8Array : elementBytes === 2 ? Uint16Array : Int32Array;
  return new Type(buffer as ArrayBuffer, byteOffset, length / Type.BYTES_PER_ELEMENT);
}

export const wordsEach = (elementBytes: number): number => (elementBytes === 8 ? 2 : 1);

export function inWords({ offset, strides }: Placement, elementBytes: number): Placement {
  const each = wordsEach(elementBytes);
  return { offset: offset * each, strides: [...strides.map((stride) => stride * each), 1] };
}

/** The elements from `start` on, in bytes that hold all of `box` in C order. */
export function elementsAt(bytes: Uint8Array, box: Box, start: readonly number[]): Elements {
  return { bytes, placement: placementAt(fromCorner(box, start), denseStrides(box.shape)) };
}

function copyRow(source: Int32Array, from: number, target: Int32Array, to: number, length: number): void {
  const end = from + length;
  for (; from + 4 <= end; from += 4, to += 4) {
    target[to] = source[from]!;
    target[to + 1] = source[from + 1]!;
    target[to + 2] = source[from + 2]!;
    target[to + 3] = source[from + 3]!;
  }
  while (from < end) target[to++] = source[from++]!;
}

/**
 * Copies short rows that lie far apart, several at a time. It first touches each of their cache lines, so that the
 * misses overlap instead of following one another.
 */
class ShortRows {
  /** Kept, so that the touching is not optimised away. */
  touched = 0;
  readonly #source: Int32Array;
  readonly #target: Int32Array;
  readonly #starts = new Uint32Array(2 * ROWS_TOGETHER);
  #count = 0;
  #length = 0;

  constructor(source: Int32Array, target: Int32Array) {
    this.#source = source;
    this.#target = target;
  }

  /** All rows have the same length. */
  add(from: number, to: number, length: number): void {
    this.#starts[2 * this.#count] = from;
    this.#starts[2 * this.#count + 1] = to;
    this.#length = length;
    if (++this.#count === ROWS_TOGETHER) this.flush();
  }

  flush(): void {
    const [source, starts, length, end] = [this.#source, this.#starts, this.#length, 2 * this.#count];
    let touched = 0;
    for (let word = 0; word < length; word += CACHE_LINE_WORDS)
      for (let row = 0; row < end; row += 2) touched ^= source[starts[row]! + word]!;
    for (let row = 0; row < end; row += 2) copyRow(source, starts[row]!, this.#target, starts[row + 1]!, length);
    this.touched ^= touched;
    this.#count = 0;
  }
}

export function copyElements(shape: readonly number[], from: Elements, to: Elements, elementBytes: number): void {
  const [source, target] = [wordsOf(from.bytes, elementBytes), wordsOf(to.bytes, elementBytes)];
  const [reading, writing] = [inWords(from.placement, elementBytes), inWords(to.placement, elementBytes)];
  const words = [...shape, wordsEach(elementBytes)];
  if (!(source instanceof Int32Array && target instanceof Int32Array)) {
    return copyBlock(words, source, reading, target, writing);
  }
  const shortRows = new ShortRows(source, target);
  forEachRow(words, reading, writing, (start, at, { length, sourceStep, targetStep }) => {
    if (sourceStep !== 1 || targetStep !== 1) {
      for (let i = 0; i < length; i++) target[at + i * targetStep] = source[start + i * sourceStep]!;
    } else if (length >= MIN_BULK_WORDS && (start - at) % 2 === 0) {
      // V8 copies shared memory byte by byte unless both ends are aligned alike to 8 bytes.
      target.set(source.subarray(start, start + length), at);
    } else {
      shortRows.add(start, at, length);
    }
  });
  shortRows.flush();
}

/** Repeats one element all through `bytes`. */
export function fillElements(bytes: Uint8Array, element: Uint8Array): void {
  bytes.set(element);
  for (let done = element.length; done < bytes.length; done *= 2) bytes.copyWithin(done, 0, done);
}
