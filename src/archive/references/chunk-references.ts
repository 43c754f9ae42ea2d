// Describes a variable's chunks, where they lie, as the chunks of one Zarr array.
import { machine } from "#archive/host";
import { bytesOfType, swapBytes } from "../../codecs/data-types.js";
import { chunkBytes, decodeStored } from "../../codecs/decode.js";
import { encodeBytes, encodedRoom, whyUnencodable } from "../../codecs/encode/encode.js";
import { bytesCodec, type ChunkFormat, type Codec } from "../../codecs/format.js";
import { placementAt } from "../../codecs/strided.js";
import { InputError } from "../../core/errors.js";
import { denseStrides, elementCount } from "../../core/shape.js";
import type { ChunkLocation, ChunkTable } from "../../dataset/chunk-table.js";
import type { VariablePart } from "../../dataset/dataset.js";
import { fromCorner } from "../../dataset/selection.js";
import type { Reference } from "../../formats/references/store.js";
import { cellsAround, gcd, indicesIn } from "../copy/boxes.js";
import { needsRecoding } from "../copy/copier.js";
import { fillElements } from "../copy/elements.js";
import { toStoredBytes } from "../copy/recode.js";
import type { ArrayPlan } from "../layout.js";
import { canonical } from "../locations.js";

const KNOWN_TO_ZARR = ["shuffle", "zlib", "gzip", "zstd", "blosc", "bz2", "lz4", "fletcher32", "grib"];
const CHECKSUM_BYTES = 4;

/** The grid and codecs that all files share. */
export interface SharedFormat extends ChunkFormat {
  /** Uncompressed chunks can be cut, so that pieces of one size suit all files. */
  readonly cut: boolean;
}

const describeCodecs = ({ codecs }: Pick<ChunkFormat, "codecs">): string =>
  codecs
    .map(({ name, configuration }) => (name === "bytes" ? `${String(configuration?.endian)}-endian` : name))
    .join(", ");

/** Unchunked data is read in slabs, of which the last is shorter. */
export async function isUnchunked(table: ChunkTable): Promise<boolean> {
  if (table.codecs.length > 1 || table.shape.includes(0)) return false;
  const first = await table.locate(table.shape.map(() => 0));
  return first?.format !== undefined && "store" in first;
}

async function pieceShape(parts: readonly VariablePart[]): Promise<number[]> {
  let piece = [...parts[0]!.table.chunkShape];
  for (const { origin, table } of parts) {
    const ends = (await isUnchunked(table)) ? table.shape : origin;
    piece = piece.map((length, axis) => [table.chunkShape[axis]!, origin[axis]!, ends[axis]!].reduce(gcd, length));
  }
  const lastCut = piece.findLastIndex((length, axis) => parts.some(({ table }) => table.chunkShape[axis] !== length));
  return piece.map((length, axis) => (axis < lastCut ? 1 : length));
}

/** The format of an array of references, or why there can be none. */
export async function sharedFormat(plan: ArrayPlan): Promise<SharedFormat | string> {
  const { parts } = plan.source;
  const { table: first } = parts[0]!;
  const where = ({ table }: VariablePart): string =>
    table.nameOf(table.shape.map(() => 0)).replace(/^.* (in|of) /s, "");
  if (parts.some(({ shown }) => shown?.some(Boolean))) return "only a part of a file is in it. Use convert";
  if (needsRecoding(plan.source, plan)) return "its files store it with different types, units or packing. Use convert";
  const unknown =
    first.codecs.slice(1).find(({ name }) => !KNOWN_TO_ZARR.includes(name)) ??
    (first.codecs[0]!.name !== "bytes" && first.codecs[0]);
  if (unknown) return `Zarr's readers lack its codec "${unknown.name}". Use convert`;
  if (
    elementCount(first.shape) > 0 &&
    first.codecs.length === 1 &&
    "produce" in ((await first.locate(first.shape.map(() => 0))) ?? {})
  ) {
    return "its values are computed, and lie in no file. Use convert";
  }
  const cut = first.codecs.length === 1;
  const chunkShape = cut ? await pieceShape(parts) : first.chunkShape;
  for (const part of parts) {
    const { table, origin } = part;
    if (
      JSON.stringify(table.codecs) !== JSON.stringify(first.codecs) ||
      (!cut && String(table.chunkShape) !== String(chunkShape))
    ) {
      const storage = (one: ChunkTable): string => `chunks of [${one.chunkShape.join(", ")}] (${describeCodecs(one)})`;
      return `${where(parts[0]!)} has ${storage(first)}, and ${where(part)} has ${storage(table)}. Use align-chunks`;
    }
    if (origin.some((at, axis) => at % chunkShape[axis]! !== 0))
      return `the file before ${where(part)} ends inside a chunk. Use convert`;
  }
  // Older readers have no Fletcher-32, and where it comes last a reference can stop short of it.
  const codecs = first.codecs.at(-1)!.name === "fletcher32" ? first.codecs.slice(0, -1) : first.codecs;
  return { dataType: first.dataType, chunkShape, codecs, cut };
}

/** Little-endian elements as a chunk of the shared format. */
async function encoded(elements: Uint8Array, { codecs, dataType }: ChunkFormat, name: string): Promise<Uint8Array> {
  const little: Codec[] = [bytesCodec("little"), ...codecs.slice(1)];
  if (whyUnencodable(little))
    throw new InputError(`Chunk ${name} is stored unlike the others, and cannot be referred to. Use convert.`);
  const elementBytes = bytesOfType(dataType);
  const bytes =
    codecs[0]!.configuration?.endian === "big" && elementBytes > 1 ? swapBytes(elements, elementBytes) : elements;
  const room = new Uint8Array(encodedRoom(bytes.length));
  return (await encodeBytes(bytes, room, { codecs: little, elementBytes }, machine.compressors())).slice();
}

/** Each chunk that is present, with its index. The few that a reference cannot describe are given in place. */
export async function* chunkReferences(plan: ArrayPlan, format: SharedFormat): AsyncIterable<[number[], Reference]> {
  const places = new Map<string, string>();
  const targetOf = (name: string): string => places.get(name) ?? places.set(name, canonical(name)).get(name)!;
  const elementBytes = bytesOfType(format.dataType);

  async function referenceTo(
    table: ChunkTable,
    location: ChunkLocation | undefined,
    within: number[],
    name: string,
  ): Promise<Reference | undefined> {
    if (!location) {
      if (Object.is(table.fillValue, plan.fillValue) && (plan.marker !== undefined || isNaN(plan.fillValue)))
        return undefined;
      const elements = new Uint8Array(chunkBytes(format));
      fillElements(elements, toStoredBytes(Float64Array.of(table.fillValue), format.dataType));
      return encoded(elements, format, name);
    }
    const own = location.format ?? table;
    if ("store" in location && format.cut) {
      const offset =
        (location.range?.offset ?? 0) + placementAt(within, denseStrides(own.chunkShape)).offset * elementBytes;
      return { target: targetOf(location.store.nameOf(location.key)), range: { offset, length: chunkBytes(format) } };
    }
    const usual = describeCodecs(own) === describeCodecs(table);
    if ("store" in location && usual) {
      const dropped = table.codecs.length > format.codecs.length ? CHECKSUM_BYTES : 0;
      const range = location.range && { offset: location.range.offset, length: location.range.length - dropped };
      return { target: targetOf(location.store.nameOf(location.key)), range };
    }
    const bytes =
      "store" in location
        ? await location.store.get(location.key, { range: location.range })
        : await location.produce();
    if (usual && !format.cut) return bytes!.slice();
    const first = placementAt(within, denseStrides(own.chunkShape)).offset * elementBytes;
    return encoded(
      (await decodeStored(bytes!, own, (next) => next)).subarray(first, first + chunkBytes(format)),
      format,
      name,
    );
  }

  for (const { origin, table } of plan.source.parts) {
    const box = { start: origin, shape: table.shape };
    for (const index of indicesIn(cellsAround(box, format.chunkShape))) {
      const first = fromCorner(
        box,
        index.map((at, axis) => at * format.chunkShape[axis]!),
      );
      const chunk = first.map((at, axis) => Math.floor(at / table.chunkShape[axis]!));
      const within = first.map((at, axis) => at % table.chunkShape[axis]!);
      const reference = await referenceTo(table, await table.locate(chunk), within, table.nameOf(chunk));
      if (reference) yield [index, reference];
    }
  }
}
