// Samples and batches as files of their own.
import { returnBytes } from "../../core/byte-pool.js";
import { forEachConcurrently } from "../../core/concurrency.js";
import { InputError } from "../../core/errors.js";
import type { JobOptions } from "../../core/progress.js";
import { elementCount } from "../../core/shape.js";
import { formatBytes } from "../../core/sizes.js";
import { batchesOfEpoch } from "../../loader/order.js";
import type { OutputStore } from "../../stores/output.js";
import { range, VALUE_BYTES } from "../fields/field.js";
import { SPLITS, type PrepareSettings } from "./config.js";
import type { Series } from "./pieces.js";
import { readScaled, type Scaled } from "./scaling.js";
import { encodeNpy, encodeSafetensors, type HostTensor } from "./tensor-files.js";
import type { Timeline } from "./timeline.js";

export const EXPORT_FOLDER = "export";
const MAX_FILE_BYTES = 2 ** 31;
const MOST_TOGETHER = 8;

type ExportSettings = NonNullable<PrepareSettings["export"]>;

/** How many batches fit in memory at once. A batch is held as values, and again as a file. */
export function batchesTogether(
  all: readonly Series[],
  { export: settings, maxMem }: PrepareSettings,
  steps: number,
): number {
  const size = Math.min(steps, settings?.batchSize ?? 1);
  const bytes = VALUE_BYTES * size * all.reduce((sum, { timed, shape }) => sum + (timed ? elementCount(shape) : 0), 0);
  if (!settings || 2 * bytes <= Math.min(maxMem, 2 * MAX_FILE_BYTES)) {
    return Math.max(1, Math.min(MOST_TOGETHER, Math.floor(maxMem / (8 * bytes))));
  }
  throw new InputError(
    `A batch of ${size} holds ${formatBytes(bytes)}, and the most is half of --max-mem, or ${formatBytes(MAX_FILE_BYTES)}. Lower batchSize.`,
  );
}

/** Refuses to export a split as nothing at all. */
export function checkWholeBatches(
  splits: readonly { name: string; samples: number }[],
  settings?: ExportSettings,
): void {
  const short = splits.find(({ samples }) => settings?.dropLast && samples < (settings.batchSize ?? 1));
  if (!short) return;
  throw new InputError(
    `The ${short.name} split has ${short.samples} samples, so dropLast leaves no batch of ${settings!.batchSize}. Lower batchSize.`,
  );
}

export async function writeExport(
  out: OutputStore,
  arrays: readonly Scaled[],
  { steps }: Timeline,
  { format, batchSize, shuffle = batchSize !== undefined, seed, dropLast }: ExportSettings,
  { signal, onProgress, together }: JobOptions & { together: number },
): Promise<void> {
  const write = async (
    stem: string,
    own: readonly Scaled[],
    chosen: number[],
    lead: number[],
    labels: [string, HostTensor][],
  ): Promise<void> => {
    const tensors = new Map(labels);
    for (const array of own) {
      const { planned, shape } = array.series;
      tensors.set(planned.field.name, { shape: [...lead, ...shape], values: await readScaled(array, chosen) });
    }
    if (format === "safetensors") await out.write(`${EXPORT_FOLDER}/${stem}.safetensors`, encodeSafetensors(tensors));
    else
      for (const [name, tensor] of tensors) await out.write(`${EXPORT_FOLDER}/${stem}.${name}.npy`, encodeNpy(tensor));
    for (const { values } of tensors.values()) returnBytes(values);
  };

  const [timed, invariants] = [true, false].map((wanted) => arrays.filter(({ series }) => series.timed === wanted)) as [
    Scaled[],
    Scaled[],
  ];
  if (invariants.length > 0) await write("invariants", invariants, [0], [], []);
  for (const split of SPLITS) {
    const own = range(steps.length).filter((step) => steps[step]!.split === split);
    const options = { variables: [], size: batchSize ?? 1, shuffle: shuffle && split === "train", seed, dropLast };
    const batches = batchesOfEpoch([range(own.length)], 0, options);
    const digits = Math.max(6, String(batches.length).length);
    let completed = 0;
    await forEachConcurrently(batches.entries(), together, async ([number, indices]) => {
      signal?.throwIfAborted();
      const [chosen, shape] = [indices.map((index) => own[index]!), batchSize ? [indices.length] : []];
      await write(`${split}/${String(number).padStart(digits, "0")}`, timed, chosen, shape, [
        ["index", { shape, values: BigInt64Array.from(indices, BigInt) }],
        ["time", { shape, values: Float64Array.from(chosen, (step) => steps[step]!.value) }],
      ]);
      onProgress?.({ stage: `exporting ${split}`, completed: ++completed, total: batches.length, unit: "batches" });
    });
  }
}
