import type { FloatArray } from "../codecs/data-types.js";
import { type Box } from "../codecs/format.js";
import type { JobOptions } from "../core/progress.js";
import { denseStrides, elementCount } from "../core/shape.js";
import type { Variable } from "./dataset.js";
import { resolveSelection } from "./selection.js";
import { slabsOf } from "./slabs.js";

const FIRST_VALUES = 3;

/** `min`, `max` and `mean` skip NaN, and are NaN if nothing else is there. */
export interface Statistics {
  nanCount: number;
  min: number;
  max: number;
  mean: number;
  /** The first three values in C order. */
  first: number[];
  last: number;
}

/** Where an element of an array lies among the values of a box, or undefined if outside it. */
function offsetIn(box: Box, shape: readonly number[], element: number): number | undefined {
  const [strides, boxStrides] = [denseStrides(shape), denseStrides(box.shape)];
  const index = shape.map((length, axis) => (Math.floor(element / strides[axis]!) % length) - box.start[axis]!);
  if (index.some((at, axis) => at < 0 || at >= box.shape[axis]!)) return undefined;
  return index.reduce((offset, at, axis) => offset + at * boxStrides[axis]!, 0);
}

/** Streams through a variable of any size, with `read` supplying one slab at a time. */
export async function statisticsOf(
  variable: Variable,
  read: (box: Box) => Promise<FloatArray>,
  { onProgress }: JobOptions = {},
): Promise<Statistics> {
  const { shape } = resolveSelection(variable, {});
  const total = elementCount(shape);
  const first = new Array<number>(Math.min(FIRST_VALUES, total)).fill(NaN);
  let [completed, nanCount, min, max, sum, last] = [0, 0, Infinity, -Infinity, 0, NaN];
  for (const box of slabsOf(variable)) {
    const values = await read(box);
    let slabSum = 0;
    for (let i = 0; i < values.length; i++) {
      const value = values[i]!;
      if (Number.isNaN(value)) nanCount++;
      else slabSum += value;
      if (value < min) min = value;
      if (value > max) max = value;
    }
    sum += slabSum;
    for (const element of first.keys()) first[element] = values[offsetIn(box, shape, element) ?? -1] ?? first[element]!;
    last = values[offsetIn(box, shape, total - 1) ?? -1] ?? last;
    onProgress?.({ stage: `reading ${variable.name}`, completed: (completed += values.length), total, unit: "values" });
  }
  if (nanCount === total) min = max = NaN;
  return { nanCount, min, max, mean: sum / (total - nanCount), first, last };
}
