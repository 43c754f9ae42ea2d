import { returnBytes } from "../core/byte-pool.js";
import { denseStrides, elementCount } from "../core/shape.js";
import { formatBytes } from "../core/sizes.js";
import { decodeBytes, isByteCodec } from "./byte-codecs.js";
import { bytesOfType, swapBytes, takeFloats, viewNumbers, withSign } from "./data-types.js";
import type { DataType, FloatArray, FloatType, NumberArray } from "./data-types.js";
import { chunkFailure } from "./failures.js";
import { decodeFilter, filterTypes, isFilter, isRounding } from "./filters.js";
import { MAX_CHUNK_BYTES, type Box, type ChunkFormat } from "./format.js";
import { copyBlock, placementAt, type Placement } from "./strided.js";
import { changesValues, unpackValues, type Unpacking } from "./unpack.js";

/** What to make of one chunk's bytes. It can be sent to another thread. */
export interface DecodeTask {
  /** For error messages. */
  readonly name: string;
  readonly format: ChunkFormat;
  readonly unpacking: Unpacking;
  /** The part of the chunk that is wanted. */
  readonly box: Box;
  readonly type: FloatType;
}

export function chunkBytes({ chunkShape, dataType }: ChunkFormat): number {
  return elementCount(chunkShape) * bytesOfType(dataType);
}

export function isPermutation(order: unknown, rank: number): boolean {
  return Array.isArray(order) && order.length === rank && order.every((_, axis) => order.includes(axis));
}

/** Why chunks of this format cannot be decoded, or undefined if they can. */
export function whyUndecodable(format: ChunkFormat): string | undefined {
  if (chunkBytes(format) > MAX_CHUNK_BYTES) {
    return `its chunks hold ${formatBytes(chunkBytes(format))} each, and the limit is ${formatBytes(MAX_CHUNK_BYTES)}`;
  }
  let stage: "layout" | "values" | "bytes" = "layout";
  let type: DataType | undefined = format.dataType;
  for (const codec of format.codecs) {
    const { name, configuration } = codec;
    if (isFilter(name) && stage !== "bytes") {
      [stage, type] = ["values", filterTypes(codec, type)?.encoded];
      if (!type) return `the data types of its codec "${name}" are not supported`;
    } else if (name === "transpose" && stage === "layout") {
      if (!isPermutation(configuration?.order, format.chunkShape.length)) return "its transpose order is not valid";
    } else if (name === "bz2" && typeof Buffer === "undefined") {
      return 'its codec "bz2" is supported only in Node';
    } else if (name === "bytes" && stage !== "bytes") {
      stage = "bytes";
    } else if (!(stage === "bytes" ? isByteCodec(name) : isRounding(name))) {
      const known = isByteCodec(name) || isFilter(name) || isRounding(name) || ["transpose", "bytes"].includes(name);
      return `its codec "${name}" is not supported${known ? " at that place in the list" : ""}`;
    }
  }
  return stage === "bytes" ? undefined : 'its codecs lack "bytes"';
}

/** The step between neighbours along each dimension of the chunk, in the order that it is stored in. */
export function storedStrides({ chunkShape, codecs }: ChunkFormat): number[] {
  let axes = chunkShape.map((_, axis) => axis);
  for (const { name, configuration } of codecs) {
    if (name === "transpose") axes = (configuration!.order as number[]).map((axis) => axes[axis]!);
  }
  const strides = denseStrides(axes.map((axis) => chunkShape[axis]!));
  return chunkShape.map((_, axis) => strides[axes.indexOf(axis)]!);
}

/** Each stage's result replaces the one before it, whose buffer goes back to the pool unless it is the caller's. */
type Advance = <T extends ArrayBufferView>(next: T) => T;

/** The stored elements of a whole chunk as little-endian bytes, in the order of `storedStrides`. */
export async function decodeStored(input: Uint8Array, format: ChunkFormat, advance: Advance): Promise<Uint8Array> {
  const { codecs, chunkShape, dataType } = format;
  const serializer = codecs.findIndex(({ name }) => name === "bytes");
  const filters = codecs.filter(({ name }) => isFilter(name));
  const types = [dataType];
  for (const filter of filters) types.push(filterTypes(filter, types.at(-1)!)!.encoded);
  const size = bytesOfType(types.at(-1)!);

  let bytes = advance(await decodeBytes(input, codecs.slice(serializer + 1), elementCount(chunkShape) * size));
  if (size > 1 && codecs[serializer]!.configuration?.endian === "big") bytes = advance(swapBytes(bytes, size));
  for (const [index, filter] of [...filters.entries()].reverse()) {
    bytes = advance(decodeFilter(bytes, filter, types[index]!));
  }
  return bytes;
}

function gather(numbers: NumberArray, source: Placement, shape: readonly number[], type: FloatType): FloatArray {
  const dense = denseStrides(shape);
  const inOrder = shape.every((length, axis) => length === 1 || source.strides[axis] === dense[axis]);
  if (inOrder && numbers instanceof (type === "float32" ? Float32Array : Float64Array)) {
    return numbers.subarray(source.offset, source.offset + elementCount(shape));
  }
  const values = takeFloats(type, elementCount(shape));
  copyBlock(shape, numbers, source, values, { offset: 0, strides: dense });
  return values;
}

/**
 * The box of a chunk as unpacked floats in C order. `input` may be overwritten, and the result may be a view of it.
 * If not, the result lies in a buffer from the pool.
 */
export async function decodeChunk(input: Uint8Array, task: DecodeTask): Promise<FloatArray> {
  const { name, format, unpacking, box, type } = task;
  let current: ArrayBufferView = input;
  const advance: Advance = (next) => {
    if (current.buffer !== input.buffer && current.buffer !== next.buffer) returnBytes(current);
    return (current = next);
  };
  const stored = await decodeStored(input, format, advance).catch((cause: unknown) => {
    throw chunkFailure(name, cause);
  });
  const numbers = advance(viewNumbers(stored, withSign(format.dataType, unpacking.unsigned)));

  // Missing values are matched exactly, and float32 cannot tell wider neighbours apart.
  const wide = numbers.BYTES_PER_ELEMENT > 2 && !(numbers instanceof Float32Array);
  const workingType = wide && changesValues(unpacking) ? "float64" : type;
  const values = advance(gather(numbers, placementAt(box.start, storedStrides(format)), box.shape, workingType));
  unpackValues(values, unpacking);
  return workingType === type ? values : advance(gather(values, { offset: 0, strides: [1] }, [values.length], type));
}
