import { InputError } from "../core/errors.js";
import type { DataType } from "./data-types.js";

/** A codec as Zarr 3 lists it, without any `numcodecs.` prefix. */
export interface Codec {
  readonly name: string;
  readonly configuration?: Readonly<Record<string, unknown>>;
}

/** How a chunk is stored. */
export interface ChunkFormat {
  readonly dataType: DataType;
  readonly chunkShape: readonly number[];
  /** In encode order: codecs on values, then exactly one `bytes`, then codecs on bytes. */
  readonly codecs: readonly Codec[];
}

/** A block of an array. */
export interface Box {
  readonly start: readonly number[];
  readonly shape: readonly number[];
}

/** The most that one chunk may hold once it is decoded. */
export const MAX_CHUNK_BYTES = 2 ** 30;

/** The most dimensions that an array may have. */
export const MAX_RANK = 32;

/** The stored bytes of a chunk do not decode to what its array's metadata says. */
export class CorruptChunkError extends InputError {
  /** The path or URL of the chunk. */
  readonly chunk: string;
  /** What is wrong with it. */
  readonly problem: string;

  constructor(chunk: string, problem: string, options?: ErrorOptions) {
    super(`Chunk ${chunk} is corrupt: ${problem}.`, options);
    this.chunk = chunk;
    this.problem = problem;
  }
}

export function bytesCodec(endian: "little" | "big"): Codec {
  return { name: "bytes", configuration: { endian } };
}

/** No codec grows its input by more than this. */
export function mostEncodedBytes(decodedBytes: number): number {
  return 2 * decodedBytes + 65536;
}
