import { asBytes } from "../codecs/data-types.js";
import { chunkBytes } from "../codecs/decode.js";
import { decodeOnCpu } from "../codecs/cpu.js";
import { bytesCodec, type ChunkFormat } from "../codecs/format.js";
import type { GpuChunk, GpuDecoder } from "../codecs/gpu/types.js";
import type { Unpacking } from "../codecs/unpack.js";
import { returnBytes } from "../core/byte-pool.js";
import type { FetchedChunk } from "../dataset/fetch.js";
import { absentValue } from "../dataset/read.js";
import { boxAround, fromCorner } from "../dataset/selection.js";
import type { Gpu } from "../gpu/gpu.js";
import type { Load, Receiver } from "./receiver.js";

/** Chunks are held back until there are this many, since a GPU is fast only on many streams at once. */
const JOB_DECODED_BYTES = 128 * 2 ** 20;
const JOB_CHUNKS = 4096;

interface Job {
  format: ChunkFormat;
  unpacking: Unpacking;
  chunks: GpuChunk[];
}

/** The kernels' code is large, and a load on the CPU never needs it. */
export async function loadGpuDecoder(gpu: Gpu): Promise<GpuDecoder> {
  return (await import("../codecs/gpu/decoder.js")).gpuDecoder(gpu);
}

/** Uploads stored bytes, and decodes them on the device. */
export function gpuReceiver({ target, counts, raw, signal }: Load, decoder: GpuDecoder): Receiver {
  const jobs = new Map<string, Job>();
  let held = { bytes: 0, chunks: 0 };
  let decoding = Promise.resolve();

  function hold(format: ChunkFormat, unpacking: Unpacking, chunk: GpuChunk): void {
    const key = JSON.stringify([format, unpacking, String(unpacking.missingValues)]);
    if (!jobs.has(key)) jobs.set(key, { format, unpacking, chunks: [] });
    jobs.get(key)!.chunks.push(chunk);
    held = { bytes: held.bytes + chunkBytes(format), chunks: held.chunks + 1 };
  }

  async function decode({ format, unpacking, chunks }: Job): Promise<void> {
    const cost = await decoder.decode({ ...format, unpacking, chunks, target, signal });
    counts.uploadedBytes += cost.uploadedBytes;
    counts.uploadSeconds += cost.uploadSeconds;
    counts.decodeSeconds += cost.decodeSeconds;
    counts.streamsPerDispatch = Math.max(counts.streamsPerDispatch, cost.streamsPerDispatch);
    for (const { bytes } of chunks) returnBytes(bytes);
  }

  function flush(): Promise<void> {
    const due = [...jobs.values()];
    jobs.clear();
    held = { bytes: 0, chunks: 0 };
    for (const job of due) decoding = decoding.then(() => decode(job));
    return decoding;
  }

  /** A chunk without a kernel is decoded on the CPU, and joins the others as plain float32. */
  async function holdDecoded(
    { name, pieces }: FetchedChunk,
    bytes: Uint8Array,
    job: Omit<Job, "chunks">,
  ): Promise<void> {
    const box = boxAround(pieces);
    const { values, seconds } = await decodeOnCpu(bytes, { name, ...job, box, type: "float32" });
    counts.decodeSeconds += seconds;
    const boxes = pieces.map((piece) => ({ ...piece, chunkStart: fromCorner(box, piece.chunkStart) }));
    const format = { dataType: "float32", chunkShape: box.shape, codecs: [bytesCodec("little")] } as const;
    hold(format, {}, { name, bytes: asBytes(values), boxes });
  }

  return {
    async receive(chunk) {
      const { name, part, pieces, bytes } = chunk;
      // A chunk's format may be its whole table, which is too much for a key or for another thread.
      const { dataType, chunkShape, codecs } = chunk.format;
      const [format, unpacking] = [{ dataType, chunkShape, codecs }, raw ? {} : part.unpacking];
      if (!bytes) return decoder.fill(target, pieces, absentValue(part, unpacking));
      const reason = decoder.whyUnsupported(format, bytes);
      if (reason) {
        counts.whyNotOnGpu ??= reason;
        await holdDecoded(chunk, bytes, { format, unpacking });
      } else {
        counts.gpuChunks++;
        hold(format, unpacking, { name, bytes, boxes: pieces });
      }
      if (held.bytes >= JOB_DECODED_BYTES || held.chunks >= JOB_CHUNKS) await flush();
    },
    finish: flush,
  };
}
