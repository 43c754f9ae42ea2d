// Bringing fields to the host, a few planes at a time.
import { InputError } from "../../core/errors.js";
import { elementCount } from "../../core/shape.js";
import { formatBytes } from "../../core/sizes.js";
import { chunkNamer, computedTable, type ChunkTable } from "../../dataset/chunk-table.js";
import { describeVariable } from "../weather/axes.js";
import { bytesOf, leadingDims, range, type Field, type Picks } from "./field.js";
import type { Workshop } from "./workshop.js";

const MAX_CHUNK_BYTES = 8e6;
/** A dispatch has room for this many groups of planes. */
const MAX_PLANES = 2 ** 16;
/** One plane may overdraw the limit by this much, out of the allowance for the program itself. */
const OVERDRAFT_BYTES = 32e6;

/** Whole planes, as many as one load has room for. */
function loadShapeOf(work: Workshop, field: Field): number[] {
  const leading = field.site ? leadingDims(field) : field.dims;
  const counts = new Map(leading.map((dim) => [dim, 1]));
  const leastBytes = field.bytesFor(counts);
  if (leastBytes > work.options.maxBytes + OVERDRAFT_BYTES) {
    throw new InputError(
      `One plane of ${describeVariable(field)} needs ${formatBytes(2 * leastBytes)} of memory. Raise --max-mem.`,
    );
  }
  const fits = (): boolean =>
    field.bytesFor(counts) <= Math.max(work.loadBytes, 1.25 * leastBytes) &&
    bytesOf(field, counts) <= MAX_CHUNK_BYTES &&
    (!field.site || elementCount([...counts.values()]) <= MAX_PLANES);
  for (const dim of leading.toReversed()) {
    const length = Math.max(1, field.shape[field.dims.indexOf(dim)]!);
    let [low, high] = [1, length];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      counts.set(dim, middle);
      [low, high] = fits() ? [middle, high] : [low, middle - 1];
    }
    const even = Math.ceil(length / Math.ceil(length / low));
    // The sparse product takes planes in fours.
    counts.set(dim, low === length || low < 4 ? low : Math.min(low - (low % 4), 4 * Math.ceil(even / 4)));
    if (low < length) break;
  }
  return field.dims.map((dim, axis) => counts.get(dim) ?? field.shape[axis]!);
}

/** Makes a part of a field, when there is room for it, and brings it to the host. */
export function readField(work: Workshop, field: Field, picks: Picks): Promise<Float32Array> {
  const bytes = field.bytesFor(new Map([...picks].map(([dim, { length }]) => [dim, length])));
  const read = async (): Promise<Float32Array> => {
    work.options.signal?.throwIfAborted();
    using tensor = await field.load(picks);
    const values = await tensor.read();
    if (!work.options.gpu) tensor.gpu.trim(Math.max(1.1 * bytes, 2.5 * work.loadBytes, work.options.maxBytes / 4));
    return values;
  };
  return work.turns[bytes > 1.25 * work.loadBytes ? "large" : "usual"](read);
}

export function tableOf(work: Workshop, field: Field): ChunkTable {
  const { name, source, dims, shape } = field;
  const layout = {
    shape,
    chunkShape: loadShapeOf(work, field),
    dataType: "float32" as const,
    nameOf: chunkNamer(source, name),
  };
  return computedTable(layout, (box) =>
    readField(work, field, new Map(dims.map((dim, axis) => [dim, range(box.shape[axis]!, box.start[axis])]))),
  );
}
