import { takeFloats } from "../../codecs/data-types.js";
import { InputError } from "../../core/errors.js";
import { elementCount } from "../../core/shape.js";
import { readValues } from "../../dataset/read.js";
import type { Scaling } from "./config.js";
import { merged, type Moments } from "./moments.js";
import type { Series } from "./pieces.js";
import type { Timeline } from "./timeline.js";

/**
 * An array's statistics over the training years, after its transform and in the units that that leaves. Each is a
 * list if `along` is set. The unscaled value is `stored * scale + offset`.
 */
export interface ArrayStatistics {
  /** How the array is scaled. */
  scaling: Scaling;
  /** The dimension of levels that the lists run along, as its source calls it. */
  along?: string;
  /** The mean, the least value, or 0. */
  offset: number | number[];
  /** The standard deviation, the range, or 1. */
  scale: number | number[];
  /** Of all cells alike, with no weight for their areas. */
  mean: number | number[];
  /** With n below the line. */
  std: number | number[];
  /** The least value. */
  min: number | number[];
  /** The greatest value. */
  max: number | number[];
  /** How many values are NaN, and so left out. */
  missing: number;
}

/** Values that differ by less than this share of their size differ only by the rounding of float32. */
const LEAST_RANGE = 2.5e-7;

export async function statisticsOf(series: Series, { steps }: Timeline, byLevel: boolean): Promise<ArrayStatistics> {
  const { field, scaling } = series.planned;
  const pieces = series.pieces.filter(({ first }) => !series.timed || steps[first]!.split === "train");
  const each = await series.momentsOf(pieces);
  const along = byLevel && each.length > 1 ? series.levels.dim : undefined;
  const all = along ? each : [each.reduce(merged)];
  for (const [level, [count, , , min, max]] of all.entries()) {
    if (scaling === "none" || max - min > LEAST_RANGE * Math.max(Math.abs(min), Math.abs(max))) continue;
    const coordinate = field.coords.get(along ?? "");
    const where = along ? ` at ${along} ${coordinate ? (await readValues(coordinate)).data[level] : level}` : "";
    const problem = count === 0 ? "has only missing values" : `is constant (${Number(min.toPrecision(7))})`;
    throw new InputError(
      `"${field.name}"${where} ${problem}${series.timed ? " in the training years" : ""}, so it cannot be ` +
        `${scaling === "standard" ? "standardised" : "scaled by its range"}. Leave it out, or set scaling: { ${field.name}: none }.`,
    );
  }
  const of = (figure: (moments: Moments) => number): number | number[] => (along ? all.map(figure) : figure(all[0]!));
  const [mean, std, min, max] = [of((m) => m[1]), of((m) => Math.sqrt(m[2] / m[0])), of((m) => m[3]), of((m) => m[4])];
  const [offset, scale] = {
    standard: [mean, std],
    minmax: [min, of((m) => m[4] - m[3])],
    none: [of(() => 0), of(() => 1)],
  }[scaling];
  const values = elementCount(series.shape) * pieces.reduce((sum, { count }) => sum + count, 0);
  const missing = each.reduce((left, [count]) => left - count, values);
  return { scaling, ...(along && { along }), offset: offset!, scale: scale!, mean, std, min, max, missing };
}

/** A series with its statistics. */
export interface Scaled {
  series: Series;
  statistics: ArrayStatistics;
}

/** Some steps, scaled in float64. The caller may hand the buffer to the pool. */
export async function readScaled({ series, statistics }: Scaled, steps: readonly number[]): Promise<Float32Array> {
  const values = takeFloats("float32", steps.length * elementCount(series.shape)) as Float32Array;
  await series.read(steps, values);
  const [offsets, scales] = [[statistics.offset].flat(), [statistics.scale].flat()];
  const run = offsets.length > 1 ? series.levels.stride : values.length;
  for (let first = 0; statistics.scaling !== "none" && first < values.length; first += run) {
    const level = (first / run) % offsets.length;
    const [offset, scale] = [offsets[level]!, scales[level]!];
    for (let at = first; at < first + run; at++) values[at] = (values[at]! - offset) / scale;
  }
  return values;
}
