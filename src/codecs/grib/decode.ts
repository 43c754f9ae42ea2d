import { InputError } from "../../core/errors.js";
import type { FloatArray, FloatType } from "../data-types.js";
import type { Codec } from "../format.js";
import { unpackIeee, unpackSimple } from "./bits.js";
import { unpackCcsds } from "./ccsds.js";
import { unpackComplex } from "./complex.js";
import { unpackJpeg2000 } from "./jpeg2000.js";
import { checkPointCount, packingOf, type Method, type Packing } from "./packing.js";
import { unpackPng } from "./png.js";
import { bitsOfBitmap, END_MARK_BYTES, fieldsOfMessage, type FieldSections } from "./sections.js";

/** How stored points differ from rows that all run one way. */
export interface Scanning {
  /** The length of a stored line of points. */
  readonly lineLength: number;
  /** Every second line runs backwards. */
  readonly alternating: boolean;
  /** The lines are columns. */
  readonly byColumn: boolean;
}

/** A message in, the floats of its first field out. Without `scanning` they stay in stored order. */
export function gribCodec(dtype: FloatType, scanning?: Scanning): Codec {
  return { name: "grib", configuration: { dtype, ...(scanning && { scanning }) } };
}

type Unpacker = (message: Uint8Array, packing: Packing, values: FloatArray) => void | Promise<void>;

const UNPACKERS: Record<Method, Unpacker> = {
  simple: unpackSimple,
  complex: unpackComplex,
  differenced: unpackComplex,
  ieee: unpackIeee,
  jpeg2000: unpackJpeg2000,
  png: unpackPng,
  ccsds: unpackCcsds,
};

const isSet = (bitmap: Uint8Array, point: number): number => (bitmap[point >> 3]! >> (~point & 7)) & 1;

const BITS_SET = new Uint8Array(256).map((_, byte) => byte.toString(2).replaceAll("0", "").length);

function countSet(bitmap: Uint8Array, points: number): number {
  let count = 0;
  for (let at = 0; at < points >> 3; at++) count += BITS_SET[bitmap[at]!]!;
  for (let point = points & ~7; point < points; point++) count += isSet(bitmap, point);
  return count;
}

/** Moves the first `count` values out to the points that the bitmap marks. */
function spread(values: FloatArray, count: number, bitmap: Uint8Array): void {
  for (let point = values.length - 1; point >= count;) {
    const byte = bitmap[point >> 3]!;
    for (let bit = ~point & 7; bit < 8; bit++) values[point--] = (byte >> bit) & 1 ? values[--count]! : NaN;
  }
}

function putInRows(values: FloatArray, { lineLength, alternating, byColumn }: Scanning): void {
  const lines = values.length / lineLength;
  if (!Number.isInteger(lineLength) || !Number.isInteger(lines) || lines < 1) {
    throw new InputError(`its ${values.length} points do not form lines of ${lineLength}`);
  }
  for (let line = 1; alternating && line < lines; line += 2) {
    values.subarray(line * lineLength, (line + 1) * lineLength).reverse();
  }
  if (!byColumn) return;
  const stored = values.slice();
  for (let row = 0, at = 0; row < lineLength; row++) {
    for (let column = 0; column < lines; column++) values[at++] = stored[column * lineLength + row]!;
  }
}

/** Fills all of `output`, whose length says how many points the field must have. Missing values are NaN. */
export async function decodeGrib(message: Uint8Array, output: Uint8Array, { configuration }: Codec): Promise<number> {
  const read = (offset: number, length: number): Promise<Uint8Array> => {
    if (offset + length > message.length) throw new InputError("the message ends early");
    return Promise.resolve(message.subarray(offset, offset + length));
  };
  const field = (await fieldsOfMessage(read, 0).next()).value as FieldSections;
  await read(field.data.offset, field.data.length + END_MARK_BYTES);
  const packing = packingOf(field);
  if (typeof packing === "string") throw new InputError(`it uses ${packing}, which is not supported`);

  const Floats = configuration?.dtype === "float32" ? Float32Array : Float64Array;
  const values = new Floats(output.buffer as ArrayBuffer, output.byteOffset, output.length / Floats.BYTES_PER_ELEMENT);
  checkPointCount(field, packing, values.length);
  const bitmap = field.bitmap && message.subarray(bitsOfBitmap(field.bitmap).offset);
  const count = bitmap ? countSet(bitmap, values.length) : values.length;
  if (field.edition === 2 && count !== packing.template.uint(6, 4)) {
    throw new InputError(`its bitmap marks ${count} points for ${packing.template.uint(6, 4)} values`);
  }
  const unpack = UNPACKERS[packing.method];
  // ecCodes and NCEP's library both store a constant field's value without its decimal scale.
  if (count === 0 || (packing.bits === 0 && unpack !== unpackComplex)) values.fill(packing.reference);
  else await unpack(message, packing, values.subarray(0, count));
  if (bitmap) spread(values, count, bitmap);
  if (configuration?.scanning) putInRows(values, configuration.scanning as Scanning);
  return output.length;
}
