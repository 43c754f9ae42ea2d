import { returnBytes } from "../core/byte-pool.js";
import type { FloatArray } from "./data-types.js";
import { decodeChunk, type DecodeTask } from "./decode.js";

/** Takes over the buffer behind `bytes`. The caller may hand the one behind `values` to the pool when done. */
export async function decodeOnCpu(
  bytes: Uint8Array,
  task: DecodeTask,
): Promise<{ values: FloatArray; seconds: number }> {
  const startedMs = performance.now();
  const values = await decodeChunk(bytes, task);
  if (values.buffer !== bytes.buffer) returnBytes(bytes);
  return { values, seconds: (performance.now() - startedMs) / 1000 };
}
