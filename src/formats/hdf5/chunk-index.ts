import { lazily } from "../../core/concurrency.js";
import { Cursor } from "../../core/cursor.js";
import { elementCount } from "../../core/shape.js";
import { openExtensibleArray, openFixedArray } from "./array-indexes.js";
import { findInBtree1 } from "./btree1.js";
import { openBtree2 } from "./btree2.js";
import { corrupt, type Hdf5File } from "./file.js";

const [SINGLE, IMPLICIT, FIXED_ARRAY, EXTENSIBLE_ARRAY, BTREE2] = [1, 2, 3, 4, 5];
const [EDGES_UNFILTERED, SINGLE_IS_FILTERED] = [0x1, 0x2];

export interface ChunkEntry {
  address: number;
  bytes: number;
  /** Bit `i` is set if filter `i` was skipped for this chunk. */
  filterMask: number;
}

export interface ChunkIndex {
  chunkShape: number[];
  /** Whether chunks that overhang the dataset skip all filters. */
  edgesUnfiltered: boolean;
  find(index: readonly number[]): Promise<ChunkEntry | undefined>;
}

/** Compares the coordinates at the cursor with `wanted`, slowest dimension first. */
function compareCoordinates(stored: Cursor, wanted: readonly number[]): number {
  for (const coordinate of wanted) {
    const difference = stored.uint(8) - coordinate;
    if (difference !== 0) return difference;
  }
  return 0;
}

/** The index of layouts before version 4. `sizes` is the chunk's shape, then the size of an element. */
export function oldChunkIndex(file: Hdf5File, tree: number | undefined, sizes: number[]): ChunkIndex {
  const chunkShape = sizes.slice(0, -1);
  async function find(index: readonly number[]): Promise<ChunkEntry | undefined> {
    if (tree === undefined) return undefined;
    const start = index.map((count, axis) => count * chunkShape[axis]!);
    const entry = await findInBtree1(file, tree, 8 + 8 * sizes.length, (key) => compareCoordinates(key.skip(8), start));
    if (!entry) return undefined;
    const key = new Cursor(entry.key);
    return { address: entry.child, bytes: key.uint(4), filterMask: key.uint(4) };
  }
  return { chunkShape, edgesUnfiltered: false, find };
}

/** The five indexes of layout version 4. The cursor is after the layout's class. */
export function newChunkIndex(file: Hdf5File, layout: Cursor, maxShape: readonly number[]): ChunkIndex {
  const [flags, count, sizeBytes] = [layout.uint(1), layout.uint(1), layout.uint(1)];
  const sizes = layout.list(count, () => layout.uint(sizeBytes));
  const chunkShape = sizes.slice(0, -1);
  const kind = layout.uint(1);
  const unfiltered = { bytes: elementCount(sizes), filterMask: 0 };
  const filteredSingle = kind === SINGLE && flags & SINGLE_IS_FILTERED;
  const single = filteredSingle ? { bytes: file.length(layout), filterMask: layout.uint(4) } : unfiltered;
  const address = file.address(layout.skip({ [FIXED_ARRAY]: 1, [EXTENSIBLE_ARRAY]: 5, [BTREE2]: 6 }[kind] ?? 0));

  const entryOf = (element: Cursor | undefined): ChunkEntry | undefined => {
    const at = element && file.address(element);
    if (!element || at === undefined) return undefined;
    if (element.remaining === 0) return { address: at, ...unfiltered };
    return { address: at, bytes: element.uint(element.remaining - 4), filterMask: element.uint(4) };
  };
  // Chunks are numbered over the largest shape allowed, with the dimension that has no limit as the slowest.
  const serialOf = (index: readonly number[]): number =>
    maxShape.reduce(
      (serial, most, axis) =>
        most === Infinity ? serial : serial * Math.ceil(most / chunkShape[axis]!) + index[axis]!,
      index[maxShape.indexOf(Infinity)] ?? 0,
    );
  const array = lazily(() => (kind === FIXED_ARRAY ? openFixedArray : openExtensibleArray)(file, address!));
  const tree = lazily(() => openBtree2(file, address!));

  async function find(index: readonly number[]): Promise<ChunkEntry | undefined> {
    if (address === undefined) return undefined;
    if (kind === SINGLE) return { address, ...single };
    if (kind === IMPLICIT) return { address: address + serialOf(index) * unfiltered.bytes, ...unfiltered };
    if (kind === FIXED_ARRAY || kind === EXTENSIBLE_ARRAY) return entryOf(await (await array())(serialOf(index)));
    if (kind !== BTREE2) corrupt("chunk index");
    const keyBytes = 8 * index.length;
    const record = await (await tree()).find((one) => compareCoordinates(one.skip(one.remaining - keyBytes), index));
    return entryOf(record && new Cursor(record.subarray(0, -keyBytes)));
  }
  return { chunkShape, edgesUnfiltered: (flags & EDGES_UNFILTERED) !== 0, find };
}
