// Node 20 has no zstd or LZ4, and the prebuilt addons on npm allocate their own output, without a bound. Nearly every
// Linux has the reference libraries, which decode straight into a reused buffer, so they are called when present.
import { createRequire } from "node:module";
import type { Decompress, Engines } from "./engines.js";
import { decodeZstdInWasm } from "./zstd-wasm.js";

type Declare = <Signature>(prototype: string) => Signature;
type Inflaters = Pick<Engines, "zlib" | "gzip">;
type Size = number | bigint;

const FIRST_SAFE_LZ4_VERSION = 10904;

export function withLibrary<T>(name: string, major: number, bind: (declare: Declare) => T): T | undefined {
  const files: Partial<Record<NodeJS.Platform, string[]>> = {
    linux: [`lib${name}.so.${major}`],
    darwin: ["/opt/homebrew", "/usr/local"].map((prefix) => `${prefix}/lib/lib${name}.${major}.dylib`),
  };
  for (const file of files[process.platform] ?? []) {
    try {
      const library = (createRequire(import.meta.url)("koffi") as typeof import("koffi")).load(file);
      return bind(<Signature>(prototype: string) => library.func(prototype) as Signature);
    } catch {
      // koffi and the library are both optional. `Engines.names` tells which engine serves instead.
    }
  }
  return undefined;
}

export function systemZstd(): Decompress | undefined {
  return withLibrary("zstd", 1, (declare): Decompress => {
    const context = declare<() => unknown>("void* ZSTD_createDCtx()")();
    const decompress = declare<
      (context: unknown, to: Uint8Array, most: number, from: Uint8Array, size: number) => Size
    >("intptr_t ZSTD_decompressDCtx(void*, void*, size_t, const void*, size_t)");
    const errorName = declare<(code: number) => string>("const char* ZSTD_getErrorName(intptr_t)");
    return async (input, output) => {
      const written = Number(decompress(context, output, output.length, input, input.length));
      if (written >= 0) return written;
      // Releases up to 1.5.5 refuse a few valid frames, so the newer decoder has the last word.
      return decodeZstdInWasm(input, output).catch(() => Promise.reject(new Error(errorName(written).toLowerCase())));
    };
  });
}

export function systemLz4(): Decompress | undefined {
  return withLibrary("lz4", 1, (declare): Decompress | undefined => {
    if (declare<() => number>("int LZ4_versionNumber()")() < FIRST_SAFE_LZ4_VERSION) return undefined;
    const decompress = declare<(from: Uint8Array, to: Uint8Array, size: number, most: number) => number>(
      "int LZ4_decompress_safe(const void*, void*, int, int)",
    );
    return (input, output) => {
      const written = decompress(input, output, input.length, output.length);
      if (written < 0) throw new Error("the block is damaged, or larger than the chunk");
      return written;
    };
  });
}

/** `general` takes over where libdeflate stops: it words the errors, and reads gzip files of several members. */
export function systemDeflate(general: Inflaters): Inflaters | undefined {
  return withLibrary("deflate", 0, (declare) => {
    const state = declare<() => unknown>("void* libdeflate_alloc_decompressor()")();
    const bind = (wrapper: keyof Inflaters): Decompress => {
      const decompress = declare<(...args: [unknown, Uint8Array, number, Uint8Array, number, null]) => number>(
        `int libdeflate_${wrapper}_decompress(void*, const void*, size_t, void*, size_t, void*)`,
      );
      return (input, output) => {
        const filled = decompress(state, input, input.length, output, output.length, null) === 0;
        return filled ? output.length : general[wrapper](input, output);
      };
    };
    return { zlib: bind("zlib"), gzip: bind("gzip") };
  });
}
