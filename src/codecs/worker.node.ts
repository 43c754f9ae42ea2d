import { Tinypool } from "tinypool";
import { returnBytes, takeBytes } from "../core/byte-pool.js";
import type { DecodeTask } from "./decode.js";
import { CorruptChunkError } from "./format.js";
import type { CorruptReply } from "./thread-pool.node.js";
import { timedDecode } from "./timed-decode.js";

export interface WorkerRequest {
  bytes: Uint8Array;
  task: DecodeTask;
  /** Takes the place of the buffer that the reply carries away, so that neither thread has to allocate. */
  spare: Uint8Array;
}

export default async function decodeInWorker({ bytes, task, spare }: WorkerRequest): Promise<unknown> {
  const spareBytes = spare.length;
  returnBytes(spare);
  try {
    const reply = await timedDecode(bytes, task);
    // Values that were decoded in place need no spare, which would otherwise pile up in this thread.
    reply.spent ??= takeBytes(spareBytes);
    const buffers = [reply.values.buffer, reply.spent.buffer];
    return Tinypool.move({ [Tinypool.transferableSymbol]: buffers, [Tinypool.valueSymbol]: reply } as never);
  } catch (error) {
    if (error instanceof CorruptChunkError)
      return { chunk: error.chunk, problem: error.problem } satisfies CorruptReply;
    throw error;
  }
}
