import type { FloatArray } from "../codecs/data-types.js";
import { type Box } from "../codecs/format.js";
import { elementCount } from "../core/shape.js";
import type { Attributes, Variable } from "../dataset/dataset.js";

import { readBox, type ReadOptions } from "../dataset/read.js";
import { runsOfBox } from "../dataset/selection.js";
import { statisticsOf } from "../dataset/statistics.js";
import type { Gpu } from "../gpu/gpu.js";
import { emptyLoadCounts, type LoadCounts } from "./counts.js";
import { loadRuns } from "./load.js";

/** JSON has no NaN or infinities: they become null, `"Infinity"` and `"-Infinity"`. */
export type JsonNumber = number | string | null;

export interface VariableReport {
  dims: readonly string[] | null;
  shape: readonly number[];
  dtype: string;
  chunks?: readonly number[];
  codecs?: string[];
  coords: string[];
  attrs: Attributes;
  source: string;
  unreadable?: string;
}

export interface StatisticsReport extends Pick<Variable, "dims" | "shape"> {
  count_nan: number;
  min: JsonNumber;
  max: JsonNumber;
  mean: JsonNumber;
  first: JsonNumber[];
  last: JsonNumber;
}

const jsonNumber = (value: number): JsonNumber => (isNaN(value) ? null : isFinite(value) ? value : String(value));

export function describeVariable(variable: Variable): VariableReport {
  const { dims, shape, dataType, coords, attrs, source, unreadable, parts } = variable;
  const table = parts[0]?.table;
  const codecs = table?.codecs.map(({ name }) => name).filter((name) => name !== "bytes");
  const storage = { chunks: table?.chunkShape, codecs };
  return { dims, shape, dtype: dataType, ...storage, coords: [...coords.keys()], attrs, source, unreadable };
}

/**
 * The statistics of all of a variable's values. Given a device, they are decoded there, in float32, and read back.
 * Otherwise they stay on the host, in their full precision.
 */
export async function summarizeVariable(
  variable: Variable,
  { onProgress, gpu, ...options }: ReadOptions & { gpu?: Gpu },
): Promise<{ report: StatisticsReport; counts: LoadCounts }> {
  const counts = emptyLoadCounts();
  const read = async (box: Box): Promise<FloatArray> => {
    if (!gpu) return readBox(variable, box, options, counts);
    const layout = { dims: ["element"], shape: [elementCount(box.shape)] };
    using tensor = await loadRuns(gpu, { variable, runs: runsOfBox(box), layout, path: "gpu" }, options, counts);
    return await tensor.read();
  };
  const found = await statisticsOf(variable, read, { onProgress });
  const report = {
    dims: variable.dims,
    shape: variable.shape,
    count_nan: found.nanCount,
    min: jsonNumber(found.min),
    max: jsonNumber(found.max),
    mean: jsonNumber(found.mean),
    first: found.first.map(jsonNumber),
    last: jsonNumber(found.last),
  };
  return { report, counts };
}
