// The work on one chunk, which any thread can do. Blocks and digests lie in shared memory.
import { bytesOfType, takeFloats, withSign } from "../../codecs/data-types.js";
import { chunkBytes, decodeChunk, decodeStored, storedStrides } from "../../codecs/decode.js";
import type { Compressors } from "../../codecs/encode/compressors.js";
import { encodeBytes } from "../../codecs/encode/encode.js";
import { chunkFailure } from "../../codecs/failures.js";
import type { Box, ChunkFormat } from "../../codecs/format.js";
import { placementAt } from "../../codecs/strided.js";
import { unpackValues, type Unpacking } from "../../codecs/unpack.js";
import { copyBytes, returnBytes, takeBytes } from "../../core/byte-pool.js";
import { elementCount } from "../../core/shape.js";
import { asStored } from "../../dataset/cf.js";
import { intersect } from "./boxes.js";
import { addToDigest, type Digest } from "./digest.js";
import { copyElements, elementsAt, fillElements, type Elements } from "./elements.js";
import { packValues, survey, toStoredBytes, type Encoding, type Tally } from "./recode.js";

/** A box of an array, in C order, in its target's stored type. */
export interface Block {
  readonly bytes: Uint8Array;
  readonly box: Box;
}

/** Decodes a piece of a chunk, and puts it into a block or a digest. With neither, it surveys the values. */
export interface PlaceTask {
  readonly kind: "place";
  /** Undefined if the chunk is absent. */
  readonly bytes: Uint8Array | undefined;
  readonly name: string;
  readonly format: ChunkFormat;
  readonly fillValue: number;
  readonly unpacking: Unpacking;
  readonly chunkStart: readonly number[];
  /** The piece, in the indices of the array. */
  readonly box: Box;
  /** Undefined if the stored bytes are kept. */
  readonly recodeTo?: Encoding;
  readonly block?: Block;
  readonly digest?: Digest;
}

/** Cuts a chunk out of a block, and encodes it into `bytes`. */
export interface EncodeTask {
  readonly kind: "encode";
  readonly bytes: Uint8Array;
  readonly block: Block;
  readonly start: readonly number[];
  readonly format: ChunkFormat;
  /** For the overhang at the array's edge. */
  readonly fillValue: number;
}

export type Task = PlaceTask | EncodeTask;

export interface TaskResult {
  /** In the buffer that came with the task, so that it goes back to the pool of the thread that it came from. */
  readonly bytes: Uint8Array | undefined;
  readonly tally?: Tally;
}

type Keep = <T extends ArrayBufferView>(view: T) => T;

async function physicalValues(task: PlaceTask): Promise<Float64Array> {
  const { bytes, name, format, unpacking, chunkStart, box } = task;
  const wanted = { start: chunkStart, shape: box.shape };
  if (bytes)
    return (await decodeChunk(bytes, { name, format, unpacking, box: wanted, type: "float64" })) as Float64Array;
  const values = takeFloats("float64", elementCount(box.shape));
  unpackValues(values.fill(asStored(task.fillValue, format.dataType, unpacking.unsigned)), unpacking);
  return values as Float64Array;
}

async function storedElements(task: PlaceTask, keep: Keep): Promise<Elements> {
  const { bytes, name, format, box } = task;
  if (!bytes) {
    const fill = toStoredBytes(Float64Array.of(task.fillValue), format.dataType);
    return { bytes: fill, placement: { offset: 0, strides: box.shape.map(() => 0) } };
  }
  const stored = await decodeStored(bytes, format, keep).catch((cause: unknown) => {
    throw chunkFailure(name, cause);
  });
  const aligned = stored.byteOffset % bytesOfType(format.dataType) === 0 ? stored : keep(copyBytes(stored));
  return { bytes: aligned, placement: placementAt(task.chunkStart, storedStrides(format)) };
}

async function place(task: PlaceTask, keep: Keep): Promise<Tally | undefined> {
  const { box, block, digest, recodeTo } = task;
  if (!block && !digest) return survey(keep(await physicalValues(task)));
  let tally: Tally | undefined;
  let elements: Elements;
  if (recodeTo) {
    const values = keep(await physicalValues(task));
    tally = packValues(values, recodeTo);
    const bytes = keep(toStoredBytes(values, withSign(recodeTo.dataType, recodeTo.unpacking.unsigned)));
    elements = elementsAt(bytes, box, box.start);
  } else {
    elements = await storedElements(task, keep);
  }
  const elementBytes = bytesOfType((recodeTo ?? task.format).dataType);
  if (block) copyElements(box.shape, elements, elementsAt(block.bytes, block.box, box.start), elementBytes);
  if (digest) addToDigest(digest, box, elements, elementBytes);
  return tally;
}

async function encode(task: EncodeTask, keep: Keep, compressors: Compressors): Promise<Uint8Array> {
  const { block, start, format } = task;
  const { codecs, chunkShape, dataType } = format;
  const [chunkBox, elementBytes] = [{ start, shape: chunkShape }, bytesOfType(dataType)];
  const plain = codecs.length === 1;
  const chunk = plain ? task.bytes.subarray(0, chunkBytes(format)) : keep(takeBytes(chunkBytes(format)));
  const { shape } = intersect(chunkBox, block.box);
  if (elementCount(shape) < elementCount(chunkShape)) {
    fillElements(chunk, toStoredBytes(Float64Array.of(task.fillValue), dataType));
  }
  copyElements(shape, elementsAt(block.bytes, block.box, start), elementsAt(chunk, chunkBox, start), elementBytes);
  return plain ? chunk : encodeBytes(chunk, task.bytes, { codecs, elementBytes }, compressors);
}

export async function runTask(task: Task, compressors: Compressors): Promise<TaskResult> {
  const scratch = new Map<ArrayBufferLike, ArrayBufferView>();
  const keep: Keep = (view) => (scratch.set(view.buffer, view), view);
  try {
    if (task.kind === "encode") return { bytes: await encode(task, keep, compressors) };
    return { bytes: task.bytes, tally: await place(task, keep) };
  } finally {
    for (const [buffer, view] of scratch) if (buffer !== task.bytes?.buffer) returnBytes(view);
  }
}
