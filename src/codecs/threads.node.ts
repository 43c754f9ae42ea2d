import { availableParallelism } from "node:os";
import { takeBytes } from "../core/byte-pool.js";
import { lazily, limiter } from "../core/concurrency.js";
import { bytesOfType } from "./data-types.js";
import type { DecodeTask } from "./decode.js";
import { CorruptChunkError, product } from "./format.js";
import type { Decoded } from "./timed-decode.js";
import type { WorkerReply } from "./worker.node.js";

const MAX_DEFAULT_THREADS = 16;
/** A second task waits in each thread, which then never idles while the main thread is busy. */
const TASKS_PER_THREAD = 2;
const IDLE_MS = 10_000;

const asked = Number(process.env.ISOTACH_THREADS || NaN);

/** How many threads decode. With 0, the calling thread does. */
export const decodeThreads =
  Number.isInteger(asked) && asked >= 0 ? asked : Math.min(MAX_DEFAULT_THREADS, availableParallelism());

const withThread = limiter(decodeThreads * TASKS_PER_THREAD);

const loadPool = lazily(async () => {
  const { Tinypool } = await import("tinypool");
  return new Tinypool({
    // By way of the package's root, so that the built worker is found from the source too.
    filename: new URL("../../dist/codecs/worker.node.js", import.meta.url).href,
    minThreads: 0,
    maxThreads: decodeThreads,
    concurrentTasksPerWorker: TASKS_PER_THREAD,
    idleTimeout: IDLE_MS,
    // Flags of the main script, such as --input-type, would stop a worker from starting.
    execArgv: [],
  });
});

/** The buffers move between the threads, and are never copied. */
export function decodeInThread(bytes: Uint8Array, task: DecodeTask): Promise<Decoded> {
  return withThread(async () => {
    const pool = await loadPool();
    const spare = takeBytes(product(task.box.shape) * bytesOfType(task.type));
    const transferList = [bytes.buffer, spare.buffer] as never;
    const reply = (await pool.run({ bytes, task, spare }, { transferList })) as WorkerReply;
    if ("problem" in reply) throw new CorruptChunkError(task.name, reply.problem);
    return reply;
  });
}
