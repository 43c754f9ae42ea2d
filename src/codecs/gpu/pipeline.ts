import { InputError } from "../../core/errors.js";
import { CHECKSUM_BYTES, checksumLeads, isChecksum, type ChecksumName } from "../checksums.js";
import { bytesOfType, isFloat, type DataType } from "../data-types.js";
import { chunkBytes, isPermutation, storedStrides } from "../decode.js";
import { filterTypes, isRounding } from "../filters.js";
import type { ChunkFormat, Codec } from "../format.js";

/** The GPU has no kernel or no room for something that the CPU may well decode. */
export class NoKernelError extends InputError {
  readonly reason: string;

  constructor(reason: string) {
    super(`This data cannot be decoded on the GPU: ${reason}. Decode it on the CPU.`);
    this.reason = reason;
  }
}

export interface ElementType {
  readonly dataType: DataType;
  readonly bigEndian: boolean;
}

const COMPRESSORS = ["blosc", "zstd", "gzip", "zlib", "lz4", "hdf5-lz4"] as const;

export type CompressorName = (typeof COMPRESSORS)[number];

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

const isCompressorName = (name: string): name is CompressorName => COMPRESSORS.includes(name as CompressorName);

function shuffleOf({ configuration }: Codec): Filter {
  const elementBytes = Number(configuration?.elementsize ?? 4);
  if (!Number.isInteger(elementBytes) || elementBytes < 0 || elementBytes >= 2 ** 31) {
    throw new NoKernelError(`shuffle has an element size of ${elementBytes}`);
  }
  return { name: "shuffle", elementBytes: Math.max(1, elementBytes) };
}

function deltaOf(codec: Codec, dataType: DataType): Filter {
  const { decoded, encoded } = filterTypes(codec, dataType) ?? {};
  if (!decoded || encoded !== decoded) throw new NoKernelError("delta has no kernel for differences of another type");
  // Rounding makes a sum of floats depend on the order of its terms, so that cannot be split.
  if (isFloat(decoded) || bytesOfType(decoded) > 4) throw new NoKernelError("delta has a kernel for integers only");
  return { name: "delta" };
}

function elementOf({ dataType, codecs }: ChunkFormat): ElementType {
  if (dataType.endsWith("int64")) throw new NoKernelError(`there is no kernel for the data type ${dataType}`);
  return { dataType, bigEndian: codecs.find(({ name }) => name === "bytes")?.configuration?.endian === "big" };
}

/** Throws {@link NoKernelError}. */
export function pipelineOf(format: ChunkFormat): Pipeline {
  const element = elementOf(format);
  const filters: Filter[] = [];
  const storedChecksums: Checksum[] = [];
  let compressor: CompressorName | undefined;

  for (const codec of format.codecs) {
    const { name } = codec;
    if (isChecksum(name)) {
      (compressor ? storedChecksums : filters).unshift({ name, leads: checksumLeads(name, codec) });
    } else if (compressor) {
      // The host reads the compressor's headers, so it must see them as they were written.
      throw new NoKernelError(`there is no kernel for ${name} after ${compressor}`);
    } else if (isCompressorName(name)) {
      compressor = name;
    } else if (name === "shuffle") {
      filters.unshift(shuffleOf(codec));
    } else if (name === "delta" && !filters.some((filter) => filter.name !== "delta")) {
      filters.unshift(deltaOf(codec, element.dataType));
    } else if (name === "transpose" && filters.length === 0) {
      if (!isPermutation(codec.configuration?.order, format.chunkShape.length)) {
        throw new NoKernelError("its transpose order is not valid");
      }
    } else if (name !== "bytes" && !isRounding(name)) {
      throw new NoKernelError(`there is no kernel for the codec ${name}`);
    }
  }

  return {
    storedChecksums,
    compressor,
    filteredBytes: chunkBytes(format) + filters.filter(({ name }) => isChecksum(name)).length * CHECKSUM_BYTES,
    filters,
    element,
    strides: storedStrides(format).map((stride) => stride * bytesOfType(element.dataType)),
  };
}
