import { machine } from "#archive/host";
import { asBytes, bytesOfType } from "../codecs/data-types.js";
import { encodeBytes, encodedRoom, whyUnencodable } from "../codecs/encode/encode.js";
import { bytesCodec, type Box, type ChunkFormat, type Codec } from "../codecs/format.js";
import { placementAt } from "../codecs/strided.js";
import { returnBytes, takeBytes } from "../core/byte-pool.js";
import { mapConcurrently } from "../core/concurrency.js";
import { InputError } from "../core/errors.js";
import { denseStrides, elementCount } from "../core/shape.js";
import { assembleDataset, type StoredArray } from "../dataset/assemble.js";
import type { ChunkTable, StoredChunk } from "../dataset/chunk-table.js";
import type { Variable } from "../dataset/dataset.js";
import { objectOr } from "../formats/zarr/json.js";
import { arrayOfV2 } from "../formats/zarr/v2.js";
import { arrayOfV3 } from "../formats/zarr/v3.js";
import type { OutputStore } from "../stores/output.js";
import type { Store } from "../stores/store.js";
import { cellsAround, indicesIn, wholeBox } from "./copy/boxes.js";
import type { CutChunk, Target } from "./copy/target.js";
import { documentText, type Documents } from "./zarr-metadata.js";

const INNER_CHUNKS_TOGETHER = 32;
const INNER_BYTES_TOGETHER = 16 * 2 ** 20;

interface Sharding {
  index_codecs: Codec[];
  index_location?: string;
}

/** An array as the readers see it, so that what is written is what they will look for. */
function storedArrayOf(store: Store, path: string, documents: Documents): StoredArray {
  const read = JSON.parse(documentText(documents)) as Documents;
  if (read["zarr.json"]) return arrayOfV3(store, path, objectOr(read["zarr.json"]));
  return arrayOfV2(store, path, objectOr(read[".zarray"]), objectOr(read[".zattrs"]));
}

/** The grid of the values in the store, shards or chunks, whatever they hold. */
export function unitTableOf(store: Store, path: string, documents: Documents): ChunkTable {
  const [v2, v3] = [documents[".zarray"], documents["zarr.json"]];
  const plain: Documents = v3
    ? { "zarr.json": { ...v3, data_type: "uint8", fill_value: 0, codecs: [bytesCodec("little")] } }
    : { ".zarray": { ...v2, dtype: "|u1", fill_value: 0, filters: null } };
  return storedArrayOf(store, path, plain).table as ChunkTable;
}

export const keyIn = async (units: ChunkTable, index: readonly number[]): Promise<string> =>
  ((await units.locate(index)) as StoredChunk).key;

async function encodeShard(
  box: Box,
  unitShape: readonly number[],
  format: ChunkFormat,
  sharding: Sharding,
  cut: CutChunk,
): Promise<Uint8Array> {
  const { chunkShape, dataType } = format;
  const counts = unitShape.map((length, axis) => length / chunkShape[axis]!);
  const entries = new BigUint64Array(2 * elementCount(counts)).fill(2n ** 64n - 1n);
  const encodeIndex = (): Promise<Uint8Array> => {
    const [room, codecs] = [new Uint8Array(encodedRoom(entries.byteLength)), sharding.index_codecs];
    return encodeBytes(asBytes(entries), room, { codecs, elementBytes: 8 }, machine.compressors());
  };
  const [indexBytes, chunkBytes] = [(await encodeIndex()).length, elementCount(chunkShape) * bytesOfType(dataType)];
  const inside = [...indicesIn(cellsAround(wholeBox(box.shape), chunkShape))];
  const shard = takeBytes(indexBytes + inside.length * encodedRoom(chunkBytes));
  const indexFirst = sharding.index_location === "start";
  const together = Math.max(2, Math.min(INNER_CHUNKS_TOGETHER, Math.floor(INNER_BYTES_TOGETHER / chunkBytes)));
  let end = indexFirst ? indexBytes : 0;
  for (let first = 0; first < inside.length; first += together) {
    const wave = inside.slice(first, first + together);
    const startOf = (index: number[]): number[] => index.map((at, axis) => box.start[axis]! + at * chunkShape[axis]!);
    const chunks = await mapConcurrently(wave, together, (index) => cut(startOf(index), format));
    for (const [place, bytes] of chunks.entries()) {
      entries.set([BigInt(end), BigInt(bytes.length)], 2 * placementAt(wave[place]!, denseStrides(counts)).offset);
      shard.set(bytes, end);
      end += bytes.length;
      returnBytes(bytes);
    }
  }
  shard.set(await encodeIndex(), indexFirst ? 0 : end);
  return shard.subarray(0, indexFirst ? end : end + indexBytes);
}

/** The array that some metadata describes, whoever wrote that, and whether or not it is in the store yet. */
export function zarrTarget(store: OutputStore, path: string, documents: Documents, name = path): Target {
  const reopen = (): Variable => {
    const array = { ...storedArrayOf(store, path, documents), name };
    return assembleDataset(store.nameOf(""), {}, [array]).variables.get(name)!;
  };
  const { parts, unreadable, shape } = reopen();
  const [outer] = [objectOr(documents["zarr.json"]).codecs ?? []].flat() as Codec[];
  const sharding = outer?.name === "sharding_indexed" ? (outer.configuration as unknown as Sharding) : undefined;
  const problem =
    unreadable ?? whyUnencodable(parts[0]!.table.codecs) ?? (sharding && whyUnencodable(sharding.index_codecs));
  if (problem) throw new InputError(`"${name}" in ${store.nameOf("")} cannot be written: ${problem}.`);
  const { table, unpacking } = parts[0]!;
  const { dataType, chunkShape, codecs, fillValue } = table;
  const [format, units] = [{ dataType, chunkShape, codecs }, unitTableOf(store, path, documents)];
  return {
    name,
    shape,
    dataType,
    unpacking,
    chunkShape,
    unitShape: units.chunkShape,
    fillValue,
    reopen,
    storedBytes: async (index) => store.size(await keyIn(units, index)),
    async writeUnit(index, box, cut) {
      const bytes = await (sharding
        ? encodeShard(box, units.chunkShape, format, sharding, cut)
        : cut(box.start, format));
      await store.write(await keyIn(units, index), bytes);
      returnBytes(bytes);
      return bytes.length;
    },
  };
}
