import type { Gpu } from "../../gpu/gpu.js";
import { CorruptChunkError, type ChunkFormat } from "../format.js";
import { decodeBatch, type Batch, type Part } from "./batch.js";
import { clip, copiesFromChunk } from "./copies.js";
import { checkRoom, combined, fitsOneBatch, footprintOf, NO_FOOTPRINT, RECORD_BYTES } from "./footprint.js";
import { isDivisible, piecesOf } from "./pieces.js";
import { NoKernelError, pipelineOf, type Pipeline } from "./pipeline.js";
import { checkTarget, fill } from "./scatter.js";
import type { GpuChunk, GpuDecodeJob, GpuDecoder, GpuDecodeStatistics } from "./types.js";
import { noStatistics, Workspace } from "./workspace.js";

/** The pieces of a chunk that some box needs. A chunk of one piece is always decoded, and so checked. */
function partsOf(chunk: GpuChunk, pipeline: Pipeline, { target, chunkShape }: GpuDecodeJob): Part[] {
  const copies = chunk.boxes.flatMap((box) => copiesFromChunk(target, box, chunkShape, pipeline.strides));
  const pieces = piecesOf(chunk.name, chunk.bytes, pipeline);
  return pieces
    .map((piece) => ({ ...piece, chunk, copies: copies.flatMap((copy) => clip(copy, "source", piece.output)) }))
    .filter((part) => part.copies.length > 0 || pieces.length === 1);
}

/** Each batch is formed when it is asked for, to fit the memory that is free then. */
function* batchesOf(gpu: Gpu, job: GpuDecodeJob, pipeline: Pipeline): Generator<Batch> {
  let parts: Part[] = [];
  let footprint = NO_FOOTPRINT;
  for (const chunk of job.chunks) {
    for (const part of partsOf(chunk, pipeline, job)) {
      const own = footprintOf(chunk.name, chunk.bytes, part);
      own.records += part.copies.length * RECORD_BYTES;
      checkRoom(gpu, own, pipeline);
      if (parts.length > 0 && !fitsOneBatch(gpu, combined(footprint, own), pipeline)) {
        yield { parts, footprint };
        [parts, footprint] = [[], NO_FOOTPRINT];
      }
      parts.push(part);
      footprint = combined(footprint, own);
    }
  }
  if (parts.length > 0) yield { parts, footprint };
}

async function decode(gpu: Gpu, job: GpuDecodeJob): Promise<GpuDecodeStatistics> {
  const start = performance.now();
  const statistics = noStatistics();
  job.signal?.throwIfAborted();
  checkTarget(job.target);
  const pipeline = pipelineOf(job);
  for (const batch of batchesOf(gpu, job, pipeline)) {
    using work = new Workspace(gpu, statistics, job.signal);
    await decodeBatch(work, batch, pipeline, job);
  }
  return { ...statistics, decodeSeconds: (performance.now() - start) / 1000 - statistics.uploadSeconds };
}

function whyUnsupported(gpu: Gpu, format: ChunkFormat, bytes?: Uint8Array): string | undefined {
  try {
    const pipeline = pipelineOf(format);
    if (!isDivisible(pipeline)) checkRoom(gpu, { ...NO_FOOTPRINT, output: pipeline.filteredBytes }, pipeline);
    if (!bytes) return undefined;
    for (const piece of piecesOf("", bytes, pipeline)) checkRoom(gpu, footprintOf("", bytes, piece), pipeline);
  } catch (error) {
    if (error instanceof NoKernelError) return error.reason;
    if (!(error instanceof CorruptChunkError)) throw error;
  }
  return undefined;
}

/** The last decode of each device. Decodes take turns, so that each can plan with all the free memory. */
const latestDecodes = new WeakMap<Gpu, Promise<unknown>>();

/** Decodes chunks on a device. Kernels are compiled when they are first needed. */
export function gpuDecoder(gpu: Gpu): GpuDecoder {
  return {
    whyUnsupported: (format, bytes) => whyUnsupported(gpu, format, bytes),
    fill: (target, boxes, value) => fill(gpu, target, boxes, value),
    decode(job) {
      const result = Promise.resolve(latestDecodes.get(gpu)).then(() => decode(gpu, job));
      const settled = result.catch(() => undefined);
      latestDecodes.set(gpu, settled);
      return result;
    },
  };
}
