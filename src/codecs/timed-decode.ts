import type { FloatArray } from "./data-types.js";
import { decodeChunk, type DecodeTask } from "./decode.js";

export interface Decoded {
  values: FloatArray;
  /** The input, unless `values` lie in its buffer. */
  spent: Uint8Array | undefined;
  seconds: number;
}

export async function timedDecode(bytes: Uint8Array, task: DecodeTask): Promise<Decoded> {
  const startedMs = performance.now();
  const values = await decodeChunk(bytes, task);
  const spent = values.buffer === bytes.buffer ? undefined : bytes;
  return { values, spent, seconds: (performance.now() - startedMs) / 1000 };
}
