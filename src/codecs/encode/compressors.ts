import { loadNumcodec } from "../numcodecs.js";

/** Compresses one stream into `output`, and returns the bytes written, or 0 if they do not fit. */
export type Compress = (input: Uint8Array, output: Uint8Array, level: number) => number | Promise<number>;

/** The compressors that the encoders are built from. `lz4` makes one block, without framing. */
export interface Compressors extends Record<"zstd" | "lz4" | "zlib" | "gzip", Compress> {
  /** A zstd frame of little but Huffman-coded bytes, where the library can be told to make one. */
  zstdWithoutSearch?: (input: Uint8Array, output: Uint8Array) => number;
}

export function copyIfItFits(encoded: Uint8Array, output: Uint8Array): number {
  if (encoded.length > output.length) return 0;
  output.set(encoded);
  return encoded.length;
}

const LZ4_LENGTH_BYTES = 4;

async function streamed(format: CompressionFormat, input: Uint8Array): Promise<Uint8Array> {
  const stream = new Blob([input.slice()]).stream().pipeThrough(new CompressionStream(format));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** These run in a browser too, whose deflate has no levels. */
export const PORTABLE_COMPRESSORS: Compressors = {
  zstd: async (input, output, level) =>
    copyIfItFits(await (await loadNumcodec("zstd", { level })).encode(input), output),
  lz4: async (input, output) =>
    copyIfItFits((await (await loadNumcodec("lz4")).encode(input)).subarray(LZ4_LENGTH_BYTES), output),
  zlib: async (input, output) => copyIfItFits(await streamed("deflate", input), output),
  gzip: async (input, output) => copyIfItFits(await streamed("gzip", input), output),
};
