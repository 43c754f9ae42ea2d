import type { Dataset } from "../dataset/dataset.js";
import type { Gpu } from "../gpu/gpu.js";
import type { Tensor } from "../gpu/tensor.js";
import { checkBatchOptions, type BatchOptions, type BatchPosition } from "./batch-options.js";
import { choosePath } from "./choose-path.js";
import { emptyLoadCounts, type LoadCounts } from "./counts.js";
import { LoadedGroup, type Stream } from "./group.js";
import { checkNormalization } from "./normalize.js";
import { checkAligned, sampledVariables, type Sampled } from "./sampled.js";
import { Schedule, type PlannedBatch } from "./schedule.js";

const PREFETCH_BYTES = 128 * 2 ** 20;
const MAX_PREFETCH_BATCHES = 64;
const MAX_GROUP_BYTES = 512 * 2 ** 20;

/**
 * A tensor for each variable, by its name, with the samples as its first dimension. Disposing of the batch returns
 * them to the pool, for later batches to reuse.
 */
export type Batch<Name extends string = string> = Readonly<Record<Name, Tensor>> &
  Disposable & {
    /** The target steps of each variable, if the window has some. */
    readonly targets: Readonly<Record<Name, Tensor>>;
    /** The first step of each sample, as an index of the dataset. */
    readonly indices: readonly number[];
    /** Where to resume once this batch is dealt with. */
    readonly position: BatchPosition;
  };

/** Batches for `for await`. Each loop starts from the beginning, or from the position that was given. */
export interface Batches<Name extends string = string> extends AsyncIterable<Batch<Name>> {
  /** For this rank. */
  readonly batchesPerEpoch: number;
  /** What loading has taken so far. */
  readonly counts: Readonly<LoadCounts>;
}

function takeBatch({ sampled, schedule }: Stream, group: LoadedGroup, planned: PlannedBatch): Batch {
  const owned: Tensor[] = [];
  const dispose = (): void => owned.forEach((tensor) => tensor[Symbol.dispose]());
  const tensors = (offsets: readonly number[]): Record<string, Tensor> => {
    const take = (one: Sampled): [string, Tensor] => [
      one.name,
      owned[owned.push(group.take(one, planned, offsets)) - 1]!,
    ];
    return Object.fromEntries(offsets.length > 0 ? sampled.map(take) : []);
  };
  try {
    const { input, target } = schedule.offsets;
    return { ...tensors(input), targets: tensors(target), ...planned, [Symbol.dispose]: dispose } as unknown as Batch;
  } catch (error) {
    dispose();
    throw error;
  }
}

/** How many steps a group may hold, and how many batches to load ahead, for the device memory that is free. */
function limitsOf({ gpu, sampled, schedule, options }: Stream): { mostSteps: number; prefetch: number } {
  const stepBytes = sampled.reduce((sum, one) => sum + one.stepBytes, 0);
  const batchBytes = stepBytes * options.size * schedule.stepsOf([0]).length;
  // Normalising holds two copies, the next group a third, and the consumer needs room too.
  const shareBytes = (gpu.memory.budgetBytes - gpu.memory.usedBytes) / 6;
  const fitting = Math.min(
    MAX_PREFETCH_BATCHES,
    Math.max(2, PREFETCH_BYTES / batchBytes),
    (2 * shareBytes) / batchBytes,
  );
  return {
    mostSteps: Math.min(MAX_GROUP_BYTES, shareBytes, gpu.device.limits.maxBufferSize) / stepBytes,
    prefetch: options.prefetch ?? Math.floor(fitting),
  };
}

async function* streamBatches(stream: Stream): AsyncGenerator<Batch> {
  const { schedule, options, counts } = stream;
  const { signal, raw, missingChunks, onProgress, epochs = 1 } = options;
  const { mostSteps, prefetch } = limitsOf(stream);
  const groups = schedule.groups(mostSteps);
  /** Oldest first. Each has its own controller, since a signal warns of many listeners. */
  const queue: { group: LoadedGroup; loaded: Promise<void>; controller: AbortController }[] = [];
  const stop = (): void => queue.forEach(({ controller }) => controller.abort(signal?.reason));

  function loadUpTo(batches: number): void {
    while (queue.reduce((sum, { group }) => sum + group.batches.length, 0) < batches) {
      const next = groups.next();
      if (next.done) return;
      const [group, controller] = [new LoadedGroup(stream, next.value), new AbortController()];
      const loaded = group.load({ raw, missingChunks, signal: controller.signal });
      // A failure is thrown when its batch is due.
      loaded.catch(() => {});
      queue.push({ group, loaded, controller });
    }
  }

  signal?.addEventListener("abort", stop);
  try {
    let askedMs = performance.now();
    for (loadUpTo(1); queue[0]; loadUpTo(1)) {
      const { group, loaded } = queue[0];
      signal?.throwIfAborted();
      loadUpTo(group.batches.length + prefetch);
      await loaded;
      for (const planned of group.batches) {
        signal?.throwIfAborted();
        const { epoch, batch } = planned.position;
        const [done, due] = Number.isFinite(epochs) ? [epoch, epochs] : [0, 1];
        const { batchesPerEpoch } = schedule;
        onProgress?.({
          stage: "loading",
          completed: done * batchesPerEpoch + batch,
          total: due * batchesPerEpoch,
          unit: "batches",
        });
        counts.waitSeconds += (performance.now() - askedMs) / 1000;
        yield takeBatch(stream, group, planned);
        askedMs = performance.now();
      }
      queue.shift();
      group[Symbol.dispose]();
    }
  } finally {
    signal?.removeEventListener("abort", stop);
    stop();
    await Promise.allSettled(queue.map(({ loaded }) => loaded));
    for (const { group } of queue) group[Symbol.dispose]();
    options.onCounts?.(counts);
  }
}

/**
 * Streams batches of samples onto the device. Later batches are read and decoded while the consumer works, up to a
 * bound, and leaving the loop stops that. The options are checked at once.
 */
export function loadBatches<const Name extends string>(
  gpu: Gpu,
  dataset: Dataset,
  options: BatchOptions<Name>,
): Batches<Name> {
  const general: BatchOptions = options;
  checkBatchOptions(general);
  const variables = sampledVariables(dataset, general);
  for (const [name, normalization] of Object.entries(general.normalize ?? {})) {
    if (normalization)
      checkNormalization(
        variables.find((one) => one.name === name)!,
        normalization,
      );
  }
  const [schedule, counts] = [new Schedule(variables, general), emptyLoadCounts()];
  return {
    batchesPerEpoch: schedule.batchesPerEpoch,
    counts,
    async *[Symbol.asyncIterator]() {
      await checkAligned(variables, options.along ?? "time");
      const sampled = [];
      for (const one of variables)
        sampled.push({ ...one, path: await choosePath(gpu, one.variable, one.box, options) });
      yield* streamBatches({ gpu, sampled, schedule, options: general, counts });
    },
  };
}
