import { decodeInThread, decodeThreads } from "#codecs/threads";
import { returnBytes } from "../core/byte-pool.js";
import type { FloatArray } from "./data-types.js";
import { chunkBytes, type DecodeTask } from "./decode.js";
import { timedDecode } from "./timed-decode.js";

/** A smaller chunk is decoded sooner than it is sent to a thread and back. */
const MIN_THREADED_CHUNK_BYTES = 64 * 1024;
/** Starting the threads takes as long as decoding about this much, so a small job never starts them. */
const BYTES_BEFORE_THREADS = 16 * 2 ** 20;

let bytesSoFar = 0;

function isWorthAThread({ format, unpacking, type }: DecodeTask): boolean {
  const { codecs, dataType } = format;
  const native = codecs.length === 1 && codecs[0]!.configuration?.endian !== "big" && dataType === type;
  if (decodeThreads === 0 || chunkBytes(format) < MIN_THREADED_CHUNK_BYTES) return false;
  // Masking alone is a quick pass.
  if (native && (unpacking.scale ?? unpacking.offset) === undefined) return false;
  return (bytesSoFar += chunkBytes(format)) > BYTES_BEFORE_THREADS;
}

/** Takes over the buffer behind `bytes`. The caller may hand the one behind `values` to the pool when done. */
export async function decodeOnCpu(
  bytes: Uint8Array,
  task: DecodeTask,
  threadless = false,
): Promise<{ values: FloatArray; seconds: number }> {
  const { values, spent, seconds } = await (!threadless && isWorthAThread(task) ? decodeInThread : timedDecode)(
    bytes,
    task,
  );
  if (spent) returnBytes(spent);
  return { values, seconds };
}
