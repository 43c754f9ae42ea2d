import type { Box, ChunkFormat } from "../../codecs/format.js";
import type { Variable } from "../../dataset/dataset.js";
import type { Encoding } from "./recode.js";

/** Encodes the part of a block that starts at an index. The caller owns the buffer. */
export type CutChunk = (start: readonly number[], format: ChunkFormat) => Promise<Uint8Array>;

/** The shape and encoding of an array that is written. */
export interface TargetLayout extends Encoding {
  readonly name: string;
  readonly shape: readonly number[];
  readonly chunkShape: readonly number[];
  /** What is written as one value: a shard, or else a chunk. */
  readonly unitShape: readonly number[];
  readonly fillValue: number;
}

/** An array that is written unit by unit. `index` counts units. */
export interface Target extends TargetLayout {
  /** Undefined if the unit is absent. */
  storedBytes(index: readonly number[]): Promise<number | undefined>;
  /** `box` is the unit without any overhang. Returns the bytes stored. */
  writeUnit(index: readonly number[], box: Box, cut: CutChunk): Promise<number>;
  /** What it holds at this moment. */
  reopen(): Variable;
}
