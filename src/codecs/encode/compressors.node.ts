import { deflateSync, gzipSync } from "node:zlib";
import { withLibrary } from "../system-libraries.node.js";
import { copyIfItFits, PORTABLE_COMPRESSORS, type Compress, type Compressors } from "./compressors.js";

type Native = (...args: unknown[]) => number | bigint;

/** From zstd.h. The lowest levels skip nearly all of the search, and by default Huffman coding as well. */
const [ZSTD_LEVEL, ZSTD_LITERAL_COMPRESSION, ZSTD_ENABLED, ZSTD_SKIPPING_LEVEL] = [100, 1002, 1, -5000];

const PORTABLE: Compressors = {
  ...PORTABLE_COMPRESSORS,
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
  const unsearched = withLibrary("zstd", 1, (declare): Partial<Compressors> => {
    const context = declare<() => unknown>("void* ZSTD_createCCtx()")();
    const set = declare<Native>("intptr_t ZSTD_CCtx_setParameter(void*, int, int)");
    const compress = declare<Native>("intptr_t ZSTD_compress2(void*, void*, size_t, const void*, size_t)");
    // A library that refuses either only loses every trial.
    set(context, ZSTD_LEVEL, ZSTD_SKIPPING_LEVEL);
    set(context, ZSTD_LITERAL_COMPRESSION, ZSTD_ENABLED);
    return {
      zstdWithoutSearch: (input, output) =>
        Math.max(0, Number(compress(context, output, output.length, input, input.length))),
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
  return { ...zstd, ...unsearched, ...lz4, ...deflate };
}

let chosen: Compressors | undefined;

/** The system's own libraries where they are allowed and present, as for decoding. */
export function compressors(): Compressors {
  return (chosen ??= { ...PORTABLE, ...(process.env.ISOTACH_CODECS !== "portable" && systemCompressors()) });
}
