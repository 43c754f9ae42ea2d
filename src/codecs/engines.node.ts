import nodeZlib, { constants, gunzipSync, inflateSync } from "node:zlib";
import type { Decompress, Engines } from "./engines.js";
import { decodeLz4Block } from "./lz4-block.js";
import { systemDeflate, systemLz4, systemZstd } from "./system-libraries.node.js";
import { decodeZstdInWasm } from "./zstd-wasm.js";

function builtIn(inflate: typeof inflateSync): Decompress {
  return (input, output) => {
    const chunkSize = Math.max(constants.Z_MIN_CHUNK, output.length + 1);
    const decoded = inflate(input, { chunkSize, maxOutputLength: Math.max(1, output.length) });
    output.set(decoded);
    return decoded.length;
  };
}

/** Node has zstd from 22.15. It stops after one frame, so all else goes on to the decoder in WebAssembly. */
function builtInZstd(): Decompress | undefined {
  const { zstdDecompressSync } = nodeZlib as { zstdDecompressSync?: typeof inflateSync };
  if (!zstdDecompressSync) return undefined;
  const decompress = builtIn(zstdDecompressSync);
  return async (input, output) => {
    const written = await (async () => decompress(input, output))().catch(() => undefined);
    return written === output.length ? written : decodeZstdInWasm(input, output);
  };
}

/** Engines that work wherever Node does, with the system's own libraries in their place if allowed and present. */
export function chooseEngines(useSystem: boolean): Engines {
  const [zlib, gzip] = [builtIn(inflateSync), builtIn(gunzipSync)];
  const zstd = useSystem ? systemZstd() : undefined;
  const nodeZstd = builtInZstd();
  const lz4 = useSystem ? systemLz4() : undefined;
  const deflate = useSystem ? systemDeflate({ zlib, gzip }) : undefined;
  return {
    zstd: zstd ?? nodeZstd ?? decodeZstdInWasm,
    lz4: lz4 ?? decodeLz4Block,
    ...(deflate ?? { zlib, gzip }),
    names: {
      zstd: zstd ? "libzstd" : nodeZstd ? "node:zlib" : "WebAssembly",
      lz4: lz4 ? "liblz4" : "JavaScript",
      zlib: deflate ? "libdeflate" : "node:zlib",
    },
  };
}

let chosen: Engines | undefined;

export function engines(): Engines {
  return (chosen ??= chooseEngines(process.env.ISOTACH_CODECS !== "portable"));
}
