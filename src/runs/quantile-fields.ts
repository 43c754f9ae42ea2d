import { elementCount } from "../core/shape.js";
import { findVariable, type Variable } from "../dataset/dataset.js";
import { readValues } from "../dataset/read.js";
import { quantilesOverMembers } from "../ensemble/quantiles.js";
import type { Gpu } from "../gpu/gpu.js";
import { Tensor } from "../gpu/tensor.js";
import type { Device } from "./device.js";
import type { Experiment } from "./experiment.js";
import type { RunFolder } from "./run-folder.js";
import { endOf, sizeOf, type Span } from "./spans.js";
import { FORECAST_STORE, memberFields } from "./store-layout.js";

const MAX_BAND_BYTES = 2 ** 27;
/** Beside the members, in the units of one. */
const WORKING_COPIES = 6;

/** Of a variable on (member, time, ...) at one time, in bands of rows that fit the device. */
async function quantilesAt(
  gpu: Gpu,
  variable: Variable,
  time: number,
  spans: Span[],
  shares: number[],
): Promise<Float32Array[]> {
  const [dims, shape] = [variable.dims!.slice(2), variable.shape.slice(2)];
  const axis = Math.max(0, dims.length - 2);
  const [planes, rows, columns] = [
    elementCount(shape.slice(0, axis)),
    shape[axis] ?? 1,
    elementCount(shape.slice(axis + 1)),
  ];
  const members = sizeOf(spans);
  const roomBytes = Math.min(gpu.maxBindingBytes, MAX_BAND_BYTES, (gpu.memory.budgetBytes - gpu.memory.usedBytes) / 2);
  const rowsAtOnce = Math.max(1, Math.floor(roomBytes / (4 * (members + WORKING_COPIES) * planes * columns)));
  const fields = shares.map(() => new Float32Array(planes * rows * columns));
  for (let start = 0; start < rows; start += rowsAtOnce) {
    const stop = Math.min(rows, start + rowsAtOnce);
    const length = (stop - start) * columns;
    const values = new Float32Array(members * planes * length);
    let filled = 0;
    for (const span of spans) {
      const band = dims.length > 0 && { [dims[axis]!]: { start, stop } };
      const selection = { member: { start: span.first, stop: endOf(span) }, time, ...band };
      values.set((await readValues(variable, selection, { missingChunks: "error" })).data, filled);
      filled += span.count * planes * length;
    }
    using tensor = Tensor.from(gpu, values, { dims: ["member", "cell"], shape: [members, planes * length] });
    for (const [at, band] of (await quantilesOverMembers(tensor, shares)).entries()) {
      for (let plane = 0; plane < planes; plane++)
        fields[at]!.set(band.subarray(plane * length, (plane + 1) * length), (plane * rows + start) * columns);
    }
  }
  return fields;
}

/** Quantiles need all members at once, so they are read back from the store. */
export async function writeQuantiles(
  experiment: Experiment,
  files: RunFolder,
  members: Span[],
  device: Device,
  signal?: AbortSignal,
): Promise<void> {
  if (experiment.quantiles.length === 0) return;
  await files.written();
  using stored = await files.destination.openStore(FORECAST_STORE);
  for (const { name } of memberFields(experiment)) {
    for (const time of experiment.outputSeconds.keys()) {
      signal?.throwIfAborted();
      const fields = await device.use(({ gpu }) =>
        quantilesAt(gpu, findVariable(stored, name), time, members, experiment.quantiles),
      );
      for (const [at, field] of fields.entries()) await files.store.writeField(`${name}_quantile`, [at, time], field);
    }
  }
}
