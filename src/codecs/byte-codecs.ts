import { engines } from "#codecs/engines";
import { returnBytes, takeBytes } from "../core/byte-pool.js";
import { messageOf } from "../core/errors.js";
import { decodeBlosc } from "./blosc.js";
import { decodeBz2 } from "./bz2.js";
import { CHECKSUM_BYTES, isChecksum, verifyChecksum } from "./checksums.js";
import type { Engines } from "./engines.js";
import { mostEncodedBytes, type Codec } from "./format.js";
import { decodeGrib } from "./grib/decode.js";
import { decodeHdf5Lz4, decodeLz4 } from "./lz4.js";
import { unshuffle } from "./shuffle.js";

type Decompressor = (input: Uint8Array, output: Uint8Array, engines: Engines, codec: Codec) => number | Promise<number>;

const DECOMPRESSORS = new Map<string, Decompressor>([
  ["blosc", decodeBlosc],
  ["bz2", decodeBz2],
  ["grib", (input, output, _, codec) => decodeGrib(input, output, codec)],
  ["gzip", (input, output, { gzip }) => gzip(input, output)],
  ["hdf5-lz4", decodeHdf5Lz4],
  ["lz4", decodeLz4],
  ["zlib", (input, output, { zlib }) => zlib(input, output)],
  ["zstd", (input, output, { zstd }) => zstd(input, output)],
]);

export const isCompressor = (name: string): boolean => DECOMPRESSORS.has(name);
export const isByteCodec = (name: string): boolean => isCompressor(name) || isChecksum(name) || name === "shuffle";

async function decodeOne(input: Uint8Array, codec: Codec, mostBytes: number): Promise<Uint8Array> {
  if (isChecksum(codec.name)) return verifyChecksum(input, codec.name, codec);
  if (codec.name === "shuffle") {
    const output = takeBytes(input.length);
    unshuffle(input, output, Math.max(1, Math.floor(Number(codec.configuration?.elementsize ?? 4)) || 1));
    return output;
  }
  const output = takeBytes(mostBytes);
  return output.subarray(0, await DECOMPRESSORS.get(codec.name)!(input, output, engines(), codec));
}

/**
 * Undoes codecs on bytes, given in encode order. The result has exactly `decodedBytes`, and no claim in the input
 * makes it allocate more. It is a view of `input`, which is never changed, or lies in a buffer from the pool.
 */
export async function decodeBytes(
  input: Uint8Array,
  codecs: readonly Codec[],
  decodedBytes: number,
): Promise<Uint8Array> {
  const mostBytes = [decodedBytes];
  for (const { name } of codecs) {
    const before = mostBytes.at(-1)!;
    const grown = Math.min(mostEncodedBytes(decodedBytes), mostEncodedBytes(before));
    mostBytes.push(isCompressor(name) ? grown : before + (isChecksum(name) ? CHECKSUM_BYTES : 0));
  }
  let bytes = input;
  for (const [index, codec] of [...codecs.entries()].reverse()) {
    const encoded = bytes;
    bytes = await decodeOne(encoded, codec, mostBytes[index]!).catch((cause: unknown) => {
      throw new Error(`${codec.name}: ${messageOf(cause)}`, { cause });
    });
    if (encoded.buffer !== input.buffer && encoded.buffer !== bytes.buffer) returnBytes(encoded);
  }
  if (bytes.length !== decodedBytes) throw new Error(`it holds ${bytes.length} bytes, where ${decodedBytes} are due`);
  return bytes;
}
