import { InputError } from "../../core/errors.js";
import type { GpuChunkFormat, GpuCodec } from "./types.js";

/** The GPU has no kernel or no room for something that the CPU may well decode. */
export class NoKernelError extends InputError {
  readonly reason: string;

  constructor(reason: string) {
    super(`This data cannot be decoded on the GPU: ${reason}. Decode it on the CPU.`);
    this.reason = reason;
  }
}

export interface ElementType {
  readonly kind: "signed" | "unsigned" | "float";
  readonly bytes: number;
  readonly bigEndian: boolean;
}

export type ChecksumName = "crc32c" | "crc32" | "adler32" | "fletcher32";
export type CompressorName = "blosc" | "zstd" | "gzip" | "zlib" | "lz4";

export interface Checksum {
  readonly name: ChecksumName;
  readonly leads: boolean;
}

/** A step whose output has a length that is known beforehand. */
export type Filter =
  Checksum | { readonly name: "shuffle"; readonly elementBytes: number } | { readonly name: "delta" };

/** A codec list as the device works through it. Lists are in decode order. */
export interface Pipeline {
  readonly storedChecksums: readonly Checksum[];
  readonly compressor: CompressorName | undefined;
  /** The length of a chunk after the compressor and before the filters. */
  readonly filteredBytes: number;
  readonly filters: readonly Filter[];
  readonly element: ElementType;
  /** How many bytes apart the neighbours along each dimension of the chunk are stored. */
  readonly strides: readonly number[];
}

export const CHECKSUM_BYTES = 4;

const ELEMENT_TYPES = new Map<string, [ElementType["kind"], number]>([
  ["bool", ["unsigned", 1]],
  ["int8", ["signed", 1]],
  ["int16", ["signed", 2]],
  ["int32", ["signed", 4]],
  ["uint8", ["unsigned", 1]],
  ["uint16", ["unsigned", 2]],
  ["uint32", ["unsigned", 4]],
  ["float16", ["float", 2]],
  ["float32", ["float", 4]],
  ["float64", ["float", 8]],
]);

export function isChecksum(filter: Filter): filter is Checksum {
  return "leads" in filter;
}

/** The strides of a dense array in C order. */
export function stridesOf(shape: readonly number[], elementStride: number): number[] {
  return shape.map((_, axis) => shape.slice(axis + 1).reduce((stride, length) => stride * length, elementStride));
}

function transposed(axes: number[], order: unknown): number[] {
  if (order === "C") return axes;
  if (order === "F") return axes.toReversed();
  if (Array.isArray(order) && order.length === axes.length && axes.every((axis) => order.includes(axis))) {
    return order.map((axis: number) => axes[axis]!);
  }
  throw new NoKernelError(`the transpose order ${JSON.stringify(order)} does not fit ${axes.length} dimensions`);
}

function checksumOf(name: ChecksumName, { configuration }: GpuCodec): Checksum {
  const usualPlace = name === "crc32" || name === "adler32" ? "start" : "end";
  return { name, leads: (configuration?.location ?? usualPlace) === "start" };
}

function shuffleOf({ configuration }: GpuCodec): Filter {
  const elementBytes = Number(configuration?.elementsize ?? 4);
  if (!Number.isInteger(elementBytes) || elementBytes < 0 || elementBytes >= 2 ** 31) {
    throw new NoKernelError(`shuffle has an element size of ${elementBytes}`);
  }
  return { name: "shuffle", elementBytes: Math.max(1, elementBytes) };
}

function deltaOf({ configuration }: GpuCodec, { kind, bytes, bigEndian }: ElementType): Filter {
  // Rounding makes a sum of floats depend on the order of its terms, so that cannot be split.
  if (kind === "float") throw new NoKernelError("delta has a kernel for integers only");
  const sameType = new RegExp(`^(u?int${bytes * 8}|[${bigEndian ? ">" : "<"}|]?[iu]${bytes})$`);
  const types = [configuration?.dtype, configuration?.astype].filter((type) => type != null);
  if (!types.every((type) => typeof type === "string" && sameType.test(type))) {
    throw new NoKernelError("delta has no kernel for differences of another type than the array's");
  }
  return { name: "delta" };
}

function elementOf({ dataType, codecs }: GpuChunkFormat): ElementType {
  const [kind, bytes] = ELEMENT_TYPES.get(dataType) ?? [];
  if (!kind || !bytes) throw new NoKernelError(`there is no kernel for the data type ${dataType}`);
  return { kind, bytes, bigEndian: codecs.find(({ name }) => name === "bytes")?.configuration?.endian === "big" };
}

/** Throws {@link NoKernelError}. */
export function pipelineOf(format: GpuChunkFormat): Pipeline {
  const element = elementOf(format);
  const filters: Filter[] = [];
  const storedChecksums: Checksum[] = [];
  let compressor: CompressorName | undefined;
  let storedAxes = format.chunkShape.map((_, axis) => axis);

  for (const codec of format.codecs) {
    const { name } = codec;
    if (name === "crc32c" || name === "crc32" || name === "adler32" || name === "fletcher32") {
      (compressor ? storedChecksums : filters).unshift(checksumOf(name, codec));
    } else if (compressor) {
      // The host reads the compressor's headers, so it must see them as they were written.
      throw new NoKernelError(`there is no kernel for ${name} after ${compressor}`);
    } else if (name === "blosc" || name === "zstd" || name === "gzip" || name === "zlib" || name === "lz4") {
      compressor = name;
    } else if (name === "shuffle") {
      filters.unshift(shuffleOf(codec));
    } else if (name === "delta" && !filters.some((filter) => filter.name !== "delta")) {
      filters.unshift(deltaOf(codec, element));
    } else if (name === "transpose" && filters.length === 0) {
      storedAxes = transposed(storedAxes, codec.configuration?.order);
    } else if (name !== "bytes" && name !== "bitround") {
      throw new NoKernelError(`there is no kernel for the codec ${name} in this place`);
    }
  }

  const storedShape = storedAxes.map((axis) => format.chunkShape[axis]!);
  const storedStrides = stridesOf(storedShape, element.bytes);
  const chunkBytes = storedShape.reduce((bytes, length) => bytes * length, element.bytes);
  return {
    storedChecksums,
    compressor,
    filteredBytes: chunkBytes + filters.filter(isChecksum).length * CHECKSUM_BYTES,
    filters,
    element,
    strides: format.chunkShape.map((_, axis) => storedStrides[storedAxes.indexOf(axis)]!),
  };
}
