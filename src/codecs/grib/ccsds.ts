import { InputError } from "../../core/errors.js";
import type { FloatArray } from "../data-types.js";
import { bitsAt, viewOf } from "./bits.js";
import { requireBits, type Packing } from "./packing.js";

const [SIGNED, PREDICTED, RESTRICTED, PADDED] = [1, 8, 16, 32];
const SEGMENT_BLOCKS = 64;
/** As a count of zero blocks, this stands for the rest of the segment. */
const REST_OF_SEGMENT = 5;

class BitReader {
  bit = 0;
  readonly #view: DataView;
  readonly #packing: Packing;

  constructor(message: Uint8Array, packing: Packing) {
    this.#view = viewOf(message, packing);
    this.#packing = packing;
  }

  take(width: number): number {
    requireBits(this.#packing, (this.bit += width));
    return bitsAt(this.#view, this.bit - width, width);
  }

  /** Sample splitting: the high part of each sample in unary, and then all the low parts. */
  split(samples: Uint32Array, start: number, end: number, lowBits: number): void {
    for (let i = start; i < end; i++) samples[i] = this.unary() << lowBits;
    let bit = this.bit;
    requireBits(this.#packing, (this.bit += (end - start) * lowBits));
    for (let i = start; i < end; i++, bit += lowBits) samples[i]! += bitsAt(this.#view, bit, lowBits);
  }

  /** The number of zeros before the next one. */
  unary(): number {
    const start = this.bit;
    for (;;) {
      requireBits(this.#packing, this.bit + 1);
      const word = this.#view.getInt32(this.bit >>> 3) << (this.bit & 7);
      if (word !== 0) return (this.bit += Math.clz32(word) + 1) - start - 1;
      this.bit += 32 - (this.bit & 7);
    }
  }
}

/** The "second extension" numbers pairs along the diagonals of a table. */
function readPairs(reader: BitReader, samples: Uint32Array, at: number, end: number): void {
  while (at < end) {
    const code = reader.unary();
    const sum = Math.floor((Math.sqrt(8 * code + 1) - 1) / 2);
    const second = code - (sum * (sum + 1)) / 2;
    if (at % 2 === 0) samples[at++] = sum - second;
    samples[at++] = second;
  }
}

/** Reads the blocks of one reference interval, until `wanted` samples are there. */
function readInterval(reader: BitReader, samples: Uint32Array, wanted: number, { template, bits }: Packing): void {
  const [flags, blockSize] = [template.uint(22), template.uint(23)];
  const idBits = bits > 16 ? 5 : bits > 8 ? 4 : flags & RESTRICTED && bits <= 4 ? (bits <= 2 ? 1 : 2) : 3;
  for (let at = 0, end; at < wanted; at = end) {
    const block = at / blockSize;
    end = at + blockSize;
    const id = reader.take(idBits);
    const inPairs = id === 0 && reader.take(1) === 1;
    if (at === 0 && flags & PREDICTED) samples[at++] = reader.take(bits);
    if (inPairs) readPairs(reader, samples, at, end);
    else if (id === 0) {
      const code = reader.unary() + 1;
      const rest = Math.min(samples.length / blockSize - block, SEGMENT_BLOCKS - (block % SEGMENT_BLOCKS));
      end = blockSize * (block + (code === REST_OF_SEGMENT ? rest : code > REST_OF_SEGMENT ? code - 1 : code));
      if (end > samples.length) throw new InputError("a run of zeros passes the end of its interval");
      samples.fill(0, at, end);
    } else if (id === (1 << idBits) - 1) {
      for (let i = at; i < end; i++) samples[i] = reader.take(bits);
    } else reader.split(samples, at, end, id - 1);
  }
  if (flags & PADDED) reader.bit = 8 * Math.ceil(reader.bit / 8);
}

/** Each sample after the first is a difference from the one before, folded into the range of the samples. */
function undoPrediction(samples: Uint32Array, count: number, greatest: number): void {
  for (let i = 1, last = samples[0]!; i < count; i++) {
    const folded = samples[i]!;
    if (folded <= 2 * last && folded <= 2 * (greatest - last)) last += (folded >>> 1) ^ -(folded & 1);
    else last = 2 * last <= greatest ? folded : greatest - folded;
    samples[i] = last;
  }
}

/** Template 5.42: the adaptive Rice coding of CCSDS 121.0-B. */
export function unpackCcsds(message: Uint8Array, packing: Packing, values: FloatArray): void {
  const { template, bits, reference, binaryScale, decimalScale } = packing;
  const [flags, blockSize, intervalBlocks] = [template.uint(22), template.uint(23), template.uint(24, 2)];
  if (flags & SIGNED) throw new InputError("it claims signed CCSDS samples, which GRIB does not have");
  if (blockSize === 0 || blockSize % 2 || intervalBlocks === 0 || intervalBlocks > 4096) {
    throw new InputError(`it claims CCSDS intervals of ${intervalBlocks} blocks of ${blockSize}`);
  }
  const [reader, samples] = [new BitReader(message, packing), new Uint32Array(blockSize * intervalBlocks)];
  for (let start = 0; start < values.length; start += samples.length) {
    const count = Math.min(samples.length, values.length - start);
    readInterval(reader, samples, count, packing);
    if (flags & PREDICTED) undoPrediction(samples, count, 2 ** bits - 1);
    for (let i = 0; i < count; i++) values[start + i] = (samples[i]! * binaryScale + reference) * decimalScale;
  }
}
