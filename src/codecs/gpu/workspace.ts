import type { Gpu } from "../../gpu/gpu.js";
import type { BufferRange } from "../../gpu/kernel.js";
import type { DeviceBuffer } from "../../gpu/pool.js";
import { compile, inRows, roundUp, type Recipe } from "./kernels.js";
import type { GpuDecodeStatistics } from "./types.js";

export type Buffers = Readonly<Record<string, BufferRange>>;

/** A buffer of a workspace. `size` is what was asked for, so `arrayLength` counts the records of a table. */
export interface Scratch extends BufferRange {
  readonly size: number;
}

const SMALLEST_BUFFER_BYTES = 256;

/** No two batches are quite the same size, and the pool reuses only equal buffers: so take a power of two. */
export function allocatedBytes(bytes: number): number {
  return 2 ** Math.ceil(Math.log2(Math.max(bytes, SMALLEST_BUFFER_BYTES)));
}

export function noStatistics(): GpuDecodeStatistics {
  return { uploadedBytes: 0, streamsPerDispatch: 0, dispatches: 0, readBacks: 0, uploadSeconds: 0, decodeSeconds: 0 };
}

/** The device as one batch uses it: scratch buffers that are released together, and a count of the work. */
export class Workspace implements Disposable {
  readonly gpu: Gpu;
  readonly #statistics: GpuDecodeStatistics;
  readonly #signal: AbortSignal | undefined;
  readonly #loans: DeviceBuffer[] = [];

  constructor(gpu: Gpu, statistics = noStatistics(), signal?: AbortSignal) {
    this.gpu = gpu;
    this.#statistics = statistics;
    this.#signal = signal;
  }

  /** A buffer with arbitrary contents. */
  empty(bytes: number, label: string): Scratch {
    const size = Math.max(4, roundUp(bytes, 4));
    const allocated = Math.max(
      size,
      Math.min(allocatedBytes(size), this.gpu.maxBindingBytes - (this.gpu.maxBindingBytes % 16)),
    );
    const loan = this.gpu.allocate(allocated, `decoding: ${label}`, { zeroed: false });
    this.#loans.push(loan);
    return { buffer: loan.buffer, size };
  }

  zeros(bytes: number, label: string): Scratch {
    const scratch = this.empty(bytes, label);
    this.gpu.clear(scratch);
    return scratch;
  }

  write(target: BufferRange, data: ArrayBufferView): void {
    const start = performance.now();
    this.gpu.write(target, data);
    this.#statistics.uploadSeconds += (performance.now() - start) / 1000;
    this.#statistics.uploadedBytes += data.byteLength;
  }

  /** Uploads words, such as an array of structs whose members are all `u32`. */
  table(words: ArrayLike<number>, label: string): Scratch {
    const scratch = this.empty(words.length * 4, label);
    this.write(scratch, Uint32Array.from(words));
    return scratch;
  }

  /** Queues a kernel, `times` times over. */
  run(recipe: Recipe, buffers: Buffers, groups: number, times = 1): void {
    if (groups === 0 || times === 0) return;
    const dispatch = compile(this.gpu, recipe).bind(buffers, inRows(groups));
    this.gpu.submit(Array.from({ length: times }, () => dispatch));
    this.#statistics.dispatches += times;
  }

  /** Queues a kernel that uses `tasks.wgsl`, with so many workgroups for each task. */
  runTasks(recipe: Recipe, buffers: Buffers, groupsByTask: readonly number[]): void {
    let groups = 0;
    const taskEnds = groupsByTask.map((count) => (groups += count));
    if (groups > 0) this.run(recipe, { ...buffers, taskEnds: this.table(taskEnds, "tasks") }, groups);
  }

  /** Notes that one dispatch decodes so many independent streams. */
  countStreams(streams: number): void {
    this.#statistics.streamsPerDispatch = Math.max(this.#statistics.streamsPerDispatch, streams);
  }

  /** Waits for the device, which is when a decode can be cancelled. */
  async read(source: BufferRange): Promise<Uint32Array> {
    const words = new Uint32Array(await this.gpu.read(source));
    this.#statistics.readBacks++;
    this.#signal?.throwIfAborted();
    return words;
  }

  [Symbol.dispose](): void {
    for (const loan of this.#loans) loan[Symbol.dispose]();
  }
}
