import type { Variable } from "../dataset/dataset.js";
import type { FetchedChunk } from "../dataset/fetch.js";
import type { Gpu } from "../gpu/gpu.js";
import type { LoadCounts } from "./counts.js";

/** Values of a variable on their way into a buffer. */
export interface Load {
  /** Whether its planes are picked in so many runs that a write for each would be slow. */
  readonly inShortRuns?: boolean;
  readonly threadless?: boolean;
  readonly gpu: Gpu;
  readonly variable: Variable;
  /** Dense float32, with as many dimensions as the variable. */
  readonly target: { readonly buffer: GPUBuffer; readonly shape: readonly number[] };
  readonly counts: LoadCounts;
  readonly raw?: boolean;
  readonly signal?: AbortSignal;
}

/** One way to bring stored chunks into the target of a load. */
export interface Receiver {
  receive(chunk: FetchedChunk): Promise<void>;
  /** Afterwards all the values are in the target, or queued to be. */
  finish(): Promise<void> | void;
}
