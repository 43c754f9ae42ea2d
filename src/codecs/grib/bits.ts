import type { FloatArray } from "../data-types.js";
import { requireBits, type Packing } from "./packing.js";

/** The widest number that one 32-bit load holds, wherever in a byte it starts. */
const NARROW_BITS = 25;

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

export function unpackSimple(message: Uint8Array, packing: Packing, values: FloatArray): void {
  const { bits, reference, binaryScale, decimalScale } = packing;
  requireBits(packing, values.length * bits);
  const view = viewOf(message, packing);
  const count = values.length;
  if (bits === 16) {
    for (let i = 0; i < count; i++) values[i] = (view.getUint16(2 * i) * binaryScale + reference) * decimalScale;
    return;
  }
  if (bits > 32) {
    for (let i = 0, bit = 0; i < count; i++, bit += bits) {
      const number = bitsAt(view, bit, bits - 32) * 2 ** 32 + bitsAt(view, bit + bits - 32, 32);
      values[i] = (number * binaryScale + reference) * decimalScale;
    }
    return;
  }
  for (let i = 0, bit = 0; i < count; i++, bit += bits) {
    values[i] = (bitsAt(view, bit, bits) * binaryScale + reference) * decimalScale;
  }
}

export function unpackIeee(message: Uint8Array, packing: Packing, values: FloatArray): void {
  requireBits(packing, values.length * packing.bits);
  const view = viewOf(message, packing);
  for (let i = 0; i < values.length; i++) {
    values[i] = packing.bits === 32 ? view.getFloat32(4 * i) : view.getFloat64(8 * i);
  }
}
