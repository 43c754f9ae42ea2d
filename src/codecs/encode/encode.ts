import { returnBytes, takeBytes } from "../../core/byte-pool.js";
import { crc32c } from "../../core/crc.js";
import { IsotachError } from "../../core/errors.js";
import type { Codec } from "../format.js";
import { shuffle } from "../shuffle.js";
import { encodeBlosc } from "./blosc.js";
import { copyIfItFits, type Compressors } from "./compressors.js";

type Encoder = (
  input: Uint8Array,
  output: Uint8Array,
  codec: Codec,
  elementBytes: number,
  compressors: Compressors,
) => number | Promise<number>;

const putUint32 = (bytes: Uint8Array, at: number, value: number): void =>
  new DataView(bytes.buffer, bytes.byteOffset).setUint32(at, value, true);

function plain(name: "zstd" | "zlib" | "gzip", usualLevel: number): Encoder {
  return (input, output, { configuration }, _, compressors) =>
    compressors[name](input, output, Number(configuration?.level ?? usualLevel));
}

const ENCODERS: Record<string, Encoder> = {
  blosc: encodeBlosc,
  zstd: plain("zstd", 3),
  zlib: plain("zlib", 4),
  gzip: plain("gzip", 4),
  async lz4(input, output, _, __, { lz4 }) {
    putUint32(output, 0, input.length);
    return 4 + (await lz4(input, output.subarray(4), 1));
  },
  shuffle(input, output, { configuration }) {
    shuffle(input, output, Number(configuration?.elementsize ?? 4));
    return input.length;
  },
  crc32c(input, output) {
    putUint32(output, input.length, crc32c(input));
    return copyIfItFits(input, output) + 4;
  },
};

/** Room for what the codecs here make of this many bytes. */
export const encodedRoom = (bytes: number): number => bytes + Math.ceil(bytes / 64) + 256;

/** Why chunks cannot be written with these codecs, or undefined if they can. */
export function whyUnencodable(codecs: readonly Codec[]): string | undefined {
  const odd = codecs.find(({ name }, place) => (place === 0 ? name !== "bytes" : !Object.hasOwn(ENCODERS, name)));
  if (odd) return `its codec "${odd.name}" can be read but not written`;
  return codecs[0]?.configuration?.endian === "big" ? "it is big-endian, which can be read but not written" : undefined;
}

/** Applies the codecs to little-endian elements. `output` must have `encodedRoom`, and the result is its start. */
export async function encodeBytes(
  input: Uint8Array,
  output: Uint8Array,
  { codecs, elementBytes }: { codecs: readonly Codec[]; elementBytes: number },
  compressors: Compressors,
): Promise<Uint8Array> {
  if (codecs.length === 1) return output.subarray(0, copyIfItFits(input, output));
  let bytes = input;
  for (const codec of codecs.slice(1)) {
    const into = codec === codecs.at(-1) ? output : takeBytes(output.length);
    const written = await ENCODERS[codec.name]!(bytes, into, codec, elementBytes, compressors);
    if (written === 0) throw new IsotachError(`${codec.name} could not compress ${bytes.length} bytes.`);
    if (bytes !== input) returnBytes(bytes);
    bytes = into.subarray(0, written);
  }
  return bytes;
}
