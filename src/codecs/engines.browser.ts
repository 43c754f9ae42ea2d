import type { Decompress, Engines } from "./engines.js";
import { decodeLz4Block } from "./lz4-block.js";
import { decodeZstdInWasm } from "./zstd-wasm.js";

function streaming(format: CompressionFormat): Decompress {
  return async (input, output) => {
    const reader = new Blob([input.slice()]).stream().pipeThrough(new DecompressionStream(format)).getReader();
    let written = 0;
    for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
      if (written + piece.value.length > output.length) throw new Error("the stream is larger than the chunk");
      output.set(piece.value, written);
      written += piece.value.length;
    }
    return written;
  };
}

export function engines(): Engines {
  return {
    zstd: decodeZstdInWasm,
    lz4: decodeLz4Block,
    zlib: streaming("deflate"),
    gzip: streaming("gzip"),
    names: { zstd: "WebAssembly", lz4: "JavaScript", zlib: "DecompressionStream" },
  };
}
