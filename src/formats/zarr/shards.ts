import { CHECKSUM_BYTES, isChecksum } from "../../codecs/checksums.js";
import { chunkBytes, decodeChunk, whyUndecodable } from "../../codecs/decode.js";
import type { FloatArray } from "../../codecs/data-types.js";
import { isCompressor } from "../../codecs/byte-codecs.js";
import { CorruptChunkError, type Codec } from "../../codecs/format.js";
import { placementAt } from "../../codecs/strided.js";
import { AsyncCache } from "../../core/concurrency.js";
import { denseStrides } from "../../core/shape.js";
import type { ChunkTable, StoredChunk } from "../../dataset/chunk-table.js";
import { invalid } from "./fields.js";

/** Both fields of an absent chunk are all ones. */
const ABSENT = 2 ** 64;
const CACHED_INDEX_BYTES = 32 * 2 ** 20;
const MAX_CACHED_INDEXES = 1024;

export interface Sharding {
  chunkShape: readonly number[];
  codecs: readonly Codec[];
  indexCodecs: readonly Codec[];
  indexAtStart: boolean;
}

/** Turns a table of shards into the table of the chunks inside them. */
export function shardedTable(shards: ChunkTable, sharding: Sharding): ChunkTable {
  const { chunkShape, codecs, indexCodecs, indexAtStart } = sharding;
  const counts = shards.chunkShape.map((length, axis) => length / chunkShape[axis]!);
  if (!counts.every(Number.isInteger)) invalid("inner chunk_shape", chunkShape);
  const format = { dataType: "uint64", chunkShape: [...counts, 2], codecs: indexCodecs } as const;
  if (whyUndecodable(format) || indexCodecs.some(({ name }) => isCompressor(name))) invalid("shard index", indexCodecs);
  const length = chunkBytes(format) + CHECKSUM_BYTES * indexCodecs.filter(({ name }) => isChecksum(name)).length;
  const box = { start: format.chunkShape.map(() => 0), shape: format.chunkShape };
  const strides = denseStrides(format.chunkShape);
  const indexes = new AsyncCache<string, FloatArray | undefined>(
    Math.min(MAX_CACHED_INDEXES, Math.ceil(CACHED_INDEX_BYTES / length)),
  );

  async function readIndex({ store, key }: StoredChunk): Promise<FloatArray | undefined> {
    const bytes = await store.get(key, { range: { offset: indexAtStart ? 0 : -length, length } });
    const name = `${store.nameOf(key)} (its shard index)`;
    return bytes && decodeChunk(bytes, { name, format, box, unpacking: {}, type: "float64" });
  }

  const shardOf = (index: readonly number[]): number[] => index.map((at, axis) => Math.floor(at / counts[axis]!));
  const inShard = (index: readonly number[]): number[] => index.map((at, axis) => at % counts[axis]!);
  const nameOf = (index: readonly number[]): string =>
    `[${inShard(index).join(", ")}] of ${shards.nameOf(shardOf(index))}`;
  return {
    ...shards,
    chunkShape,
    codecs,
    nameOf,
    async locate(index) {
      const shard = (await shards.locate(shardOf(index))) as StoredChunk;
      const entries = await indexes.get(shard.key, () => readIndex(shard));
      if (!entries) return undefined;
      const entry = placementAt(inShard(index), strides).offset;
      const range = { offset: entries[entry]!, length: entries[entry + 1]! };
      if (range.offset === ABSENT && range.length === ABSENT) return undefined;
      if (Number.isSafeInteger(range.offset + range.length)) return { ...shard, range };
      throw new CorruptChunkError(nameOf(index), "the shard's index places it beyond any file");
    },
  };
}
