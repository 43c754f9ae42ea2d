import { chunkBytes } from "../codecs/decode.js";
import { type Box } from "../codecs/format.js";
import { copyBytes } from "../core/byte-pool.js";
import { forEachConcurrently, unlessAborted } from "../core/concurrency.js";
import { InputError } from "../core/errors.js";
import { elementCount } from "../core/shape.js";
import type { Variable } from "../dataset/dataset.js";
import { chunksInFlight, fetchChunks, type FetchedChunk } from "../dataset/fetch.js";
import { largestChunkBytes } from "../dataset/read.js";
import { runsOfBox, wantedChunks } from "../dataset/selection.js";
import { slabWithin } from "../dataset/slabs.js";
import type { Gpu } from "../gpu/gpu.js";
import { emptyLoadCounts } from "./counts.js";
import { cpuReceiver } from "./cpu-receiver.js";
import { gpuReceiver, loadGpuDecoder } from "./gpu-receiver.js";
import type { Load, Receiver } from "./receiver.js";

const TRIAL_VALUES = 8 * 2 ** 20;
/** A smaller job is done on the CPU before the kernels would have compiled. */
const MIN_VALUES_FOR_TRIAL = 4 * TRIAL_VALUES;

export type DecodePath = "cpu" | "gpu";

/** Where chunks are decoded. `"auto"` takes whichever is faster on a sample of the data. */
export type Decode = "cpu" | "gpu" | "auto";

/** For each device, the verdict on each kind of chunk. */
const verdicts = new WeakMap<Gpu, Map<string, Promise<DecodePath | undefined>>>();

/** The receiver of a path. Data that has no kernel at all goes to the CPU, and the counts say why. */
export async function receiverFor(path: DecodePath, load: Load): Promise<Receiver> {
  if (path === "cpu") return cpuReceiver(load);
  const decoder = await loadGpuDecoder(load.gpu);
  const reasons = load.variable.parts.map(({ table }) => decoder.whyUnsupported(table));
  if (reasons.includes(undefined)) return gpuReceiver(load, decoder);
  load.counts.whyNotOnGpu ??= reasons[0];
  return cpuReceiver(load);
}

/** The seconds that each path takes from stored bytes to values on the device. Undefined if no chunk is stored. */
export async function timePaths(
  gpu: Gpu,
  variable: Variable,
  box: Box,
): Promise<Record<DecodePath, number> | undefined> {
  const chunks: FetchedChunk[] = [];
  const [counts, bytesEach] = [emptyLoadCounts(), largestChunkBytes(variable)];
  await fetchChunks(wantedChunks(variable, runsOfBox(box)), { counts, bytesEach }, (chunk) => {
    if (chunk.bytes) chunks.push(chunk);
    return Promise.resolve();
  });
  if (chunks.length === 0) return undefined;

  using scratch = gpu.allocate(4 * elementCount(box.shape), "trial of decoding", { zeroed: false });
  const load = { gpu, variable, counts, target: { buffer: scratch.buffer, shape: box.shape } };
  const time = async (path: DecodePath): Promise<number> => {
    const copies = chunks.map((chunk) => ({ ...chunk, bytes: copyBytes(chunk.bytes!) }));
    const startedMs = performance.now();
    const receiver = await receiverFor(path, load);
    await forEachConcurrently(copies, chunksInFlight(bytesEach), (chunk) => receiver.receive(chunk));
    await receiver.finish();
    await gpu.finish();
    return (performance.now() - startedMs) / 1000;
  };
  // The first turn of each starts its threads or compiles its kernels.
  const best = async (path: DecodePath): Promise<number> => Math.min(await time(path), await time(path));
  const seconds = { cpu: await best("cpu"), gpu: await best("gpu") };
  return counts.gpuChunks > 0 ? seconds : { ...seconds, gpu: Infinity };
}

/** Settles `decode` for a job that will load `box` of a variable. */
export async function choosePath(
  gpu: Gpu,
  variable: Variable,
  box: Box,
  { decode = "auto", signal }: { decode?: Decode; signal?: AbortSignal },
): Promise<DecodePath> {
  if (decode === "cpu" || decode === "gpu") return decode;
  if (decode !== "auto") throw new InputError(`decode is "auto", "cpu" or "gpu", not "${String(decode)}".`);
  // A software adapter runs on the same cores as the CPU's decoders, and far slower: a trial would only cost seconds.
  if (gpu.adapter.software || elementCount(box.shape) < MIN_VALUES_FOR_TRIAL) return "cpu";
  const sample = slabWithin(variable, box, TRIAL_VALUES);
  const { budgetBytes, usedBytes } = gpu.memory;
  if (8 * 4 * elementCount(sample.shape) > budgetBytes - usedBytes) return "cpu";

  const { table } = variable.parts[0]!;
  const kind = JSON.stringify([table.dataType, table.codecs, chunkBytes(table)]);
  const known = verdicts.get(gpu) ?? new Map<string, Promise<DecodePath | undefined>>();
  verdicts.set(gpu, known);
  const trial = async (): Promise<DecodePath | undefined> => {
    const seconds = await timePaths(gpu, variable, sample);
    return seconds && (seconds.gpu < seconds.cpu ? "gpu" : "cpu");
  };
  // A trial that failed, or found nothing to time, says nothing about the next variable of this kind.
  const verdict = known.get(kind)?.then((path) => path ?? trial(), trial) ?? trial();
  known.set(kind, verdict);
  return (await unlessAborted(verdict, signal)) ?? "cpu";
}
