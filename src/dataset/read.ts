import { bytesOfType, type FloatArray, type FloatType } from "../codecs/data-types.js";
import { chunkBytes } from "../codecs/decode.js";
import { decodeOnCpu } from "../codecs/cpu.js";
import { type Box } from "../codecs/format.js";
import { copyBlock, fillBlock, placementAt, type Placement } from "../codecs/strided.js";
import { unpackValues, type Unpacking } from "../codecs/unpack.js";
import { returnBytes } from "../core/byte-pool.js";
import { InputError } from "../core/errors.js";
import type { JobOptions } from "../core/progress.js";
import { denseStrides, elementCount } from "../core/shape.js";
import { formatBytes } from "../core/sizes.js";
import { asStored } from "./cf.js";
import type { Variable, VariablePart } from "./dataset.js";
import { emptyReadCounts, fetchChunks, type FetchedChunk, type FetchOptions, type ReadCounts } from "./fetch.js";
import {
  boxAround,
  fromCorner,
  resolveSelection,
  runsOfBox,
  wantedChunks,
  type Piece,
  type Selection,
} from "./selection.js";

export type { Selection };

const MAX_RESULT_BYTES = 2 ** 32;

/** Options of {@link readValues}. */
export interface ReadOptions extends FetchOptions, JobOptions {
  /** The stored values, without masking or unpacking. */
  raw?: boolean;
}

/** Values on the host, in C order. */
export interface Values {
  /** Their names, slowest first. */
  dims: string[];
  /** In elements along each dimension. */
  shape: number[];
  /** Float32 where that holds every value exactly, else float64. */
  data: Float32Array | Float64Array;
  /** How many of the chunks were absent, and read as the fill value. */
  missingChunks: number;
}

/** Takes blocks of values that are bound for one array. */
export interface Sink {
  readonly type: FloatType;
  /** Whether its chunks are decoded on the calling thread, since others cost memory. */
  readonly threadless?: boolean;
  /** `values` are only lent. */
  copy(piece: Piece, values: FloatArray, source: Placement): void;
  fill(piece: Piece, value: number): void;
}

export function arraySink(array: FloatArray, shape: readonly number[]): Sink {
  const strides = denseStrides(shape);
  return {
    type: array instanceof Float32Array ? "float32" : "float64",
    copy: (piece, values, source) =>
      copyBlock(piece.shape, values, source, array, placementAt(piece.targetStart, strides)),
    fill: (piece, value) => fillBlock(piece.shape, value, array, placementAt(piece.targetStart, strides)),
  };
}

export function floatTypeOf({ parts }: Variable): FloatType {
  const fits = ({ table, unpacking }: VariablePart): boolean =>
    (table.dataType === "float32" || bytesOfType(table.dataType) <= 2) &&
    (unpacking.scale ?? unpacking.offset) === undefined;
  return parts.every(fits) ? "float32" : "float64";
}

export function largestChunkBytes({ parts }: Variable): number {
  return parts.reduce((most, { table }) => Math.max(most, chunkBytes(table)), 1);
}

/** What the elements of an absent chunk read as. */
export function absentValue({ table }: VariablePart, unpacking: Unpacking): number {
  const value = Float64Array.of(asStored(table.fillValue, table.dataType, unpacking.unsigned));
  unpackValues(value, unpacking);
  return value[0]!;
}

/** Decodes a chunk on the CPU, and hands its pieces to the sink. */
export async function deliverChunk(chunk: FetchedChunk, sink: Sink, counts: ReadCounts, raw = false): Promise<void> {
  const { name, part, pieces, bytes } = chunk;
  const unpacking = raw ? {} : part.unpacking;
  if (!bytes) return pieces.forEach((piece) => sink.fill(piece, absentValue(part, unpacking)));

  const box = boxAround(pieces);
  const { dataType, chunkShape, codecs } = chunk.format;
  const task = { name, format: { dataType, chunkShape, codecs }, unpacking, box, type: sink.type };
  const { values, seconds } = await decodeOnCpu(bytes, task, sink.threadless);
  counts.decodeSeconds += seconds;
  const strides = denseStrides(box.shape);
  for (const piece of pieces) sink.copy(piece, values, placementAt(fromCorner(box, piece.chunkStart), strides));
  returnBytes(values);
}

/** Reports the share of a selection's values that has arrived. */
export function progressOf(
  variable: Variable,
  total: number,
  { onProgress }: JobOptions,
): (chunk: FetchedChunk) => void {
  let completed = 0;
  return ({ pieces }) => {
    for (const { shape } of pieces) completed += elementCount(shape);
    onProgress?.({ stage: `reading ${variable.name}`, completed, total, unit: "values" });
  };
}

export async function readBox(
  variable: Variable,
  box: Box,
  options: ReadOptions,
  counts = emptyReadCounts(),
): Promise<FloatArray> {
  const [type, length] = [floatTypeOf(variable), elementCount(box.shape)];
  if (length * bytesOfType(type) > MAX_RESULT_BYTES) {
    throw new InputError(
      `This part of "${variable.name}" in ${variable.source} holds ${formatBytes(length * bytesOfType(type))}, ` +
        `and one read can return ${formatBytes(MAX_RESULT_BYTES)}. Select less at a time.`,
    );
  }
  const data = type === "float32" ? new Float32Array(length) : new Float64Array(length);
  const [sink, report] = [arraySink(data, box.shape), progressOf(variable, length, options)];
  const fetching = { ...options, counts, bytesEach: largestChunkBytes(variable) };
  await fetchChunks(wantedChunks(variable, runsOfBox(box)), fetching, async (chunk) => {
    await deliverChunk(chunk, sink, counts, options.raw);
    report(chunk);
  });
  return data;
}

/** Reads a selection of a variable to the host. Missing values are NaN, and packed ones are unpacked. */
export async function readValues(
  variable: Variable,
  selection: Selection = {},
  options: ReadOptions = {},
): Promise<Values> {
  const { box, dims, shape } = resolveSelection(variable, selection);
  const counts = emptyReadCounts();
  const data = await readBox(variable, box, options, counts);
  return { dims, shape, data, missingChunks: counts.missingChunks };
}
