import type { FloatArray } from "../data-types.js";
import { requireBits, type Packing } from "./packing.js";

/** The widest number that one 32-bit load holds, wherever in a byte it starts. */
export const NARROW_BITS = 25;
/** V8 compiles a function that is called often into faster code than one that only loops for long. */
const BLOCK_VALUES = 4096;

/** Loads may run up to four bytes past the packed numbers, where a message has at least its end mark. */
export function viewOf(message: Uint8Array, { offset, length }: Packing): DataView {
  return new DataView(message.buffer, message.byteOffset + offset, length + 4);
}

/** An unsigned number of 0 to 32 bits, the most significant first. */
export function bitsAt(view: DataView, bit: number, width: number): number {
  if (width === 0) return 0;
  const word = view.getInt32(bit >>> 3) << (bit & 7);
  if (width <= NARROW_BITS) return word >>> (32 - width);
  return (word | (view.getUint8((bit >>> 3) + 4) >>> (8 - (bit & 7)))) >>> (32 - width);
}

function unpackWords(view: DataView, packing: Packing, values: FloatArray, at: number, end: number): void {
  const { reference, binaryScale, decimalScale } = packing;
  for (; at < end; at++) values[at] = (view.getUint16(2 * at) * binaryScale + reference) * decimalScale;
}

function unpackNarrow(view: DataView, packing: Packing, values: FloatArray, at: number, end: number): void {
  const { reference, binaryScale, decimalScale } = packing;
  const bits = packing.bits | 0;
  for (let bit = Math.imul(at, bits); at < end; at++, bit = (bit + bits) | 0) {
    // As a signed integer it becomes a float sooner.
    const number = ((view.getInt32(bit >>> 3) << (bit & 7)) >>> (32 - bits)) | 0;
    values[at] = (number * binaryScale + reference) * decimalScale;
  }
}

export function unpackSimple(message: Uint8Array, packing: Packing, values: FloatArray): void {
  const { bits, reference, binaryScale, decimalScale } = packing;
  requireBits(packing, values.length * bits);
  const view = viewOf(message, packing);
  if (bits <= NARROW_BITS) {
    const unpack = bits === 16 ? unpackWords : unpackNarrow;
    for (let at = 0; at < values.length; at += BLOCK_VALUES) {
      unpack(view, packing, values, at, Math.min(at + BLOCK_VALUES, values.length));
    }
    return;
  }
  const lowBits = Math.min(bits, 32);
  for (let i = 0, bit = 0; i < values.length; i++, bit += bits) {
    const number = bitsAt(view, bit, bits - lowBits) * 2 ** 32 + bitsAt(view, bit + bits - lowBits, lowBits);
    values[i] = (number * binaryScale + reference) * decimalScale;
  }
}

export function unpackIeee(message: Uint8Array, packing: Packing, values: FloatArray): void {
  requireBits(packing, values.length * packing.bits);
  const view = viewOf(message, packing);
  for (let i = 0; i < values.length; i++) {
    values[i] = packing.bits === 32 ? view.getFloat32(4 * i) : view.getFloat64(8 * i);
  }
}
