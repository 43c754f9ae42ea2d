import type { Attributes, Variable } from "../dataset/dataset.js";
import { emptyReadCounts } from "../dataset/fetch.js";
import { readBox, type ReadOptions } from "../dataset/read.js";
import { statisticsOf } from "../dataset/statistics.js";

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

/** The statistics of all of a variable's values, and how many of its chunks were absent. */
export async function summarizeVariable(
  variable: Variable,
  { onProgress, ...options }: ReadOptions,
): Promise<{ report: StatisticsReport; missingChunks: number }> {
  const counts = emptyReadCounts();
  const found = await statisticsOf(variable, (box) => readBox(variable, box, options, counts), { onProgress });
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
  return { report, missingChunks: counts.missingChunks };
}
