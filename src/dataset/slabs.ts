import { type Box } from "../codecs/format.js";
import { elementCount } from "../core/shape.js";
import { boxOfChunk } from "./chunk-table.js";
import type { Variable } from "./dataset.js";

const SLAB_VALUES = 8 * 2 ** 20;

/** The first corner of a box: some whole chunks with about `values` in all, or one chunk if that is more. */
export function slabWithin({ parts }: Variable, { start, shape }: Box, values: number): Box {
  const slab = shape.map((length, axis) => Math.min(length, parts[0]?.table.chunkShape[axis] ?? length));
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    slab[axis] = Math.min(shape[axis]!, slab[axis]! * Math.max(1, Math.floor(values / elementCount(slab))));
  }
  return { start, shape: slab };
}

/** Boxes that cover a variable once, so that one of any size can be streamed. */
export function* slabsOf(variable: Variable): Iterable<Box> {
  const { shape } = variable;
  if (elementCount(shape) === 0) return;
  const slab = slabWithin(variable, { start: shape.map(() => 0), shape }, SLAB_VALUES).shape;
  const counts = shape.map((length, axis) => Math.ceil(length / slab[axis]!));
  for (let serial = 0; serial < elementCount(counts); serial++) {
    const index = counts.map((count, axis) => Math.floor(serial / elementCount(counts.slice(axis + 1))) % count);
    yield boxOfChunk(shape, slab, index);
  }
}
