import { bytesOfType } from "../codecs/data-types.js";
import { type Box } from "../codecs/format.js";
import { elementCount } from "../core/shape.js";
import type { Stage } from "./copy/plan.js";
import type { TargetLayout } from "./copy/target.js";

/** One pass over an array. All but the last write to a temporary store. */
export interface StageReport {
  /** The chunks, or shards, that it writes. */
  chunks: number[];
  /** The part of the array that is gathered in memory at a time. */
  block: number[];
  /** The most that it holds at once. */
  memoryBytes: number;
  /** Before compression. A chunk that is read twice counts twice. */
  bytesRead: number;
  /** Before compression. */
  bytesWritten: number;
}

/** How one array is stored, and what writing it takes. */
export interface ArrayReport {
  /** Its path in the output. */
  name: string;
  /** In elements along each dimension. */
  shape: number[];
  /** The stored type, such as `"int16"`. */
  dataType: string;
  /** In elements along each dimension. */
  chunks: number[];
  /** In elements along each dimension. Absent without shards. */
  shards?: number[];
  /** Of one chunk, before compression. */
  chunkBytes: number;
  /** Of the values that this run is to write, before compression. */
  bytes: number;
  /** Of the chunks that hold them. 0 in a dry run. */
  storedBytes: number;
  /** Null if nothing was stored. */
  compressionRatio: number | null;
  /** In the order that they run. */
  stages: StageReport[];
}

/** What a run wrote, or in a dry run what it would. */
export interface WriteReport {
  /** The path or URL of the store or file. */
  output: string;
  /** If so, nothing was written. */
  dryRun: boolean;
  /** False in a dry run, and while other ranks have yet to finish. */
  complete: boolean;
  /** Coordinates are included. */
  arrays: ArrayReport[];
  /** Of all arrays, before compression. */
  bytes: number;
  /** Of all arrays, as stored. 0 in a dry run. */
  storedBytes: number;
  /** `bytes` over `storedBytes`. Null if nothing was stored. */
  compressionRatio: number | null;
  /** Read and written in all stages, before compression. */
  bytesMoved: number;
  /** The most that any stage holds. */
  memoryBytes: number;
  /** Of the wall clock. */
  seconds: number;
  /** What is no error, and may be unexpected. */
  warnings: string[];
  /** In an Icechunk repository, the snapshot that holds the result. */
  snapshot?: string;
}

const ratio = (bytes: number, storedBytes: number): number | null => (storedBytes > 0 ? bytes / storedBytes : null);

export function arrayReport(
  target: TargetLayout,
  region: Box,
  stages: readonly Stage[],
  storedBytes: number,
): ArrayReport {
  const { name, shape, dataType, chunkShape, unitShape } = target;
  const bytes = elementCount(region.shape) * bytesOfType(dataType);
  return {
    name,
    shape: [...shape],
    dataType,
    chunks: [...chunkShape],
    ...(elementCount(unitShape) > elementCount(chunkShape) && { shards: [...unitShape] }),
    chunkBytes: elementCount(chunkShape) * bytesOfType(dataType),
    bytes,
    storedBytes,
    compressionRatio: ratio(bytes, storedBytes),
    stages: stages.map(({ chunks, block, memoryBytes, bytesRead, bytesWritten }) => ({
      chunks,
      block,
      memoryBytes,
      bytesRead,
      bytesWritten,
    })),
  };
}

export function writeReport(
  { warnings, startedMs }: { warnings: ReadonlySet<string>; startedMs: number },
  output: string,
  arrays: ArrayReport[],
  { dryRun = false, complete = !dryRun }: { dryRun?: boolean; complete?: boolean } = {},
): WriteReport {
  const sum = (numbers: number[]): number => numbers.reduce((total, number) => total + number, 0);
  const [bytes, storedBytes] = [sum(arrays.map((array) => array.bytes)), sum(arrays.map((array) => array.storedBytes))];
  const stages = arrays.flatMap((array) => array.stages);
  return {
    output,
    dryRun,
    complete,
    arrays,
    bytes,
    storedBytes,
    compressionRatio: ratio(bytes, storedBytes),
    bytesMoved: sum(stages.map((stage) => stage.bytesRead + stage.bytesWritten)),
    memoryBytes: stages.reduce((most, stage) => Math.max(most, stage.memoryBytes), 0),
    seconds: (performance.now() - startedMs) / 1000,
    warnings: [...warnings],
  };
}
