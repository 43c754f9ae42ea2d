import { InputError } from "../../../core/errors.js";
import type { CodeBlock } from "./block.js";

/** Twice a coefficient must fit in 32 bits. */
const MAX_PLANES = 30;

export const damaged = (): InputError => new InputError("its JPEG 2000 image is damaged");

/** Reads the headers of packets, where a byte after 0xff holds only seven bits, and their bodies. */
export class PacketReader {
  readonly #bytes: Uint8Array;
  #at = 0;
  #byte = 0;
  #bitsLeft = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  bits(count: number): number {
    let value = 0;
    for (; count > 0; count--) {
      if (this.#bitsLeft === 0) [this.#bitsLeft, this.#byte] = [this.#byte === 0xff ? 7 : 8, this.take(1)[0]!];
      value = 2 * value + ((this.#byte >> --this.#bitsLeft) & 1);
    }
    return value;
  }

  endHeader(): void {
    if (this.#byte === 0xff) this.take(1);
    this.#byte = this.#bitsLeft = 0;
  }

  take(length: number): Uint8Array {
    if (this.#at + length > this.#bytes.length) throw damaged();
    return this.#bytes.subarray(this.#at, (this.#at += length));
  }
}

/** A number for each block, coded from the top of a quadtree of minima down, and only as far as it is needed. */
class TagTree {
  readonly #nodes = new Map<string, { least: number; known: boolean }>();
  readonly #depth: number;

  constructor(columns: number, rows: number) {
    this.#depth = Math.ceil(Math.log2(Math.max(columns, rows, 1)));
  }

  /** The block's number, or `limit` if it is no less than that. */
  read(reader: PacketReader, column: number, row: number, limit: number): number {
    let least = 0;
    for (let level = this.#depth; level >= 0; level--) {
      const key = `${level} ${column >> level} ${row >> level}`;
      const node = this.#nodes.get(key) ?? { least, known: false };
      this.#nodes.set(key, node);
      node.least = Math.max(node.least, least);
      while (!node.known && node.least < limit) {
        if (reader.bits(1)) node.known = true;
        else node.least++;
      }
      least = node.least;
    }
    return least;
  }
}

function readPassCount(reader: PacketReader): number {
  let count = 1;
  for (const bits of [1, 1, 2, 5, 7]) {
    const more = reader.bits(bits);
    count += more;
    if (more < 2 ** bits - 1) break;
  }
  return count;
}

/** The blocks that one sub-band has in one precinct, in rows. */
export class BlockGrid {
  readonly blocks: CodeBlock[];
  readonly #columns: number;
  readonly #firstLayers: TagTree;
  readonly #zeroPlanes: TagTree;

  constructor(blocks: CodeBlock[], columns: number) {
    this.blocks = blocks;
    this.#columns = columns;
    this.#firstLayers = new TagTree(columns, blocks.length / (columns || 1));
    this.#zeroPlanes = new TagTree(columns, blocks.length / (columns || 1));
  }

  /** Section B.10 of ITU-T T.800: how many bytes a layer adds to each block. */
  *readHeader(reader: PacketReader, layer: number): Iterable<[CodeBlock, number]> {
    for (const [index, block] of this.blocks.entries()) {
      const [column, row] = [index % this.#columns, Math.floor(index / this.#columns)];
      const isNew = block.passes === 0;
      if (isNew ? this.#firstLayers.read(reader, column, row, layer + 1) > layer : !reader.bits(1)) continue;
      if (isNew) block.planes -= this.#zeroPlanes.read(reader, column, row, block.planes);
      const passes = readPassCount(reader);
      block.passes += passes;
      while (reader.bits(1)) block.lengthBits++;
      if (block.passes > 3 * block.planes - 2 || block.lengthBits > 32) throw damaged();
      if (block.planes > MAX_PLANES) throw new InputError(`its JPEG 2000 image has over ${MAX_PLANES} bit planes`);
      yield [block, reader.bits(block.lengthBits + Math.floor(Math.log2(passes)))];
    }
  }
}

export function readPacket(reader: PacketReader, precinct: readonly BlockGrid[], layer: number): void {
  const lengths = reader.bits(1) ? precinct.flatMap((grid) => [...grid.readHeader(reader, layer)]) : [];
  reader.endHeader();
  for (const [block, length] of lengths) block.pieces.push(reader.take(length));
}
