import { bytesOfType } from "../../codecs/data-types.js";
import { chunkBytes } from "../../codecs/decode.js";
import { encodedRoom } from "../../codecs/encode/encode.js";
import { type Box } from "../../codecs/format.js";
import { copyBytes, returnBytes, takeBytes } from "../../core/byte-pool.js";
import { forEachConcurrently } from "../../core/concurrency.js";
import { InputError } from "../../core/errors.js";
import type { JobOptions } from "../../core/progress.js";
import { elementCount } from "../../core/shape.js";
import { boxOfChunk } from "../../dataset/chunk-table.js";
import type { Variable, VariablePart } from "../../dataset/dataset.js";
import { chunksInFlight, emptyReadCounts, fetchChunks, type FetchedChunk } from "../../dataset/fetch.js";
import { largestChunkBytes } from "../../dataset/read.js";
import { runsOfBox, wantedChunks, type Piece } from "../../dataset/selection.js";
import { cellsAround, chunkShapeOf, hullOf, indicesIn, intersect, stopOf, tilesOf } from "./boxes.js";
import type { Crew } from "./crew.js";
import type { Digest } from "./digest.js";
import { planCopy, type Stage } from "./plan.js";
import { addTally, emptyTally, readsAlike, type Encoding, type Tally } from "./recode.js";
import type { CutChunk, Target, TargetLayout } from "./target.js";
import type { Block } from "./tasks.js";

const UNITS_CHECKED_TOGETHER = 32;
const UNITS_WRITTEN_TOGETHER = 2;

export interface CopierOptions extends JobOptions {
  maxBytes: number;
  /** Whether requests wait on a network, so that many should be under way. */
  remote: boolean;
  outOfRange: "error" | "warn" | "ignore";
}

/** One pass from a source to a target. The source has the target's indices. */
export interface Pass {
  source: Variable;
  target: Target;
  region: Box;
  stage: Stage;
  label: string;
  /** Whether units that exist are left as they are. */
  resume: boolean;
  /** Whether the part of a unit that lies outside the region must keep its values. */
  merge: boolean;
  missingChunks: "fill" | "error";
  /** Takes all that is read. */
  digest?: Digest;
}

export interface PassResult {
  tally: Tally;
  /** Of the units that were written, and of those that were there. */
  storedBytes: number;
  skippedUnits: number;
}

interface Reading {
  encoding?: Encoding;
  block?: Block;
  digest?: Digest;
  inFlight: number;
  missingChunks?: "fill" | "error";
  onValues?: (count: number) => void;
}

const encodingOf = ({ table, unpacking }: VariablePart): Encoding => ({ dataType: table.dataType, unpacking });

/** Whether a variable's values must be unpacked and stored anew to fit an encoding. */
export const needsRecoding = ({ parts }: Variable, encoding: Encoding): boolean =>
  parts.some((part) => !readsAlike(encodingOf(part), encoding));

function touches({ origin, table, shown }: VariablePart, box: Box): boolean {
  for (let axis = 0; axis < origin.length; axis++) {
    if (shown?.[axis]) continue;
    if (origin[axis]! >= stopOf(box, axis) || origin[axis]! + table.shape[axis]! <= box.start[axis]!) return false;
  }
  return true;
}

/** Moves values between arrays within one memory limit. Its methods run one at a time. */
export class Copier {
  readonly options: CopierOptions;
  readonly #crew: Crew;
  #arena: SharedArrayBuffer | undefined;

  constructor(crew: Crew, options: CopierOptions) {
    this.#crew = crew;
    this.options = options;
  }

  plan(source: Variable, target: TargetLayout, region: Box): Stage[] {
    const sourceChunks = chunkShapeOf(source);
    const widened = needsRecoding(source, target) ? elementCount(sourceChunks) * Float64Array.BYTES_PER_ELEMENT : 0;
    return planCopy({
      name: target.name,
      shape: target.shape,
      region,
      sourceChunks,
      sourceOrigin: source.parts[0]?.origin ?? region.start,
      sourceChunkBytes: Math.max(largestChunkBytes(source), widened),
      targetChunks: target.chunkShape,
      targetUnits: target.unitShape,
      elementBytes: bytesOfType(target.dataType),
      ...this.options,
      threads: this.#crew.threads,
    });
  }

  /** Counts the missing values of a box and finds its range; or, given a digest, adds the box to that. */
  async scan(
    variable: Variable,
    box: Box,
    label: string,
    into?: { digest: Digest; encoding: Encoding },
  ): Promise<Tally> {
    const total = elementCount(box.shape);
    const { maxBytes, remote, onProgress } = this.options;
    this.#crew.expect(4 * total);
    const affordable = Math.floor(maxBytes / (16 * largestChunkBytes(variable)));
    const inFlight = Math.max(1, Math.min(remote ? 32 : 2 * this.#crew.threads + 2, affordable));
    let completed = 0;
    const onValues = (count: number): void =>
      onProgress?.({ stage: label, completed: (completed += count), total, unit: "values" });
    return this.#read(variable, box, { ...into, inFlight, onValues });
  }

  async run(pass: Pass): Promise<PassResult> {
    const { target, region, stage, label } = pass;
    const result = { tally: emptyTally(), storedBytes: 0, skippedUnits: 0 };
    const hull = hullOf(region, target.unitShape, target.shape);
    const elementBytes = bytesOfType(target.dataType);
    const laneBytes = 8 * Math.ceil((elementCount(stage.block) * elementBytes) / 8);
    const arena = this.#arenaOf(stage.lanes * laneBytes);
    const freeLanes = Array.from({ length: stage.lanes }, (_, lane) => lane);
    const total = (elementCount(hull.shape) * elementBytes) / 1e6;
    let completed = 0;
    this.#crew.expect(stage.bytesRead);
    await forEachConcurrently(tilesOf(hull, stage.block), stage.lanes, async (box) => {
      const lane = freeLanes.pop()!;
      const bytes = new Uint8Array(arena, lane * laneBytes, elementCount(box.shape) * elementBytes);
      await this.#copyBlock(pass, { bytes, box }, result);
      freeLanes.push(lane);
      this.options.onProgress?.({ stage: label, completed: (completed += bytes.length / 1e6), total, unit: "MB" });
    });
    return result;
  }

  /** The units of a box that are absent, by their indices joined, and the bytes of the others. */
  async inventory(target: Target, box: Box): Promise<{ absent: Set<string>; storedBytes: number }> {
    const found = { absent: new Set<string>(), storedBytes: 0 };
    await forEachConcurrently(indicesIn(cellsAround(box, target.unitShape)), UNITS_CHECKED_TOGETHER, async (index) => {
      this.options.signal?.throwIfAborted();
      const bytes = await target.storedBytes(index);
      if (bytes === undefined) found.absent.add(index.join());
      else found.storedBytes += bytes;
    });
    return found;
  }

  /** One buffer serves all passes, since other threads free shared memory late. Only the pages in use are resident. */
  #arenaOf(bytes: number): SharedArrayBuffer {
    if (this.#arena && this.#arena.byteLength >= bytes) return this.#arena;
    const large = bytes > 2 ** 24 ? Math.min(this.options.maxBytes, 2 ** 31) : 2 ** 24;
    return (this.#arena = new SharedArrayBuffer(Math.max(bytes, large)));
  }

  async #copyBlock(pass: Pass, block: Block, result: PassResult): Promise<void> {
    const { source, target, region, stage, digest, missingChunks } = pass;
    const inFlight = Math.max(1, Math.floor(stage.chunksInFlight / stage.lanes));
    const cells = cellsAround(block.box, target.unitShape);
    const existing = pass.resume ? await this.inventory(target, block.box) : undefined;
    result.storedBytes += existing?.storedBytes ?? 0;
    result.skippedUnits += existing ? elementCount(cells.shape) - existing.absent.size : 0;
    if (existing?.absent.size === 0) return;

    const wanted = intersect(block.box, region);
    if (pass.merge && elementCount(wanted.shape) < elementCount(block.box.shape))
      await this.#keepEdges(pass, block, inFlight);
    const tally = await this.#read(source, wanted, { encoding: target, block, digest, inFlight, missingChunks });
    this.#checkStorable(source, target, tally);
    addTally(result.tally, tally);

    const cut: CutChunk = async (start, format) => {
      const [bytes, { fillValue }] = [takeBytes(encodedRoom(chunkBytes(format))), target];
      return (await this.#crew.run({ kind: "encode", bytes, block, start, format, fillValue })).bytes!;
    };
    const sharded = elementCount(target.unitShape) > elementCount(target.chunkShape);
    const together = sharded ? 1 : Math.max(inFlight, Math.min(stage.chunksInFlight, UNITS_WRITTEN_TOGETHER));
    await forEachConcurrently(indicesIn(cells), together, async (index) => {
      this.options.signal?.throwIfAborted();
      if (existing && !existing.absent.has(index.join())) return;
      const bytes = await target.writeUnit(index, boxOfChunk(target.shape, target.unitShape, index), cut);
      result.storedBytes += bytes;
    });
  }

  /** Loads what the target already holds in the units that the region covers only in part. */
  async #keepEdges({ target, region }: Pass, block: Block, inFlight: number): Promise<void> {
    const existing = target.reopen();
    const partial = function* (): Iterable<Box> {
      for (const unit of tilesOf(block.box, target.unitShape)) {
        if (elementCount(intersect(unit, region).shape) < elementCount(unit.shape)) yield unit;
      }
    };
    await forEachConcurrently(partial(), inFlight, async (unit) => {
      await this.#read(existing, unit, { block, inFlight: 1 });
    });
  }

  #checkStorable({ name, source }: Variable, target: Target, { outside, unstorable }: Tally): void {
    if (unstorable > 0) {
      throw new InputError(
        `"${name}" in ${source} has fractions or missing values, and the output's ${target.dataType} holds neither.`,
      );
    }
    if (outside > 0 && this.options.outOfRange === "error") {
      throw new InputError(
        `"${name}" in ${source} has values outside the range that the output's ${target.dataType} holds. ` +
          "Use a wider --pack-range, or --out-of-range warn to store the nearest value.",
      );
    }
  }

  async #read(variable: Variable, box: Box, reading: Reading): Promise<Tally> {
    const { encoding, block, digest, missingChunks } = reading;
    const tally = emptyTally();
    const parts = variable.parts.filter((part) => touches(part, box));
    const to = encoding && { dataType: encoding.dataType, unpacking: encoding.unpacking };
    const recodings = new Map(parts.map((part) => [part, to && !readsAlike(encodingOf(part), to) ? to : undefined]));
    const wanted = wantedChunks({ ...variable, parts }, runsOfBox(box));
    const { signal } = this.options;
    const fetching = {
      signal,
      missingChunks,
      counts: emptyReadCounts(),
      bytesEach: bytesForFlight(reading.inFlight),
      mostInFlight: reading.inFlight,
    };
    const place = async ({ name, bytes, part, format }: FetchedChunk, piece: Piece): Promise<void> => {
      const { chunkStart, targetStart, shape } = piece;
      const result = await this.#crew.run({
        kind: "place",
        name,
        bytes,
        format: { dataType: format.dataType, chunkShape: format.chunkShape, codecs: format.codecs },
        fillValue: part.table.fillValue,
        unpacking: part.unpacking,
        chunkStart,
        box: { start: targetStart.map((at, axis) => at + box.start[axis]!), shape },
        recodeTo: recodings.get(part),
        block,
        digest,
      });
      if (result.bytes) returnBytes(result.bytes);
      if (result.tally) addTally(tally, result.tally);
      reading.onValues?.(elementCount(shape));
    };
    await fetchChunks(wanted, fetching, async (chunk) => {
      // Only a view with gaps has several pieces in a chunk.
      for (const piece of chunk.pieces.slice(1)) {
        await place({ ...chunk, bytes: chunk.bytes && copyBytes(chunk.bytes) }, piece);
      }
      await place(chunk, chunk.pieces[0]!);
    });
    return tally;
  }
}

/** The size of chunk of which `fetchChunks` keeps this many under way. */
function bytesForFlight(count: number): number {
  return Math.floor(chunksInFlight(1, Infinity) / count);
}
