import { InputError } from "../../core/errors.js";
import type { Octets } from "./octets.js";
import { bitsOfBitmap, hasPredefinedBitmap, type FieldSections } from "./sections.js";

/** The position of a bit must fit in 32 bits. */
const MAX_PACKED_BYTES = 2 ** 29;

export type Method = "simple" | "complex" | "differenced" | "ieee" | "jpeg2000" | "png" | "ccsds";

const METHODS: Record<number, Method> = {
  0: "simple",
  2: "complex",
  3: "differenced",
  4: "ieee",
  40: "jpeg2000",
  41: "png",
  42: "ccsds",
  40000: "jpeg2000",
  40010: "png",
};

const OTHER_METHODS: Record<number, string> = {
  1: "matrix values",
  50: "spherical harmonics",
  51: "spherical harmonics",
  53: "bi-Fourier coefficients",
  61: "logarithmic packing",
  200: "run-length packing",
  50001: "second-order packing",
  50002: "second-order packing",
};

/** How the numbers of a field are packed. A value is `(reference + number * binaryScale) * decimalScale`. */
export interface Packing {
  readonly method: Method;
  readonly reference: number;
  readonly binaryScale: number;
  readonly decimalScale: number;
  readonly bits: number;
  /** Section 5, for what only some methods need. */
  readonly template: Octets;
  /** Where the packed numbers lie. */
  readonly offset: number;
  readonly length: number;
}

function methodOf({ edition, packing: { octets } }: FieldSections): Method | { refused: string } {
  if (edition === 1) {
    const flags = octets.uint(4);
    if (flags & 128) return { refused: "spherical harmonics" };
    return flags & 64 ? { refused: "second-order packing" } : flags & 16 ? { refused: "matrix values" } : "simple";
  }
  const number = octets.uint(10, 2);
  return METHODS[number] ?? { refused: `data template 5.${number} (${OTHER_METHODS[number] ?? "unknown"})` };
}

/** The packing of a field, or the name of what it uses that is not supported. */
export function packingOf(field: FieldSections): Packing | string {
  const { edition, product, data } = field;
  const [method, template] = [methodOf(field), field.packing.octets];
  if (typeof method !== "string") return method.refused;
  if (hasPredefinedBitmap(field)) return "a predefined bitmap";
  const headBytes = edition === 1 ? 11 : 5;
  if (data.length > MAX_PACKED_BYTES) return `${data.length} bytes for one field`;
  const common = { method, template, offset: data.offset + headBytes, length: data.length - headBytes };
  if (method === "ieee") {
    const bits = 16 * 2 ** template.uint(12);
    if (bits !== 32 && bits !== 64) return `floats of ${bits} bits`;
    return { ...common, reference: 0, binaryScale: 1, decimalScale: 1, bits };
  }
  const [reference, binary, decimal, bits] =
    edition === 1
      ? [template.ibmFloat(7), template.int(5, 2), product.octets.int(27, 2), template.uint(11)]
      : [template.float(12), template.int(16, 2), template.int(18, 2), template.uint(20)];
  if (bits > (method === "simple" ? 64 : 32)) return `numbers of ${bits} bits`;
  return { ...common, reference, binaryScale: 2 ** binary, decimalScale: 10 ** -decimal, bits };
}

/** Holds the size of the grid against the other sections, so that no one number can drive an allocation. */
export function checkPointCount(field: FieldSections, packing: Packing, points: number): void {
  const { edition, bitmap } = field;
  if (bitmap && bitsOfBitmap(bitmap).count < points)
    throw new InputError(`its bitmap is too short for ${points} points`);
  const values = edition === 2 ? packing.template.uint(6, 4) : bitmap ? 0 : points;
  if (bitmap ? values > points : values !== points)
    throw new InputError(`it has ${values} values for ${points} points`);
  if (packing.method === "simple" || packing.method === "ieee") requireBits(packing, values * packing.bits);
}

export function requireBits({ length }: Packing, bits: number): void {
  if (!(bits <= 8 * length)) throw new InputError("its packed values end early");
}
