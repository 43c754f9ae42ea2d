// The cached stage. An array is computed in pieces of some times within one year. A piece is one file, named by all
// that it comes from and written whole or not at all, so any number of processes can share the work with no locks. It
// holds its float32 values, and then float64 moments for each level, from which the statistics of any years follow.
import { machine } from "#archive/host";
import { asBytes } from "../../codecs/data-types.js";
import { returnBytes, takeBytes } from "../../core/byte-pool.js";
import { InputError } from "../../core/errors.js";
import { elementCount } from "../../core/shape.js";
import { formatBytes } from "../../core/sizes.js";
import { readBox } from "../../dataset/read.js";
import type { OutputStore } from "../../stores/output.js";
import { StoreError } from "../../stores/store.js";
import { verticalDim } from "../fields/align.js";
import { range, take, VALUE_BYTES, type Field } from "../fields/field.js";
import { tableOf } from "../fields/read.js";
import type { Workshop } from "../fields/workshop.js";
import { merged, MOMENTS_LENGTH, momentsOf, noMoments, type Moments } from "./moments.js";
import type { PlannedArray } from "./sources.js";
import type { Timeline } from "./timeline.js";

const FORMAT_VERSION = 1;
const PIECE_BYTES = 8e6;
/** One sample may overdraw the limit by this much, out of the allowance for the program itself. */
const OVERDRAFT_BYTES = 16e6;

export interface Piece {
  key: string;
  /** Of the timeline's steps. */
  first: number;
  count: number;
}

/** An array of a training set, as the cache holds it. One without times has a single step. */
export class Series {
  readonly planned: PlannedArray;
  readonly timed: boolean;
  readonly pieces: Piece[] = [];
  /** Of one step. */
  readonly shape: readonly number[];
  /** The dimension that moments are kept along, its length, and the values that one step along it passes. */
  readonly levels: { dim: string | undefined; count: number; stride: number };
  readonly #work: Workshop;
  readonly #cache: OutputStore;
  readonly #field: Field;
  readonly #pieceOfStep: Piece[] = [];

  constructor(work: Workshop, cache: OutputStore, planned: PlannedArray, { steps, indices }: Timeline) {
    const { field } = planned;
    this.planned = planned;
    this.timed = indices.has(field);
    this.shape = field.shape.slice(Number(this.timed));
    this.#work = work;
    this.#cache = cache;
    this.#field = this.timed ? take(field, field.dims[0]!, indices.get(field)!) : field;
    const [dim, stepBytes] = [verticalDim(field), VALUE_BYTES * elementCount(this.shape)];
    const axis = field.dims.indexOf(dim ?? "");
    this.levels = {
      dim,
      count: field.shape[axis] ?? 1,
      stride: elementCount(dim ? field.shape.slice(axis + 1) : this.shape),
    };
    if (2 * stepBytes > work.options.maxBytes + OVERDRAFT_BYTES) {
      throw new InputError(
        `One sample of "${field.name}" needs ${formatBytes(4 * stepBytes)} of memory. Raise --max-mem.`,
      );
    }

    const own = this.timed ? steps : [{ time: "", year: 0 }];
    for (let first = 0, stop = 1; first < own.length; stop++) {
      if (own[stop]?.year === own[first]!.year && (stop - first + 1) * stepBytes <= PIECE_BYTES) continue;
      const name = machine.hashOf([FORMAT_VERSION, this.shape, own.slice(first, stop).map(({ time }) => time)]);
      const piece = { key: `${this.folder}/${name}`, first, count: stop - first };
      this.pieces.push(piece);
      while (first < stop) this.#pieceOfStep[first++] = piece;
    }
  }

  get folder(): string {
    return `pieces/${this.planned.key}`;
  }

  async has(piece: Piece): Promise<boolean> {
    return (await this.#cache.size(piece.key)) === this.#valueBytes(piece.count) + this.#momentBytes;
  }

  async compute({ key, first, count }: Piece): Promise<void> {
    const field = this.timed ? take(this.#field, this.#field.dims[0]!, range(count, first)) : this.#field;
    const [origin, table] = [field.shape.map(() => 0), tableOf(this.#work, field)];
    const variable = { ...field, dataType: "float32", parts: [{ origin, table, unpacking: {} }] };
    const values = (await readBox(variable, { start: origin, shape: field.shape }, {})) as Float32Array;
    const { count: levels, stride } = this.levels;
    const moments = range(levels).map(noMoments);
    const run = levels === 1 ? values.length : stride;
    for (let at = 0; at < values.length; at += run) {
      const level = (at / run) % levels;
      moments[level] = merged(moments[level]!, momentsOf(values.subarray(at, at + run)));
    }
    const bytes = takeBytes(values.byteLength + this.#momentBytes);
    bytes.set(asBytes(values));
    bytes.set(asBytes(Float64Array.from(moments.flat())), values.byteLength);
    await this.#cache.write(key, bytes);
    returnBytes(bytes);
  }

  /** For each level. */
  async momentsOf(pieces: readonly Piece[]): Promise<Moments[]> {
    let all = range(this.levels.count).map(noMoments);
    for (const piece of pieces) {
      const numbers = new Float64Array(this.#momentBytes / Float64Array.BYTES_PER_ELEMENT);
      await this.#readInto(numbers, piece, this.#valueBytes(piece.count));
      all = all.map((before, level) =>
        merged(before, [...numbers.subarray(MOMENTS_LENGTH * level, MOMENTS_LENGTH * (level + 1))] as Moments),
      );
    }
    return all;
  }

  /** Fills `values` with some steps, in their given order. */
  async read(steps: readonly number[], values: Float32Array): Promise<void> {
    const length = elementCount(this.shape);
    for (let at = 0, stop = 1; at < steps.length; stop++) {
      const piece = this.#pieceOfStep[steps[at]!]!;
      if (steps[stop] === steps[stop - 1]! + 1 && this.#pieceOfStep[steps[stop]!] === piece) continue;
      await this.#readInto(
        values.subarray(at * length, stop * length),
        piece,
        this.#valueBytes(steps[at]! - piece.first),
      );
      at = stop;
    }
  }

  get #momentBytes(): number {
    return Float64Array.BYTES_PER_ELEMENT * MOMENTS_LENGTH * this.levels.count;
  }

  #valueBytes(steps: number): number {
    return VALUE_BYTES * steps * elementCount(this.shape);
  }

  async #readInto(target: Float32Array | Float64Array, { key }: Piece, offset: number): Promise<void> {
    const length = target.byteLength;
    const bytes = await this.#cache.get(key, {
      range: { offset, length },
      maxBytes: length,
      signal: this.#work.options.signal,
    });
    if (bytes?.length !== length)
      throw new StoreError(`${this.#cache.nameOf(key)} has gone from the cache. Run this again.`);
    asBytes(target).set(bytes);
    returnBytes(bytes);
  }
}
