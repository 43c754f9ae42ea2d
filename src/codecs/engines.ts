/** Decompresses one whole stream into `output`, and returns the bytes written. It throws rather than write more. */
export type Decompress = (input: Uint8Array, output: Uint8Array) => number | Promise<number>;

/** The decompressors that the codecs are built from. */
export interface Engines {
  zstd: Decompress;
  /** One LZ4 block, without framing. */
  lz4: Decompress;
  zlib: Decompress;
  gzip: Decompress;
  /** Which implementation serves each of them. */
  names: Record<"zstd" | "lz4" | "zlib", string>;
}
