// The container of Blosc 1, as both decoders and the encoder know it.
import type { Cursor } from "../core/cursor.js";

export const HEADER_BYTES = 16;
export const NEWEST_VERSION = 2;
export const [BYTE_SHUFFLED, STORED, BIT_SHUFFLED, NOT_SPLIT] = [0x1, 0x2, 0x4, 0x10];
/** By the top three bits of the flags. */
export const INNER_CODECS = ["blosclz", "lz4", "snappy", "zlib", "zstd"] as const;
export const MIN_SPLIT_BYTES = 128;
const MAX_SPLITS = 16;

export interface Header {
  version: number;
  flags: number;
  elementBytes: number;
  decodedBytes: number;
  blockBytes: number;
  frameBytes: number;
}

/** The fields as they stand, unchecked. */
export function readHeader(cursor: Cursor): Header {
  const [version, flags, elementBytes] = [cursor.uint(1), cursor.skip(1).uint(1), cursor.uint(1)];
  const [decodedBytes, blockBytes, frameBytes] = [cursor.uint(4), cursor.uint(4), cursor.uint(4)];
  return { version, flags, elementBytes, decodedBytes, blockBytes, frameBytes };
}

/** The streams of a block of this length. A full block usually has one for each byte of the element. */
export function splitsOf({ flags, elementBytes, blockBytes }: Header, length: number): number {
  const splittable = elementBytes <= MAX_SPLITS && blockBytes / elementBytes >= MIN_SPLIT_BYTES;
  return splittable && !(flags & NOT_SPLIT) && length === blockBytes ? elementBytes : 1;
}
