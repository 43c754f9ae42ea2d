import { Tinypool } from "tinypool";
import { compressors } from "../../codecs/encode/compressors.node.js";
import { CorruptChunkError } from "../../codecs/format.js";
import type { CorruptReply } from "../../codecs/thread-pool.node.js";
import { runTask, type Task } from "./tasks.js";

export default async function runInWorker(task: Task): Promise<unknown> {
  try {
    const result = await runTask(task, compressors());
    const buffers = result.bytes ? [result.bytes.buffer] : [];
    return Tinypool.move({ [Tinypool.transferableSymbol]: buffers, [Tinypool.valueSymbol]: result } as never);
  } catch (error) {
    if (error instanceof CorruptChunkError)
      return { chunk: error.chunk, problem: error.problem } satisfies CorruptReply;
    throw error;
  }
}
