import { asBytes, bytesOfType, type DataType } from "../codecs/data-types.js";
import { bytesCodec, type Box, type ChunkFormat } from "../codecs/format.js";
import { elementCount } from "../core/shape.js";
import type { ByteRange, Store } from "../stores/store.js";

/** Unchunked data is cut into rows of about this size, so that a small selection is a small read. */
const SLAB_BYTES = 4 * 2 ** 20;

interface ChunkRow {
  /** Where this chunk differs from its table: a filter was skipped, or it is the short end of unchunked data. */
  readonly format?: ChunkFormat;
}

/** A chunk in a store. Without a range it is the whole value, and absent if the key is not found. */
export interface StoredChunk extends ChunkRow {
  readonly store: Store;
  readonly key: string;
  readonly range?: ByteRange;
}

/** A chunk that is held in a header, or computed. The caller owns the buffer that `produce` returns. */
export interface ProducedChunk extends ChunkRow {
  produce(signal?: AbortSignal): Promise<Uint8Array>;
}

export type ChunkLocation = StoredChunk | ProducedChunk;

/** An array of any format: a regular grid of chunks, how they are encoded, and where the bytes of each one are. */
export interface ChunkTable extends ChunkFormat {
  readonly shape: readonly number[];
  /** The stored value of every element of an absent chunk. */
  readonly fillValue: number;
  /** Undefined if the chunk is absent. `index` counts chunks along each dimension. */
  locate(index: readonly number[]): Promise<ChunkLocation | undefined>;
  /** For messages. */
  nameOf(index: readonly number[]): string;
}

/** The elements of the array that a chunk holds, without any overhang. */
export function boxOfChunk(shape: readonly number[], chunkShape: readonly number[], index: readonly number[]): Box {
  const start = index.map((count, axis) => count * chunkShape[axis]!);
  return { start, shape: chunkShape.map((length, axis) => Math.min(length, shape[axis]! - start[axis]!)) };
}

/** A chunk shape whose chunks are each one unbroken stretch of a C-order array. */
export function slabShape(shape: readonly number[], dataType: DataType): number[] {
  return shape.map((length, axis) => {
    const fitting = Math.floor(SLAB_BYTES / (bytesOfType(dataType) * Math.max(1, elementCount(shape.slice(axis + 1)))));
    const mostThatFit = Math.max(1, Math.min(length, fitting));
    return Math.max(1, Math.ceil(length / Math.max(1, Math.ceil(length / mostThatFit))));
  });
}

/** Names chunks for formats that keep them all in one file. */
export function chunkNamer(file: string, variable: string): ChunkTable["nameOf"] {
  return (index) => `[${index.join(", ")}] of "${variable}" in ${file}`;
}

/** An array whose blocks are computed when they are read. */
export function computedTable(
  layout: Pick<ChunkTable, "shape" | "chunkShape" | "dataType" | "nameOf">,
  compute: (box: Box, signal?: AbortSignal) => Promise<ArrayBufferView>,
): ChunkTable {
  const { shape, chunkShape, dataType } = layout;
  const codecs = [bytesCodec("little")];
  return {
    ...layout,
    codecs,
    fillValue: NaN,
    locate(index) {
      const box = boxOfChunk(shape, chunkShape, index);
      const produce = async (signal?: AbortSignal): Promise<Uint8Array> => asBytes(await compute(box, signal));
      return Promise.resolve({ format: { dataType, codecs, chunkShape: box.shape }, produce });
    },
  };
}
