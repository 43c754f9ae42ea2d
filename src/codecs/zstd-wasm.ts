import { lazily } from "../core/concurrency.js";
import { codecLibrary } from "./failures.js";

const loadDecoder = lazily(async () => {
  const decoder = new (await codecLibrary("zstddec", import("zstddec"))).ZSTDDecoder();
  await codecLibrary("zstddec", decoder.init());
  return decoder;
});

export async function decodeZstdInWasm(input: Uint8Array, output: Uint8Array): Promise<number> {
  // The library reads a size of 0 as "trust the frame", and answers any error with no bytes.
  const decoded = (await loadDecoder()).decode(input, Math.max(1, output.length));
  if (decoded.length === 0 && output.length > 0) throw new Error("the frame is damaged, or larger than the chunk");
  output.set(decoded);
  return decoded.length;
}
