import { chunkBytes } from "../../codecs/decode.js";
import { compressors } from "../../codecs/encode/compressors.node.js";
import { startThreads, TASKS_PER_THREAD, type ThreadPool } from "../../codecs/thread-pool.node.js";
import { decodeThreads } from "../../codecs/threads.node.js";
import { limiter } from "../../core/concurrency.js";
import type { Crew } from "./crew.js";
import { runTask, type Task, type TaskResult } from "./tasks.js";

const MIN_THREADED_CHUNK_BYTES = 32 * 1024;
const BYTES_BEFORE_THREADS = 16 * 2 ** 20;
/** A thread costs memory of its own, so a small limit gets few. */
const LIMIT_BYTES_PER_THREAD = 100e6;
const YOUNG_HEAP_MB = 4;

/** Threads of the job's own: they hold its shared memory, which is freed when they end. */
export function hireCrew(maxBytes: number, threadless = false): Crew {
  const threads = threadless ? 0 : Math.min(decodeThreads, Math.max(2, Math.floor(maxBytes / LIMIT_BYTES_PER_THREAD)));
  const startPool = (): Promise<ThreadPool<Task, TaskResult>> =>
    // By way of the package's root, so that the built worker is found from the source too.
    startThreads(new URL("../../../dist/archive/copy/worker.node.js", import.meta.url), {
      minThreads: threads,
      maxThreads: threads,
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
    });
  const [withThread, alone] = [limiter(Math.max(1, threads) * TASKS_PER_THREAD), limiter(1)];
  let pool: ReturnType<typeof startPool> | undefined;
  let expectedBytes = 0;
  return {
    threads,
    expect(bytes) {
      if ((expectedBytes += bytes) > BYTES_BEFORE_THREADS && threads > 0) pool ??= startPool();
    },
    async run(task) {
      if (!pool || chunkBytes(task.format) < MIN_THREADED_CHUNK_BYTES) return alone(() => runTask(task, compressors()));
      return withThread(async () => (await pool!).run(task, task.bytes ? [task.bytes.buffer] : []));
    },
    dismiss: async () => (await pool)?.destroy(),
  };
}
