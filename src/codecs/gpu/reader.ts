import { CorruptChunkError } from "./errors.js";

/** Reads the little-endian fields of a chunk's headers, and refuses to pass the end of its stretch. */
export class HeaderReader {
  readonly #chunkName: string;
  readonly #bytes: Uint8Array;
  position: number;
  readonly end: number;

  constructor(chunkName: string, bytes: Uint8Array, start = 0, end = bytes.length) {
    this.#chunkName = chunkName;
    this.#bytes = bytes;
    this.position = start;
    this.end = end;
  }

  get remaining(): number {
    return this.end - this.position;
  }

  fail(cause: string): never {
    throw new CorruptChunkError(this.#chunkName, cause);
  }

  /** Passes `length` bytes, and returns where they start. */
  skip(length: number): number {
    if (length > this.remaining) this.fail("it ends before its headers say that it does");
    this.position += length;
    return this.position - length;
  }

  /** Passes `length` bytes, and returns a reader of them. */
  section(length: number): HeaderReader {
    return new HeaderReader(this.#chunkName, this.#bytes, this.skip(length), this.position);
  }

  /** A reader of what lies between `position` and the end. */
  from(position: number): HeaderReader {
    return new HeaderReader(this.#chunkName, this.#bytes, position, this.end);
  }

  unsigned(length: number): number {
    const start = this.skip(length);
    let value = 0;
    for (let index = length - 1; index >= 0; index--) value = value * 256 + this.#bytes[start + index]!;
    return value;
  }

  /** The next byte, which stays unread. */
  peek(): number {
    return this.from(this.position).unsigned(1);
  }

  expectLength(claimed: number, expected: number): void {
    if (claimed !== expected) this.fail(`its header claims ${claimed} bytes, and its shape needs ${expected}`);
  }
}
