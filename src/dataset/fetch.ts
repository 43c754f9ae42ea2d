import { chunkBytes } from "../codecs/decode.js";
import { CorruptChunkError, mostEncodedBytes, type ChunkFormat } from "../codecs/format.js";
import { copyBytes, returnBytes } from "../core/byte-pool.js";
import { forEachConcurrently, mapConcurrently, unlessAborted } from "../core/concurrency.js";
import { InputError } from "../core/errors.js";
import type { ByteRange, Store } from "../stores/store.js";
import type { ChunkLocation, StoredChunk } from "./chunk-table.js";
import type { WantedChunk } from "./selection.js";

/** Ranges of one file or shard are read together across gaps up to this size, into requests up to this size. */
const MAX_GAP_BYTES = 32 * 1024;
/** On a local disk, copying a chunk of this size out of a joint read costs more than a read of its own. */
const MIN_LONE_LOCAL_BYTES = 256 * 1024;
const MAX_REQUEST_BYTES = 8 * 2 ** 20;
const CHUNKS_LOCATED_TOGETHER = 1024;
const MAX_REQUESTS = 32;
const MAX_BYTES_IN_FLIGHT = 128 * 2 ** 20;

/** A chunk is not in its store, and `missingChunks` is `"error"`. */
export class MissingChunkError extends InputError {
  /** The path or URL of the chunk. */
  readonly chunk: string;

  constructor(chunk: string) {
    super(`Chunk ${chunk} is missing: it was never written, or has been removed.`);
    this.chunk = chunk;
  }
}

/** Running totals of reading. */
export interface ReadCounts {
  /** How many were read. */
  chunks: number;
  /** Chunks that were absent. */
  missingChunks: number;
  /** Requests for chunks. One may bring many. */
  requests: number;
  /** What was read, before decoding. */
  storedBytes: number;
  /** The time during which at least one request was under way. */
  readSeconds: number;
  /** Summed over threads. */
  decodeSeconds: number;
}

export function emptyReadCounts(): ReadCounts {
  return { chunks: 0, missingChunks: 0, requests: 0, storedBytes: 0, readSeconds: 0, decodeSeconds: 0 };
}

export interface FetchOptions {
  /** What an absent chunk means: the array's fill value (the default), or a `MissingChunkError`. */
  missingChunks?: "fill" | "error";
  /** Stops the work, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}

export interface FetchedChunk extends WantedChunk {
  readonly name: string;
  readonly format: ChunkFormat;
  /** Undefined if the chunk is absent. The receiver owns the buffer. */
  readonly bytes: Uint8Array | undefined;
}

interface Located {
  wanted: WantedChunk;
  location: ChunkLocation | undefined;
}

interface Request {
  chunks: Located[];
  /** What covers them all, if they are ranges. */
  range?: ByteRange;
}

const nameOf = ({ wanted }: Located): string => wanted.part.table.nameOf(wanted.index);
const formatOf = ({ wanted, location }: Located): ChunkFormat => location?.format ?? wanted.part.table;
const rangeOf = ({ location }: Located): ByteRange => (location as StoredChunk).range!;

function coalesce(chunks: readonly Located[]): Request[] {
  const requests: Request[] = [];
  const byFile = new Map<string, Located[]>();
  const storeNumbers = new Map<Store, number>();
  for (const chunk of chunks) {
    const { location } = chunk;
    if (!location || !("store" in location) || !location.range) {
      requests.push({ chunks: [chunk] });
      continue;
    }
    if (location.range.length > mostEncodedBytes(chunkBytes(formatOf(chunk)))) {
      throw new CorruptChunkError(nameOf(chunk), `its index claims ${location.range.length} bytes, which is too many`);
    }
    storeNumbers.set(location.store, storeNumbers.get(location.store) ?? storeNumbers.size);
    const file = `${storeNumbers.get(location.store)} ${location.key}`;
    if (!byFile.has(file)) byFile.set(file, []);
    byFile.get(file)!.push(chunk);
  }
  for (const inFile of byFile.values()) {
    let open: Required<Request> | undefined;
    for (const chunk of inFile.sort((a, b) => rangeOf(a).offset - rangeOf(b).offset)) {
      const range = rangeOf(chunk);
      const { offset = 0, length = -Infinity } = open?.range ?? {};
      const joinedLength = Math.max(length, range.offset + range.length - offset);
      const standsAlone = (chunk.location as StoredChunk).store.local && range.length >= MIN_LONE_LOCAL_BYTES;
      if (
        open &&
        !standsAlone &&
        range.offset <= offset + length + MAX_GAP_BYTES &&
        joinedLength <= MAX_REQUEST_BYTES
      ) {
        open.chunks.push(chunk);
        open.range = { offset, length: joinedLength };
      } else {
        requests.push((open = { chunks: [chunk], range }));
      }
    }
  }
  return requests;
}

async function* requestsFor(wanted: Iterable<WantedChunk>, signal?: AbortSignal): AsyncIterable<Request> {
  const locate = async (chunk: WantedChunk): Promise<Located> => {
    signal?.throwIfAborted();
    return { wanted: chunk, location: await chunk.part.table.locate(chunk.index) };
  };
  const plan = async (wave: WantedChunk[]): Promise<Request[]> =>
    coalesce(await unlessAborted(mapConcurrently(wave, CHUNKS_LOCATED_TOGETHER, locate), signal));
  const wave: WantedChunk[] = [];
  for (const chunk of wanted) if (wave.push(chunk) === CHUNKS_LOCATED_TOGETHER) yield* await plan(wave.splice(0));
  yield* await plan(wave);
}

async function read({ chunks, range }: Request, signal?: AbortSignal): Promise<Uint8Array | undefined> {
  const { location } = chunks[0]!;
  if (!location || "produce" in location) return location?.produce(signal);
  const maxBytes = range?.length ?? mostEncodedBytes(chunkBytes(formatOf(chunks[0]!)));
  const bytes = await location.store.get(location.key, { range, maxBytes, signal });
  if (!range) return bytes;
  const end = range.offset + (bytes?.length ?? 0);
  const cut = chunks.find((chunk) => rangeOf(chunk).offset + rangeOf(chunk).length > end);
  if (cut) throw new CorruptChunkError(nameOf(cut), "the file ends before it does, so it is probably truncated");
  return bytes;
}

const readClocks = new WeakMap<ReadCounts, { requests: number; lastMs: number }>();

/** Requests overlap, so the time between one start or end and the next counts once, however many are under way. */
function timeReading<T>(counts: ReadCounts, reading: Promise<T>): Promise<T> {
  const clock = readClocks.get(counts) ?? { requests: 0, lastMs: 0 };
  readClocks.set(counts, clock);
  const tick = (change: number): void => {
    const nowMs = performance.now();
    if (clock.requests > 0) counts.readSeconds += (nowMs - clock.lastMs) / 1000;
    clock.requests += change;
    clock.lastMs = nowMs;
  };
  tick(1);
  return reading.finally(() => tick(-1));
}

/** How many chunks of this size to have under way at once. */
export function chunksInFlight(bytesEach: number, most = MAX_REQUESTS): number {
  return Math.max(2, Math.min(most, Math.floor(MAX_BYTES_IN_FLIGHT / bytesEach)));
}

/** Reads chunks in no fixed order, with bounded memory: a request counts as running until `receive` is done with it. */
export async function fetchChunks(
  wanted: Iterable<WantedChunk>,
  {
    missingChunks = "fill",
    signal,
    counts,
    bytesEach,
    mostInFlight = Infinity,
  }: FetchOptions & { counts: ReadCounts; bytesEach: number; mostInFlight?: number },
  receive: (chunk: FetchedChunk) => Promise<void>,
): Promise<void> {
  if (missingChunks !== "fill" && missingChunks !== "error") {
    throw new InputError(`missingChunks is "fill" or "error", not "${String(missingChunks)}".`);
  }
  const together = Math.min(mostInFlight, chunksInFlight(bytesEach));
  await forEachConcurrently(requestsFor(wanted, signal), together, async (request) => {
    signal?.throwIfAborted();
    const all = await timeReading(counts, read(request, signal));
    counts.requests += request.chunks[0]!.location ? 1 : 0;
    counts.storedBytes += all?.length ?? 0;

    const shared = request.chunks.length > 1 ? all : undefined;
    await forEachConcurrently(request.chunks, chunksInFlight(bytesEach, 4), async (chunk) => {
      signal?.throwIfAborted();
      counts.chunks++;
      if (!all) counts.missingChunks++;
      if (!all && missingChunks === "error") throw new MissingChunkError(nameOf(chunk));
      const start = shared ? rangeOf(chunk).offset - request.range!.offset : 0;
      const bytes = shared ? copyBytes(shared.subarray(start, start + rangeOf(chunk).length)) : all;
      await receive({ ...chunk.wanted, name: nameOf(chunk), format: formatOf(chunk), bytes });
    });
    if (shared) returnBytes(shared);
  });
}
