import { chunkBytes } from "../../codecs/decode.js";
import { elementCount } from "../../core/shape.js";
import { formatBytes } from "../../core/sizes.js";
import { dimensionNames, type Variable } from "../../dataset/dataset.js";
import { accessOf, type Access } from "./measure.js";

const [SMALL_CHUNK_BYTES, LARGE_CHUNK_BYTES, MANY_CHUNKS] = [128 * 1024, 100e6, 256];
/** Chunks this many times longer than a batch are worth a warning. */
const POOR_FIT = 2;

/** What slows this access to a variable, and the remedy. */
export function adviceFor(variable: Variable, access: Access): string[] {
  const { name, shape, parts } = variable;
  const { table } = parts[0]!;
  const { along, size } = accessOf(variable, access);
  const axis = dimensionNames(variable).indexOf(along);
  const chunkSteps = Math.min(table.chunkShape[axis]!, table.shape[axis]!);
  const chunks = elementCount(shape.map((length, dim) => Math.ceil(length / table.chunkShape[dim]!)));
  const each = formatBytes(chunkBytes(table));
  const advice: string[] = [];
  if (chunkSteps >= POOR_FIT * size) {
    const needed = formatBytes(4 * chunkSteps * elementCount(shape.toSpliced(axis, 1)));
    advice.push(
      `A chunk of ${name} spans ${chunkSteps} steps of ${along}, and a batch takes ${size}, so ${needed} is decoded ` +
        `for one batch, and shuffling is coarse. Rechunk to ${size} or fewer along ${along}.`,
    );
  }
  if (chunkBytes(table) < SMALL_CHUNK_BYTES && chunks >= MANY_CHUNKS) {
    advice.push(`${name} has ${chunks} chunks of only ${each}, and each has a fixed cost. Rechunk to 1 to 16 MB.`);
  }
  if (chunkBytes(table) > LARGE_CHUNK_BYTES) {
    advice.push(`A chunk of ${name} is ${each}, and is fetched whole for any part of it. Rechunk to 1 to 16 MB.`);
  }
  const slow = table.codecs.find((codec) => ["zlib", "gzip", "bz2"].includes(codec.name));
  if (slow) advice.push(`${name} uses ${slow.name}. Blosc with zstd or LZ4 decodes several times faster.`);
  return advice;
}
