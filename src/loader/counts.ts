import { emptyReadCounts, type ReadCounts } from "../dataset/fetch.js";

/** Running totals of loading. The stages overlap, so their times can add up to more than the time that passed. */
export interface LoadCounts extends ReadCounts {
  /** The chunks that were decoded on the GPU. */
  gpuChunks: number;
  /** Why a chunk that was meant for the GPU was decoded on the CPU, if one was. */
  whyNotOnGpu: string | undefined;
  /** The most independent compressed streams that one dispatch decoded. */
  streamsPerDispatch: number;
  /** What was sent to the device. */
  uploadedBytes: number;
  /** Spent in sending it. */
  uploadSeconds: number;
  /** How long the consumer of batches waited for them. */
  waitSeconds: number;
}

export function emptyLoadCounts(): LoadCounts {
  const gpu = { gpuChunks: 0, whyNotOnGpu: undefined, streamsPerDispatch: 0 };
  return { ...emptyReadCounts(), ...gpu, uploadedBytes: 0, uploadSeconds: 0, waitSeconds: 0 };
}
