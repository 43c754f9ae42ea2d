import { InputError } from "../core/errors.js";
import { elementCount } from "../core/shape.js";
import { checkNames } from "../core/suggest.js";
import type { Variable } from "../dataset/dataset.js";
import { fetchChunks } from "../dataset/fetch.js";
import { largestChunkBytes, progressOf, type ReadOptions } from "../dataset/read.js";
import { resolveSelection, runsOfBox, wantedChunks, type Runs, type Selection } from "../dataset/selection.js";
import type { Gpu } from "../gpu/gpu.js";
import { Tensor, type TensorLayout } from "../gpu/tensor.js";
import { choosePath, receiverFor, type Decode, type DecodePath } from "./choose-path.js";
import { emptyLoadCounts, type LoadCounts } from "./counts.js";

/** Options of {@link loadTensor}. */
export interface LoadOptions extends ReadOptions {
  /** Default: `"auto"`. Under `"gpu"`, the CPU still serves the codecs that have no kernel. */
  decode?: Decode;
  /** Told at the end what was read, how many chunks were absent, and where the time went. */
  onCounts?: (counts: LoadCounts) => void;
}

export const LOAD_OPTIONS: Record<keyof LoadOptions, 0> = {
  decode: 0,
  onCounts: 0,
  raw: 0,
  missingChunks: 0,
  signal: 0,
  onProgress: 0,
};

/** A file may use one dimension twice, and a tensor may not. */
export function distinctNames(dims: readonly string[]): string[] {
  return dims.map((dim, axis) => (dims.indexOf(dim) < axis ? `${dim}_${axis}` : dim));
}

/** Loads runs of a variable into a new tensor, whose layout may group the same values in other dimensions. */
export async function loadRuns(
  gpu: Gpu,
  { variable, runs, layout, path }: { variable: Variable; runs: Runs; layout: TensorLayout; path: DecodePath },
  options: ReadOptions & { mostInFlight?: number; threadless?: boolean },
  counts: LoadCounts,
): Promise<Tensor> {
  const { raw, signal, missingChunks, mostInFlight, threadless } = options;
  signal?.throwIfAborted();
  const shape = runs.map((axisRuns) => axisRuns.reduce((sum, { length }) => sum + length, 0));
  const tensor = Tensor.empty(gpu, layout);
  try {
    const target = { buffer: tensor.buffer, shape };
    const inShortRuns = runs
      .slice(1)
      .slice(-2)
      .some(({ length }) => length > 1);
    const receiver = await receiverFor(path, { gpu, variable, target, counts, raw, signal, inShortRuns, threadless });
    const report = progressOf(variable, elementCount(shape), options);
    const fetching = { missingChunks, signal, counts, mostInFlight, bytesEach: largestChunkBytes(variable) };
    await fetchChunks(wantedChunks(variable, runs), fetching, async (chunk) => {
      await receiver.receive(chunk);
      report(chunk);
    });
    await receiver.finish();
    return tensor;
  } catch (error) {
    tensor[Symbol.dispose]();
    throw error;
  }
}

/** Loads a selection of a variable into a float32 tensor. Missing values are NaN, and packed ones are unpacked. */
export async function loadTensor(
  gpu: Gpu,
  variable: Variable,
  selection: Selection = {},
  options: LoadOptions = {},
): Promise<Tensor> {
  if (!variable?.parts) {
    throw new InputError("loadTensor needs a variable, from dataset.variables.get(name) with a name that it has.");
  }
  checkNames("an option of loadTensor", options, Object.keys(LOAD_OPTIONS));
  const { box, dims, shape } = resolveSelection(variable, selection);
  const path = await choosePath(gpu, variable, box, options);
  const layout = { dims: distinctNames(dims), shape };
  const counts = emptyLoadCounts();
  try {
    return await loadRuns(gpu, { variable, runs: runsOfBox(box), layout, path }, options, counts);
  } finally {
    options.onCounts?.(counts);
  }
}
