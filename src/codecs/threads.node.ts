import { availableParallelism } from "node:os";
import { takeBytes } from "../core/byte-pool.js";
import { lazily, limiter } from "../core/concurrency.js";
import { elementCount } from "../core/shape.js";
import { bytesOfType } from "./data-types.js";
import type { DecodeTask } from "./decode.js";
import { startThreads, TASKS_PER_THREAD } from "./thread-pool.node.js";
import type { Decoded } from "./timed-decode.js";
import type { WorkerRequest } from "./worker.node.js";

const MAX_DEFAULT_THREADS = 16;
const IDLE_MS = 10_000;

const asked = Number(process.env.ISOTACH_THREADS || NaN);

/** How many threads decode. With 0, the calling thread does. */
export const decodeThreads =
  Number.isInteger(asked) && asked >= 0 ? asked : Math.min(MAX_DEFAULT_THREADS, availableParallelism());

const withThread = limiter(decodeThreads * TASKS_PER_THREAD);

const loadPool = lazily(() =>
  // By way of the package's root, so that the built worker is found from the source too.
  startThreads<WorkerRequest, Decoded>(new URL("../../dist/codecs/worker.node.js", import.meta.url), {
    minThreads: 0,
    maxThreads: decodeThreads,
    idleTimeout: IDLE_MS,
  }),
);

export function decodeInThread(bytes: Uint8Array, task: DecodeTask): Promise<Decoded> {
  return withThread(async () => {
    const pool = await loadPool();
    const spare = takeBytes(elementCount(task.box.shape) * bytesOfType(task.type));
    return pool.run({ bytes, task, spare }, [bytes.buffer, spare.buffer]);
  });
}
