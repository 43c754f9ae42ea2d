import { deflateSync, gzipSync } from "node:zlib";
import { withLibrary } from "../system-libraries.node.js";
import { copyIfItFits, encodeWithNumcodecs, type Compress, type Compressors } from "./compressors.js";

type Native = (...args: unknown[]) => number | bigint;

const LZ4_LENGTH_BYTES = 4;

const PORTABLE: Compressors = {
  zstd: async (input, output, level) => copyIfItFits(await encodeWithNumcodecs("zstd", { level }, input), output),
  lz4: async (input, output) =>
    copyIfItFits((await encodeWithNumcodecs("lz4", {}, input)).subarray(LZ4_LENGTH_BYTES), output),
  zlib: (input, output, level) => copyIfItFits(deflateSync(input, { level }), output),
  gzip: (input, output, level) => copyIfItFits(gzipSync(input, { level }), output),
};

function systemCompressors(): Partial<Compressors> {
  const zstd = withLibrary("zstd", 1, (declare): Partial<Compressors> => {
    const context = declare<() => unknown>("void* ZSTD_createCCtx()")();
    const compress = declare<Native>("intptr_t ZSTD_compressCCtx(void*, void*, size_t, const void*, size_t, int)");
    return {
      zstd: (input, output, level) =>
        Math.max(0, Number(compress(context, output, output.length, input, input.length, level))),
    };
  });
  const lz4 = withLibrary("lz4", 1, (declare): Partial<Compressors> => {
    const compress = declare<Native>("int LZ4_compress_default(const void*, void*, int, int)");
    return { lz4: (input, output) => Number(compress(input, output, input.length, output.length)) };
  });
  const deflate = withLibrary("deflate", 0, (declare): Partial<Compressors> => {
    const allocate = declare<(level: number) => unknown>("void* libdeflate_alloc_compressor(int)");
    const states: unknown[] = [];
    const bind = (wrapper: "zlib" | "gzip"): Compress => {
      const compress = declare<Native>(
        `size_t libdeflate_${wrapper}_compress(void*, const void*, size_t, void*, size_t)`,
      );
      return (input, output, level) => {
        const state = (states[level] ??= allocate(level));
        if (!state) return PORTABLE[wrapper](input, output, level);
        return Number(compress(state, input, input.length, output, output.length));
      };
    };
    return { zlib: bind("zlib"), gzip: bind("gzip") };
  });
  return { ...zstd, ...lz4, ...deflate };
}

let chosen: Compressors | undefined;

/** The system's own libraries where they are allowed and present, as for decoding. */
export function compressors(): Compressors {
  return (chosen ??= { ...PORTABLE, ...(process.env.ISOTACH_CODECS !== "portable" && systemCompressors()) });
}
