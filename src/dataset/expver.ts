import { type Box } from "../codecs/format.js";
import type { FloatArray } from "../codecs/data-types.js";
import { elementCount } from "../core/shape.js";
import { chunkNamer, computedTable } from "./chunk-table.js";
import type { Variable } from "./dataset.js";
import { floatTypeOf, readBox } from "./read.js";

/**
 * A request for ERA5 that spans its final and its preliminary release gets an `expver` dimension, with each time
 * filled in under one of them. This drops the dimension, and takes the first value that is not missing.
 */
export function withoutExpver(variable: Variable): Variable {
  const { name, source, dims, parts } = variable;
  const axis = dims?.indexOf("expver") ?? -1;
  if (!dims || !parts[0] || axis < 0 || dims.length === 1) return variable;
  const versions = variable.shape[axis]!;

  async function firstPresent(box: Box, signal?: AbortSignal): Promise<FloatArray> {
    const all = { start: box.start.toSpliced(axis, 0, 0), shape: box.shape.toSpliced(axis, 0, versions) };
    const values = await readBox(variable, all, { signal });
    const run = elementCount(box.shape.slice(axis));
    return values.slice(0, elementCount(box.shape)).map((_, i) => {
      const first = Math.floor(i / run) * run * versions + (i % run);
      let value = NaN;
      for (let version = 0; version < versions && isNaN(value); version++) value = values[first + version * run]!;
      return value;
    });
  }

  const shape = variable.shape.toSpliced(axis, 1);
  const chunkShape = parts[0].table.chunkShape.toSpliced(axis, 1);
  const layout = { shape, chunkShape, dataType: floatTypeOf(variable), nameOf: chunkNamer(source, name) };
  const part = { origin: shape.map(() => 0), table: computedTable(layout, firstPresent), unpacking: {} };
  return { ...variable, dims: dims.toSpliced(axis, 1), shape, parts: [part] };
}
