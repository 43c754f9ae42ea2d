import type { Options } from "tinypool";
import { unlessAborted } from "../core/concurrency.js";
import { IsotachError, messageOf } from "../core/errors.js";
import { CorruptChunkError } from "./format.js";

/** A second task waits in each thread, which then never idles while the main thread is busy. */
export const TASKS_PER_THREAD = 2;
const REMEDY =
  'Under a bundler, keep the package "isotach" external. Or set ISOTACH_THREADS=0 to work without threads.';

/** An error loses its class between threads, so a worker answers a corrupt chunk with this ordinary reply. */
export type CorruptReply = Pick<CorruptChunkError, "chunk" | "problem">;

export interface ThreadPool<Task, Result> {
  /** `buffers` move to the thread, and are never copied. */
  run(task: Task, buffers: readonly ArrayBufferLike[]): Promise<Result>;
  destroy(): Promise<void>;
}

/** Threads that run the default export of the module `worker`. */
export async function startThreads<Task, Result extends object>(
  worker: URL,
  options: Options,
): Promise<ThreadPool<Task, Result>> {
  const { Tinypool } = await import("tinypool");
  // Flags of the main script, such as --input-type, would stop a worker from starting.
  const pool = new Tinypool({
    ...options,
    filename: worker.href,
    concurrentTasksPerWorker: TASKS_PER_THREAD,
    execArgv: [],
  });
  // Tinypool only emits the error of a thread that has no task yet, and leaves the queued tasks waiting for ever.
  const broken = new AbortController();
  const fail = (cause: unknown): void =>
    broken.abort(new IsotachError(`A worker thread could not start: ${messageOf(cause)}\n${REMEDY}`, { cause }));
  pool.on("error", fail);
  return {
    async run(task, buffers) {
      broken.signal.throwIfAborted();
      const running = pool.run(task, { transferList: buffers as never }).catch((cause: NodeJS.ErrnoException) => {
        if (/MODULE_NOT_FOUND|WORKER_INIT/.test(cause.code ?? "")) fail(cause);
        throw cause;
      }) as Promise<Result | CorruptReply>;
      const reply = await unlessAborted(running, broken.signal);
      if ("problem" in reply) throw new CorruptChunkError(reply.chunk, reply.problem);
      return reply;
    },
    // Threads that cannot start end by themselves, and Tinypool crashes if one does so while it is being destroyed.
    destroy: () => (broken.signal.aborted ? Promise.resolve() : pool.destroy()),
  };
}
