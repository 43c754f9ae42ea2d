import { loadOpenJpeg } from "#codecs/node-libraries";
import { lazily } from "../../core/concurrency.js";
import { InputError } from "../../core/errors.js";
import type { FloatArray } from "../data-types.js";
import { Octets } from "./octets.js";
import type { Packing } from "./packing.js";
import { decodePlainImage } from "./wavelet/image.js";

const START_AND_SIZE_MARKERS = 0xff4fff51;

let complaint: string | undefined;

const openJpeg = lazily(async () => {
  const load = await loadOpenJpeg();
  const print = (line: string): void => void (complaint ??= /^\[ERROR\]\s*(.*?)\.?\s*$/.exec(line)?.[1]);
  return load({ print, printErr: print });
});

async function decodeWithOpenJpeg(stream: Uint8Array, count: number, depth: number): Promise<ArrayLike<number>> {
  const decoder = new (await openJpeg()).J2KDecoder();
  try {
    complaint = undefined;
    decoder.getEncodedBuffer(stream.length).set(stream);
    decoder.decode();
    const { buffer } = new Uint8Array(decoder.getDecodedBuffer());
    const numbers = depth > 8 ? new Uint16Array(buffer) : new Uint8Array(buffer);
    if (complaint || numbers.length !== count) throw new InputError(`its JPEG 2000 image is damaged (${complaint})`);
    return numbers;
  } finally {
    decoder.delete();
  }
}

/** Template 5.40: a codestream of one unsigned component. */
export async function unpackJpeg2000(message: Uint8Array, packing: Packing, values: FloatArray): Promise<void> {
  const { offset, length, reference, binaryScale, decimalScale } = packing;
  const stream = message.subarray(offset, offset + length);
  const header = new Octets(stream);
  const [width, height, depth] = [header.uint(9, 4), header.uint(13, 4), header.uint(43) + 1];
  const isPlain = header.uint(17, 8) === 0 && header.uint(41, 2) === 1 && depth < 32 && header.uint(44, 2) === 0x101;
  if (header.uint(1, 4) !== START_AND_SIZE_MARKERS || !isPlain || width * height !== values.length) {
    throw new InputError(`its data is not a JPEG 2000 image of ${values.length} unsigned grey pixels`);
  }
  // OpenJPEG's binding holds sizes and samples in 16 bits, but a field with a bitmap is stored as one long row.
  const numbers =
    depth > 16 || Math.max(width, height) > 0xffff
      ? decodePlainImage(stream, width, height, depth)
      : await decodeWithOpenJpeg(stream, values.length, depth);
  for (let i = 0; i < values.length; i++) values[i] = (numbers[i]! * binaryScale + reference) * decimalScale;
}
