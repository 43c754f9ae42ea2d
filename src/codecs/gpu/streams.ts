/** The formats that `parse.wgsl` decodes. */
export type TokenFormat = "lz4" | "blosclz" | "snappy" | "zlib" | "gzip";

/** A stretch of bytes. */
export interface Span {
  readonly start: number;
  readonly length: number;
}

/** Bytes that decode without reference to any others. */
export interface Stream {
  readonly format: TokenFormat | "zstd" | "stored";
  readonly input: Span;
  readonly output: Span;
}

/** How bytes were shuffled, block by block. */
export interface Shuffle {
  readonly blockBytes: number;
  readonly elementBytes: number;
  readonly bitwise: boolean;
}

/** A stretch of a chunk that decodes by itself. Its spans count from the start of the chunk, stored or decoded. */
export interface Piece {
  readonly input: Span;
  readonly output: Span;
  /** None if there is no compressor. */
  readonly streams: readonly Stream[];
  readonly shuffle?: Shuffle;
}

/** Cuts `length` bytes into spans of `step` and a remainder. No bytes make one empty span. */
export function spansOf(length: number, step: number): Span[] {
  return Array.from({ length: Math.max(1, Math.ceil(length / step)) }, (_, index) => ({
    start: index * step,
    length: Math.min(step, length - index * step),
  }));
}

export function moved({ start, length }: Span, distance: number): Span {
  return { start: start + distance, length };
}
