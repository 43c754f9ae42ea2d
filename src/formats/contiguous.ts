import { bytesOfType, type DataType } from "../codecs/data-types.js";
import { bytesCodec } from "../codecs/format.js";
import { placementAt } from "../codecs/strided.js";
import { denseStrides, elementCount } from "../core/shape.js";
import { boxOfChunk, chunkNamer, slabShape, type ChunkTable } from "../dataset/chunk-table.js";
import type { FileReader } from "../stores/file-reader.js";

/** Uncompressed values in C order inside a file. */
export interface ContiguousArray {
  name: string;
  shape: readonly number[];
  dataType: DataType;
  endian: "little" | "big";
  fillValue: number;
  /** Undefined if the array was never written. */
  offset: number | undefined;
  /** From one index of the first dimension to the next, where other arrays lie between them. */
  recordBytes?: number;
}

export function contiguousTable(file: FileReader, array: ContiguousArray): ChunkTable {
  const { name, shape, dataType, endian, fillValue, offset, recordBytes } = array;
  const size = bytesOfType(dataType);
  const strides = denseStrides(shape).map((stride) => stride * size);
  const interleaved = recordBytes !== undefined && recordBytes !== strides[0];
  if (interleaved) strides[0] = recordBytes;
  const chunkShape = interleaved ? [1, ...slabShape(shape.slice(1), dataType)] : slabShape(shape, dataType);
  const codecs = [bytesCodec(endian)];
  return {
    shape,
    chunkShape,
    dataType,
    codecs,
    fillValue,
    nameOf: chunkNamer(file.name, name),
    locate(index) {
      if (offset === undefined) return Promise.resolve(undefined);
      const box = boxOfChunk(shape, chunkShape, index);
      const range = { offset: offset + placementAt(box.start, strides).offset, length: elementCount(box.shape) * size };
      const format = { dataType, codecs, chunkShape: box.shape };
      return Promise.resolve({ store: file.store, key: file.key, range, format });
    },
  };
}
