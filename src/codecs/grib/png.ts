import { InputError } from "../../core/errors.js";
import type { FloatArray } from "../data-types.js";
import { codecLibrary } from "../failures.js";
import { Octets } from "./octets.js";
import type { Packing } from "./packing.js";

/** Template 5.41: grey pixels of 1 to 16 bits, or colour pixels whose channels are the bytes of one number. */
export async function unpackPng(message: Uint8Array, packing: Packing, values: FloatArray): Promise<void> {
  const { offset, length, reference, binaryScale, decimalScale } = packing;
  const image = message.subarray(offset, offset + length);
  const header = new Octets(image);
  const [width, height] = [header.uint(17, 4), header.uint(21, 4)];
  if (width * height !== values.length) {
    throw new InputError(`its PNG image has ${width} x ${height} pixels for ${values.length} values`);
  }
  const { decode } = await codecLibrary("fast-png", import("fast-png"));
  const { data, depth, channels } = decode(image, { checkCrc: true });
  const rowLength = depth < 8 ? Math.ceil((width * depth) / 8) : width * channels;
  for (let row = 0, at = 0; row < height; row++) {
    for (let column = 0, from = row * rowLength; column < width; column++) {
      let number = 0;
      if (depth < 8) number = ((data[from + ((column * depth) >> 3)]! << ((column * depth) & 7)) & 255) >> (8 - depth);
      else for (let channel = 0; channel < channels; channel++) number = number * (1 << depth) + data[from++]!;
      values[at++] = (number * binaryScale + reference) * decimalScale;
    }
  }
}
