import type { BufferRange } from "../../gpu/kernel.js";
import type { ChunkFormat } from "../format.js";
import type { Unpacking } from "../unpack.js";

/** Dense float32 values in C order, from `offset` bytes (a multiple of 4). It may be larger than one binding. */
export interface GpuTarget extends BufferRange {
  /** Of the same rank as the chunks. */
  readonly shape: readonly number[];
}

/** A box of the target. */
export interface TargetBox {
  readonly targetStart: readonly number[];
  readonly shape: readonly number[];
}

/** Along each dimension, `target[targetStart + i] = chunk[chunkStart + i * chunkStep]` for `i` below `shape`. */
export interface ChunkBox extends TargetBox {
  readonly chunkStart: readonly number[];
  /** May be negative. Default: ones. */
  readonly chunkStep?: readonly number[];
}

/** One stored chunk, and where its values go. */
export interface GpuChunk {
  /** For error messages. */
  readonly name: string;
  /** Leave them unchanged until the decode has settled. */
  readonly bytes: Uint8Array;
  /** A chunk is decoded once, however many boxes it fills. */
  readonly boxes: readonly ChunkBox[];
}

/** Chunks of one format, bound for one target. Give as many as there are: the decoder forms its own batches. */
export interface GpuDecodeJob extends ChunkFormat {
  readonly chunks: readonly GpuChunk[];
  readonly target: GpuTarget;
  /** Masks are exact. Scale and offset are applied in float32. */
  readonly unpacking?: Unpacking;
  readonly signal?: AbortSignal;
}

/** What a decode cost. */
export interface GpuDecodeStatistics {
  /** Stored bytes, and the tables that describe them. */
  uploadedBytes: number;
  /** The most independent compressed streams that one dispatch decoded; 0 without compression. */
  streamsPerDispatch: number;
  dispatches: number;
  readBacks: number;
  /** The host's time in handing bytes to the device. */
  uploadSeconds: number;
  /** The rest of the time until the device had finished. */
  decodeSeconds: number;
}

/** What `gpuDecoder(gpu)` in `decoder.ts` returns. It holds no device memory between calls. */
export interface GpuDecoder {
  /**
   * Why this device cannot decode the format, or undefined if it can. How much room a chunk needs also depends on
   * its headers, so pass its `bytes` to ask about that chunk. Corrupt bytes are no reason: `decode` reports those.
   */
  whyUnsupported(format: ChunkFormat, bytes?: Uint8Array): string | undefined;

  /**
   * Resolves when the values are in the target and every checksum has held. Rejects with `CorruptChunkError`, an
   * `InputError` that names the chunk, and the target's boxes are then unspecified. Calls may overlap.
   */
  decode(job: GpuDecodeJob): Promise<GpuDecodeStatistics>;

  /** Queues setting boxes to one value, which may be NaN and is not unpacked. For absent chunks. */
  fill(target: GpuTarget, boxes: readonly TargetBox[], value: number): void;
}
