import { formatBytes } from "../../core/sizes.js";
import type { Gpu } from "../../gpu/gpu.js";
import { roundUp, TILE_BYTES } from "./kernels.js";
import { NoKernelError, type Pipeline } from "./pipeline.js";
import { HeaderReader } from "./reader.js";
import { CELL_BYTES, SLAB_COST } from "./slabs.js";
import type { Piece } from "./streams.js";
import { allocatedBytes } from "./workspace.js";
import { SEQUENCE_BYTES } from "./zstd.js";
import { ZstdLayout } from "./zstd-layout.js";

/** The bytes that some pieces need in each kind of buffer. `records` is a bound on all small tables together. */
export type Footprint = Record<"input" | "output" | "literals" | "sequences" | "tables" | "records", number>;

/** Kernels address bits with 32-bit numbers. */
const LARGEST_BUFFER_BYTES = 500e6;
const LARGEST_SLAB_BYTES = 2 ** 28;
const SMALLEST_SLAB_BYTES = 2 ** 16;
/** For the read-back buffer, and the many tables that are smaller than the smallest buffer. */
const SPARE_BYTES = 2 ** 16;
/** The most that a stream, a block, a frame, a checksum or a box adds to the tables. */
export const RECORD_BYTES = 160;

export const NO_FOOTPRINT: Footprint = { input: 0, output: 0, literals: 0, sequences: 0, tables: 0, records: 0 };

export function combined(first: Footprint, second: Footprint): Footprint {
  const sum = { ...first };
  for (const kind of Object.keys(sum) as (keyof Footprint)[]) sum[kind] += second[kind];
  return sum;
}

/** Reads the headers of any Zstandard streams, so it may throw `CorruptChunkError`. */
export function footprintOf(name: string, bytes: Uint8Array, { input, output, streams }: Piece): Footprint {
  const zstd = new ZstdLayout();
  for (const stream of streams.filter(({ format }) => format === "zstd")) {
    zstd.addStream(new HeaderReader(name, bytes, stream.input), stream.output, { part: 0, inputShift: 0 });
  }
  return {
    input: roundUp(input.length, TILE_BYTES),
    output: roundUp(output.length, TILE_BYTES),
    literals: zstd.literalBytes,
    sequences: zstd.sequenceCount * SEQUENCE_BYTES,
    tables: zstd.tableWords * 4,
    records: (2 + streams.length + zstd.frames.length + zstd.blocks.length + zstd.trees.length) * RECORD_BYTES,
  };
}

/** Device memory without a slab's. */
function bufferBytes(footprint: Footprint, { compressor, filters }: Pipeline): number {
  const shuffles = filters.filter(({ name }) => name === "shuffle").length + Number(compressor === "blosc");
  const { input, output, literals, sequences, tables, records } = footprint;
  const outputs = Array<number>(shuffles + Number(compressor !== undefined)).fill(output);
  const buffers = [input, ...outputs, literals, sequences, tables];
  return buffers.reduce((sum, bytes) => sum + allocatedBytes(bytes), 2 * records + SPARE_BYTES);
}

function fitsBindings(gpu: Gpu, footprint: Footprint): boolean {
  return Math.max(...Object.values(footprint)) <= Math.min(gpu.maxBindingBytes, LARGEST_BUFFER_BYTES);
}

function largestSlab(gpu: Gpu, footprint: Footprint, pipeline: Pipeline): number {
  const { budgetBytes, usedBytes } = gpu.memory;
  const affordable =
    (budgetBytes - usedBytes - bufferBytes(footprint, pipeline)) / (pipeline.compressor ? SLAB_COST : 1);
  const bytes = Math.min(affordable, gpu.maxBindingBytes / CELL_BYTES, LARGEST_SLAB_BYTES);
  return 2 ** Math.floor(Math.log2(Math.max(bytes, SMALLEST_SLAB_BYTES)));
}

/** How much output to resolve at a time, with the memory that is free now. */
export function slabBytesFor(gpu: Gpu, footprint: Footprint, pipeline: Pipeline): number {
  return Math.min(Math.max(footprint.output, TILE_BYTES), largestSlab(gpu, footprint, pipeline));
}

/** Pieces share a batch only while one slab holds them all, since more slabs would add no parallelism. */
export function fitsOneBatch(gpu: Gpu, footprint: Footprint, pipeline: Pipeline): boolean {
  const { budgetBytes, usedBytes } = gpu.memory;
  return (
    fitsBindings(gpu, footprint) &&
    footprint.output <= largestSlab(gpu, footprint, pipeline) &&
    leastBytes(footprint, pipeline) <= budgetBytes - usedBytes
  );
}

function leastBytes(footprint: Footprint, pipeline: Pipeline): number {
  return bufferBytes(footprint, pipeline) + (pipeline.compressor ? SMALLEST_SLAB_BYTES * SLAB_COST : 0);
}

/** Throws {@link NoKernelError} for a piece that this device could never decode. */
export function checkRoom(gpu: Gpu, footprint: Footprint, pipeline: Pipeline): void {
  if (!fitsBindings(gpu, footprint)) {
    const needed = formatBytes(Math.max(...Object.values(footprint)));
    const limit = formatBytes(Math.min(gpu.maxBindingBytes, LARGEST_BUFFER_BYTES));
    throw new NoKernelError(`a chunk needs a buffer of ${needed}, and the limit on this device is ${limit}`);
  }
  if (leastBytes(footprint, pipeline) > gpu.memory.budgetBytes) {
    const [needed, budget] = [leastBytes(footprint, pipeline), gpu.memory.budgetBytes].map(formatBytes);
    throw new NoKernelError(`a chunk needs ${needed} of GPU memory, and the budget is ${budget}`);
  }
}
