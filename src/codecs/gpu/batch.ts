import { CorruptChunkError } from "../format.js";
import type { Copy } from "./copies.js";
import { describeFault } from "./faults.js";
import { packed, stripChecksum, undoFilter, unshuffle, type Stage } from "./filters.js";
import { slabBytesFor, type Footprint } from "./footprint.js";
import type { Pipeline } from "./pipeline.js";
import { HeaderReader } from "./reader.js";
import { scatter } from "./scatter.js";
import { resolveInSlabs, type Marker } from "./slabs.js";
import { moved, type Piece, type Stream } from "./streams.js";
import { storedMarker, tokenMarker, type PlacedStream } from "./tokens.js";
import type { GpuChunk, GpuDecodeJob } from "./types.js";
import { unpackerOf } from "./unpacking.js";
import type { Scratch, Workspace } from "./workspace.js";
import { zstdMarker } from "./zstd.js";
import { ZstdLayout } from "./zstd-layout.js";

/** A piece of a chunk, and the copies that take their elements from it. */
export interface Part extends Piece {
  readonly chunk: GpuChunk;
  readonly copies: readonly Copy[];
}

/** Parts that go through each kernel together. */
export interface Batch {
  readonly parts: readonly Part[];
  readonly footprint: Footprint;
}

/** Below this average, gathering the parts on the host costs less than a call for each. */
const SMALL_PART_BYTES = 2 ** 16;

function upload(work: Workspace, parts: readonly Part[]): Stage {
  const { spans, bytes } = packed(parts.map(({ input }) => input.length));
  const data = work.empty(bytes, "stored bytes");
  const gathered = parts.length > 1 && bytes < parts.length * SMALL_PART_BYTES ? new Uint8Array(bytes) : undefined;
  parts.forEach(({ chunk, input }, index) => {
    const stored = chunk.bytes.subarray(input.start, input.start + input.length);
    if (gathered) gathered.set(stored, spans[index]!.start);
    else work.write({ buffer: data.buffer, offset: spans[index]!.start }, stored);
  });
  if (gathered) work.write(data, gathered);
  return { data, spans };
}

async function decompress(
  work: Workspace,
  parts: readonly Part[],
  stored: Stage,
  slabBytes: number,
  faults: Scratch,
): Promise<Stage> {
  const { spans, bytes: outputBytes } = packed(parts.map(({ output }) => output.length));
  const zstd = new ZstdLayout();
  const others = new Map<Exclude<Stream["format"], "zstd">, PlacedStream[]>();
  let longestStreamBytes = 0;
  parts.forEach((piece, part) => {
    const inputShift = stored.spans[part]!.start - piece.input.start;
    for (const { format, input, output: outputInChunk } of piece.streams) {
      const output = moved(outputInChunk, spans[part]!.start - piece.output.start);
      longestStreamBytes = Math.max(longestStreamBytes, output.length);
      if (format === "zstd") {
        zstd.addStream(new HeaderReader(piece.chunk.name, piece.chunk.bytes, input), output, { part, inputShift });
      } else {
        if (!others.has(format)) others.set(format, []);
        others.get(format)!.push({ part, format, input: moved(input, inputShift), output });
      }
    }
  });

  const shared = { input: stored.data, literals: work.zeros(zstd.literalBytes, "literals"), faults };
  const markers: Marker[] = [...others].map(([format, streams]) =>
    format === "stored" ? storedMarker(work, streams) : tokenMarker(work, format, streams, shared),
  );
  if (zstd.streams.length > 0) markers.push(zstdMarker(work, zstd, shared));
  const data = await resolveInSlabs(work, markers, { outputBytes, slabBytes, longestStreamBytes }, shared);
  const shuffles = parts.map(({ shuffle }) => shuffle);
  return unshuffle(work, { data, spans }, shuffles);
}

/** Takes a batch from stored bytes to the target. Kernels carry on past faults, and one read-back collects them. */
export async function decodeBatch(work: Workspace, batch: Batch, pipeline: Pipeline, job: GpuDecodeJob): Promise<void> {
  const { parts, footprint } = batch;
  const slabBytes = slabBytesFor(work.gpu, footprint, pipeline);
  const faults = work.zeros(parts.length * 4, "faults");
  const stored = upload(work, parts);

  let stage = stored;
  for (const checksum of pipeline.storedChecksums) {
    stage = stripChecksum(work, stage, checksum, "BAD_STORED_CHECKSUM", faults);
  }
  if (pipeline.compressor) stage = await decompress(work, parts, stored, slabBytes, faults);
  for (const filter of pipeline.filters) stage = undoFilter(work, stage, filter, pipeline.element, faults);

  const copies = parts.flatMap(({ copies, output }, part) =>
    copies.map((copy) => ({ ...copy, source: copy.source - output.start + stage.spans[part]!.start })),
  );
  const { sources, words } = unpackerOf(pipeline.element, job.unpacking);
  scatter(work, job.target, copies, sources, { input: stage.data, unpacking: work.table(words, "unpacking") });

  const codes = await work.read(faults);
  const faulty = codes.findIndex((code) => code !== 0);
  if (faulty >= 0) throw new CorruptChunkError(parts[faulty]!.chunk.name, describeFault(codes[faulty]!));
}
