import { readWithH5wasm } from "#formats/h5wasm";
import { bytesOfType, readNumbers } from "../../codecs/data-types.js";
import { bytesCodec, CorruptChunkError, type Codec } from "../../codecs/format.js";
import type { Cursor } from "../../core/cursor.js";
import { elementCount } from "../../core/shape.js";
import { boxOfChunk, chunkNamer, computedTable, type ChunkTable } from "../../dataset/chunk-table.js";
import { isClause } from "../clauses.js";
import { contiguousTable } from "../contiguous.js";
import { newChunkIndex, oldChunkIndex, type ChunkIndex } from "./chunk-index.js";
import { corrupt, type Hdf5File } from "./file.js";
import { MESSAGE, type ObjectHeader } from "./object-header.js";
import type { Dataspace, NumericType } from "./types.js";

const [COMPACT, CONTIGUOUS, CHUNKED] = [0, 1, 2];

const FILTER_NAMES: Record<number, string> = {
  1: "zlib",
  2: "shuffle",
  3: "fletcher32",
  4: "szip",
  5: "nbit",
  6: "scaleoffset",
  307: "bz2",
  32000: "lzf",
  32001: "blosc",
  32004: "hdf5-lz4",
  32008: "bitshuffle",
  32015: "zstd",
};

/** Filters that are built into the HDF5 library, and rare enough to be left to it. */
const LEFT_TO_H5WASM = ["szip", "nbit", "scaleoffset"];

/** A dataset of numbers. */
export interface Hdf5Array extends Dataspace, NumericType {
  path: string;
  header: ObjectHeader;
  /** NetCDF pads a variable to the length of an unlimited dimension, so this can be more than `shape`. */
  paddedShape: number[];
}

function filtersOf(message: Cursor | undefined): Codec[] {
  if (!message) return [];
  const [version, count] = [message.uint(1), message.uint(1)];
  return message.skip(version === 1 ? 6 : 0).list(count, () => {
    const id = message.uint(2);
    const nameBytes = version === 1 || id >= 256 ? message.uint(2) : 0;
    const length = message.skip(2).uint(2);
    const settings = message.skip(nameBytes).list(length, () => message.uint(4));
    message.skip(version === 1 ? 4 * (length % 2) : 0);
    const name = FILTER_NAMES[id] ?? `HDF5 filter ${id}`;
    return name === "shuffle" ? { name, configuration: { elementsize: settings[0] } } : { name };
  });
}

function fillValueOf({ header, dataType, endian }: Hdf5Array): number {
  const current = header.first(MESSAGE.fillValue);
  const defined = current && (current.uint(1) < 3 ? current.skip(2).uint(1) : current.uint(1) & 0x20);
  const value = defined ? current : header.first(MESSAGE.oldFillValue);
  const size = bytesOfType(dataType);
  return value?.uint(4) === size ? readNumbers(value.take(size), dataType, endian)[0]! : 0;
}

function chunkedTable(file: Hdf5File, array: Hdf5Array, chunks: ChunkIndex): ChunkTable {
  const { path, shape, dataType, endian, header } = array;
  const { chunkShape } = chunks;
  if (chunkShape.length !== shape.length || chunkShape.includes(0)) corrupt(`layout of "${path}"`);
  const filters = filtersOf(header.first(MESSAGE.filters));
  const nameOf = chunkNamer(file.reader.name, path);
  const fillValue = fillValueOf(array);
  const find = async (index: readonly number[]): ReturnType<ChunkIndex["find"]> =>
    index.some((count, axis) => count * chunkShape[axis]! >= shape[axis]!)
      ? undefined
      : chunks.find(index).catch((cause: unknown) => {
          if (!isClause(cause)) throw cause;
          throw new CorruptChunkError(nameOf(index), `the file's index fails, as ${cause.message}`, { cause });
        });

  if (filters.some(({ name }) => LEFT_TO_H5WASM.includes(name))) {
    const table = computedTable({ shape, chunkShape, dataType, nameOf }, (box) =>
      readWithH5wasm(file.reader, path, box),
    );
    return { ...table, fillValue, locate: async (index) => (await find(index)) && table.locate(index) };
  }
  return {
    shape: array.paddedShape,
    chunkShape,
    dataType,
    codecs: [bytesCodec(endian), ...filters],
    fillValue,
    nameOf,
    async locate(index) {
      const entry = await find(index);
      if (!entry) return undefined;
      if (!(file.base + entry.address + entry.bytes <= file.reader.size)) {
        throw new CorruptChunkError(nameOf(index), "the file's index places it beyond the end");
      }
      const overhangs = elementCount(boxOfChunk(shape, chunkShape, index).shape) < elementCount(chunkShape);
      const skipped = chunks.edgesUnfiltered && overhangs ? ~0 : entry.filterMask;
      const codecs = [bytesCodec(endian), ...filters.filter((_, position) => !(skipped & (1 << position)))];
      const { store, key } = file.reader;
      const range = { offset: file.base + entry.address, length: entry.bytes };
      return { store, key, range, format: skipped ? { dataType, chunkShape, codecs } : undefined };
    },
  };
}

/** The chunk table of a dataset, or why there can be none. */
export function tableOf(file: Hdf5File, array: Hdf5Array): ChunkTable | string {
  const { path, shape, maxShape, dataType, endian, header } = array;
  if (header.first(MESSAGE.externalFiles)) return "its values are in external files, which are not followed";
  const layout = header.first(MESSAGE.layout)!;
  const version = layout.uint(1);
  const oldCount = version < 3 ? layout.uint(1) : 0;
  const kind = layout.uint(1);
  layout.skip(version < 3 ? 5 : 0);

  if (kind === CHUNKED && version >= 4) return chunkedTable(file, array, newChunkIndex(file, layout, maxShape));
  if (kind === CHUNKED) {
    const [count, tree] = [oldCount || layout.uint(1), file.address(layout)];
    const sizes = layout.list(count, () => layout.uint(4));
    return chunkedTable(file, array, oldChunkIndex(file, tree, sizes));
  }
  if (kind !== COMPACT && kind !== CONTIGUOUS) return "it is a virtual dataset, whose sources are not followed";

  const address = kind === CONTIGUOUS ? file.address(layout) : undefined;
  const offset = address === undefined ? undefined : file.base + address;
  const bytes = elementCount(shape) * bytesOfType(dataType);
  if (offset !== undefined && !(offset + bytes <= file.reader.size)) corrupt(`layout of "${path}"`);
  const table = contiguousTable(file.reader, {
    name: path,
    shape,
    dataType,
    endian,
    offset,
    fillValue: fillValueOf(array),
  });
  if (kind === CONTIGUOUS) return table;
  const held = layout.skip(version < 3 ? 4 * oldCount + 4 : 2).take(bytes);
  return { ...table, locate: () => Promise.resolve({ produce: () => Promise.resolve(held.slice()) }) };
}
