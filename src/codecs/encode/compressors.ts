/** Compresses one stream into `output`, and returns the bytes written, or 0 if they do not fit. */
export type Compress = (input: Uint8Array, output: Uint8Array, level: number) => number | Promise<number>;

/** The compressors that the encoders are built from. `lz4` makes one block, without framing. */
export type Compressors = Record<"zstd" | "lz4" | "zlib" | "gzip", Compress>;

interface NumcodecsModule {
  default: { fromConfig(config: object): { encode(input: Uint8Array): Promise<Uint8Array> } };
}

const NUMCODECS = {
  blosc: (): Promise<unknown> => import("numcodecs/blosc"),
  lz4: (): Promise<unknown> => import("numcodecs/lz4"),
  zstd: (): Promise<unknown> => import("numcodecs/zstd"),
};

/** In WebAssembly, so it works everywhere. */
export async function encodeWithNumcodecs(
  id: keyof typeof NUMCODECS,
  config: object,
  input: Uint8Array,
): Promise<Uint8Array> {
  return ((await NUMCODECS[id]()) as NumcodecsModule).default.fromConfig({ id, ...config }).encode(input);
}

export function copyIfItFits(encoded: Uint8Array, output: Uint8Array): number {
  if (encoded.length > output.length) return 0;
  output.set(encoded);
  return encoded.length;
}
