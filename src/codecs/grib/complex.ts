import { InputError } from "../../core/errors.js";
import type { FloatArray } from "../data-types.js";
import { bitsAt, NARROW_BITS, viewOf } from "./bits.js";
import { Octets } from "./octets.js";
import { requireBits, type Packing } from "./packing.js";

/** The first values of a differenced field, and the least difference, which was taken off all the others. */
function readDifferencing(message: Uint8Array, packing: Packing): { firsts: number[]; least: number; bits: number } {
  if (packing.method !== "differenced") return { firsts: [], least: 0, bits: 0 };
  const [order, size] = [packing.template.uint(48), packing.template.uint(49)];
  if (order > 2 || size > 6) throw new InputError(`it claims differences of order ${order}, in ${size} octets`);
  if (order === 0 || size === 0) return { firsts: new Array<number>(order).fill(0), least: 0, bits: 0 };
  const head = new Octets(message.subarray(packing.offset, packing.offset + packing.length));
  const firsts = Array.from({ length: order }, (_, index) => head.uint(1 + index * size, size));
  return { firsts, least: head.int(1 + order * size, size), bits: 8 * (order + 1) * size };
}

/** Sums differences up again from group to group, in 32-bit integers as the encoders do, and scales the result. */
class GroupWriter {
  at = 0;
  #seen = 0;
  /** The last number, and its difference from the one before. */
  readonly #sums = new Int32Array(2);
  readonly #view: DataView;
  readonly #packing: Packing;
  readonly #firsts: readonly number[];
  readonly #values: FloatArray;

  constructor(view: DataView, packing: Packing, firsts: readonly number[], values: FloatArray) {
    [this.#view, this.#packing, this.#firsts, this.#values] = [view, packing, firsts, values];
  }

  write(bit: number, width: number, length: number, shift: number, missingKinds: number): void {
    const { reference, binaryScale, decimalScale } = this.#packing;
    const view = this.#view;
    const values = this.#values;
    const order = this.#firsts.length;
    // Masks choose the order of the differences, which keeps branches out of the loop.
    const keepsLast = order > 0 ? -1 : 0;
    const keepsSlope = order > 1 ? -1 : 0;
    const mask = width === 32 ? -1 : ~(-1 << width);
    const end = this.at + length;
    let last = this.#sums[0]!;
    let slope = this.#sums[1]!;
    let at = this.at;
    for (; at < end && (missingKinds > 0 || width > NARROW_BITS || this.#seen < order); at++, bit += width) {
      const number = bitsAt(view, bit, width);
      if (number > (mask >>> 0) - missingKinds) {
        values[at] = NaN;
        continue;
      }
      slope = (this.#seen < order ? this.#firsts[this.#seen++]! - last : (slope & keepsSlope) + number + shift) | 0;
      last = ((last & keepsLast) + slope) | 0;
      values[at] = ((last >>> 0) * binaryScale + reference) * decimalScale;
    }
    for (bit |= 0, shift |= 0; at < end; at++, bit = (bit + width) | 0) {
      const number = (view.getInt32(bit >>> 3) >> (32 - width - (bit & 7))) & mask;
      slope = ((slope & keepsSlope) + number + shift) | 0;
      last = ((last & keepsLast) + slope) | 0;
      values[at] = ((last >>> 0) * binaryScale + reference) * decimalScale;
    }
    this.#sums[0] = last;
    this.#sums[1] = slope;
    this.at = end;
  }
}

/** Templates 5.2 and 5.3: groups of numbers, each with its own base and width, perhaps of differences along the rows. */
export function unpackComplex(message: Uint8Array, packing: Packing, values: FloatArray): void {
  const { template, bits, reference } = packing;
  const [missingKinds, groups] = [template.uint(23), template.uint(32, 4)];
  if (groups === 0) return void values.fill(reference);
  const [leastWidth, widthBits, leastLength] = [template.uint(36), template.uint(37), template.uint(38, 4)];
  const [lengthStep, lastLength, lengthBits] = [template.uint(42), template.uint(43, 4), template.uint(47)];
  if (missingKinds > 2 || widthBits > 32 || lengthBits > 32 || groups > values.length + 1) {
    throw new InputError("the description of its groups is not valid");
  }
  const { firsts, least, bits: basesAt } = readDifferencing(message, packing);
  const after = (start: number, width: number): number => start + 8 * Math.ceil((groups * width) / 8);
  const widthsAt = after(basesAt, bits);
  const lengthsAt = after(widthsAt, widthBits);
  let bit = after(lengthsAt, lengthBits);
  requireBits(packing, bit);

  const view = viewOf(message, packing);
  const missingBase = 2 ** bits - missingKinds;
  const writer = new GroupWriter(view, packing, firsts, values);
  for (let group = 0; group < groups; group++) {
    const base = bitsAt(view, basesAt + group * bits, bits);
    const width = leastWidth + bitsAt(view, widthsAt + group * widthBits, widthBits);
    const length =
      group === groups - 1
        ? lastLength
        : leastLength + lengthStep * bitsAt(view, lengthsAt + group * lengthBits, lengthBits);
    if (width > 32 || writer.at + length > values.length) throw new InputError("its groups do not fit its values");
    requireBits(packing, bit + length * width);
    // The one or two greatest numbers of a width mean "missing". A group without width says so in its base.
    if (missingKinds > 0 && width === 0 && base >= missingBase) values.fill(NaN, writer.at, (writer.at += length));
    else writer.write(bit, width, length, base + least, width > 0 ? missingKinds : 0);
    bit += length * width;
  }
  if (writer.at !== values.length) throw new InputError("its groups do not fit its values");
}
