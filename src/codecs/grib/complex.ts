import { InputError } from "../../core/errors.js";
import type { FloatArray } from "../data-types.js";
import { bitsAt, viewOf } from "./bits.js";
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

/** Templates 5.2 and 5.3: groups of numbers, each with its own base and width, perhaps of differences along the rows. */
export function unpackComplex(message: Uint8Array, packing: Packing, values: FloatArray): void {
  const { template, bits, reference, binaryScale, decimalScale } = packing;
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

  const [view, order] = [viewOf(message, packing), firsts.length];
  let [at, seen, last, slope] = [0, 0, 0, 0];
  for (let group = 0; group < groups; group++) {
    const base = bitsAt(view, basesAt + group * bits, bits);
    const width = leastWidth + bitsAt(view, widthsAt + group * widthBits, widthBits);
    const length =
      group === groups - 1
        ? lastLength
        : leastLength + lengthStep * bitsAt(view, lengthsAt + group * lengthBits, lengthBits);
    const end = at + length;
    if (width > 32 || end > values.length) throw new InputError("its groups do not fit its values");
    requireBits(packing, bit + length * width);

    // The one or two greatest numbers of a width mean "missing". A group without width says so in its base.
    if (missingKinds > 0 && width === 0 && base >= 2 ** bits - missingKinds) {
      values.fill(NaN, at, end);
      at = end;
      continue;
    }
    const missingFrom = missingKinds > 0 && width > 0 ? (-1 >>> (32 - width)) + 1 - missingKinds : Infinity;
    const shift = base + least;
    for (; at < end; at++, bit += width) {
      const number = bitsAt(view, bit, width);
      if (number >= missingFrom) {
        values[at] = NaN;
        continue;
      }
      if (seen < order) {
        slope = firsts[seen]! - last;
        last = firsts[seen++]!;
      } else if (order === 2) last += slope += number + shift;
      else if (order === 1) last += number + shift;
      else last = number + shift;
      values[at] = (last * binaryScale + reference) * decimalScale;
    }
  }
  if (at !== values.length) throw new InputError("its groups do not fit its values");
}
