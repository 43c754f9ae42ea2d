import type { JobOptions } from "../../core/progress.js";
import { elementCount } from "../../core/shape.js";
import { dimensionNames, type Dataset, type Variable } from "../../dataset/dataset.js";
import { resolveSelection, type Selection } from "../../dataset/selection.js";
import { slabWithin } from "../../dataset/slabs.js";
import type { Gpu } from "../../gpu/gpu.js";
import { loadBatches } from "../batches.js";
import type { Decode, DecodePath } from "../choose-path.js";
import { emptyLoadCounts, type LoadCounts } from "../counts.js";

const BATCH_BYTES = 24 * 2 ** 20;
const WARM_UP_BYTES = 48 * 2 ** 20;

/** How a consumer takes the data. */
export interface Access {
  /** Default: each variable's first dimension. */
  along?: string;
  /** Steps in a batch. Default: about 25 MB of them. */
  size?: number;
  shuffle?: boolean;
}

export interface MeasureOptions extends Access, JobOptions {
  decode: Decode;
  /** Stops after the first batch that ends later than this. */
  seconds: number;
  /** Takes only the first chunks, with about this much in all. */
  mostBytes?: number;
}

/** One pass through the data by a consumer that does nothing, so all its time is waiting. */
export interface LoadMeasurement extends LoadCounts {
  /** The path that was taken. */
  decode: DecodePath;
  /** Decoded: the float32 that reached the device. */
  bytes: number;
  seconds: number;
  mbPerSecond: number;
  storedMbPerSecond: number;
  /** False if only a part of the data was loaded. */
  complete: boolean;
}

export function accessOf(variable: Variable, access: Access): Required<Access> {
  const dims = dimensionNames(variable);
  const { along = dims[0]!, shuffle = false } = access;
  const axis = dims.indexOf(along);
  const fitting = Math.max(1, Math.round(BATCH_BYTES / (4 * elementCount(variable.shape.toSpliced(axis, 1)))));
  const chunkSteps = variable.parts[0]?.table.chunkShape[axis] ?? 1;
  return { along, shuffle, size: access.size ?? fitting - (fitting > chunkSteps ? fitting % chunkSteps : 0) };
}

function firstChunksOf(variable: Variable, bytes: number): Selection {
  const { shape } = slabWithin(variable, resolveSelection(variable, {}).box, bytes / 4);
  return Object.fromEntries(dimensionNames(variable).map((dim, axis) => [dim, { stop: shape[axis]! }]));
}

function addCounts(total: LoadCounts, counts: LoadCounts): void {
  const { whyNotOnGpu, streamsPerDispatch, ...sums } = counts;
  for (const name of Object.keys(sums) as (keyof typeof sums)[]) total[name] += sums[name];
  total.streamsPerDispatch = Math.max(total.streamsPerDispatch, streamsPerDispatch);
  total.whyNotOnGpu ??= whyNotOnGpu;
}

/** Streams variables onto the device, one after another, and times that until the device has all of it. */
export async function measureLoad(
  gpu: Gpu,
  dataset: Dataset,
  names: readonly string[],
  options: MeasureOptions,
): Promise<LoadMeasurement> {
  const { decode, signal, onProgress, mostBytes = Infinity } = options;
  const variables = names.map((name) => dataset.variables.get(name)!);
  const totalBytes = variables.reduce((sum, { shape }) => sum + 4 * elementCount(shape), 0);
  const counts = emptyLoadCounts();
  const startedMs = performance.now();
  const elapsed = (): number => (performance.now() - startedMs) / 1000;
  let [bytes, seconds] = [0, 0];
  for (const [index, name] of names.entries()) {
    if (bytes > 0 && (seconds > options.seconds || bytes >= mostBytes)) break;
    const select = firstChunksOf(variables[index]!, mostBytes - bytes);
    const batches = loadBatches(gpu, dataset, {
      variables: [`/${name}`],
      decode,
      signal,
      select,
      ...accessOf(variables[index]!, options),
    });
    let soFar = batches.counts;
    for await (using batch of batches) {
      bytes += 4 * batch[`/${name}`]!.length;
      onProgress?.({ stage: `decode ${decode}`, completed: bytes / 1e6, total: totalBytes / 1e6, unit: "MB" });
      if (elapsed() <= options.seconds && batch.position.batch < batches.batchesPerEpoch) continue;
      // The clock stops before the loads that are under way are wound up.
      soFar = { ...batches.counts };
      await gpu.finish();
      seconds = elapsed();
      break;
    }
    addCounts(counts, soFar);
  }
  return {
    decode: counts.gpuChunks > 0 ? "gpu" : "cpu",
    bytes,
    seconds,
    mbPerSecond: bytes / 1e6 / seconds,
    storedMbPerSecond: counts.storedBytes / 1e6 / seconds,
    complete: bytes === totalBytes,
    ...counts,
  };
}

/**
 * `measureLoad` after a warm-up, on as much data as the rate of the warm-up promises to load in the time. A batch cannot
 * be cut short, and on a software adapter one can take minutes.
 */
export async function measureWithin(
  gpu: Gpu,
  dataset: Dataset,
  names: readonly string[],
  options: MeasureOptions,
): Promise<LoadMeasurement> {
  const measure = (mostBytes: number): Promise<LoadMeasurement> =>
    measureLoad(gpu, dataset, names, { ...options, mostBytes, onProgress: undefined });
  if (options.decode !== "gpu") {
    await measure(WARM_UP_BYTES);
    return measureLoad(gpu, dataset, names, options);
  }
  await measure(1);
  let trial = await measure(1);
  while (!trial.complete && trial.seconds < options.seconds / 16 && trial.bytes < WARM_UP_BYTES) {
    trial = await measure(4 * trial.bytes);
  }
  const mostBytes = 1e6 * trial.mbPerSecond * options.seconds;
  return mostBytes < 2 * trial.bytes ? trial : measureLoad(gpu, dataset, names, { ...options, mostBytes });
}
