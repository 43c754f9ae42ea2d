import { Cursor } from "../../core/cursor.js";
import { CorruptChunkError } from "../format.js";
import { NoKernelError } from "./pipeline.js";
import type { Span } from "./streams.js";

const MOST_BLOCKS = 2 ** 19;

/** The host keeps a record of each block, which takes far more memory than a tiny block's bytes. */
export function checkBlockCount(count: number): void {
  if (count > MOST_BLOCKS) throw new NoKernelError(`a chunk has more than ${MOST_BLOCKS} blocks`);
}

/** Reads headers in a stretch of a chunk. Positions count from the chunk's start, and errors name it. */
export class HeaderReader extends Cursor {
  readonly #chunkName: string;

  constructor(chunkName: string, bytes: Uint8Array, { start, length }: Span = { start: 0, length: bytes.length }) {
    super(bytes.subarray(0, start + length));
    this.#chunkName = chunkName;
    this.position = start;
  }

  fail(problem: string): never {
    throw new CorruptChunkError(this.#chunkName, problem);
  }

  override skip(length: number): this {
    if (length < 0 || length > this.remaining) this.fail("it ends before its headers say that it does");
    return super.skip(length);
  }

  /** Passes `length` bytes, by default all that are left, and returns where they lie. */
  span(length = this.remaining): Span {
    return { start: this.skip(length).position - length, length };
  }

  /** Passes `length` bytes, and returns a reader of them. */
  section(length: number): HeaderReader {
    return new HeaderReader(this.#chunkName, this.bytes, this.span(length));
  }

  /** A second reader of what is left, which moves by itself. */
  fork(): HeaderReader {
    return new HeaderReader(this.#chunkName, this.bytes, { start: this.position, length: this.remaining });
  }

  /** The next byte, which stays unread. */
  peek(): number {
    return this.bytes[this.position] ?? this.uint(1);
  }

  bigEndianUint(length: number): number {
    return new Cursor(this.take(length), "big").uint(length);
  }

  expectLength(claimed: number, expected: number): void {
    if (claimed !== expected) this.fail(`its header claims ${claimed} bytes, and its shape needs ${expected}`);
  }
}
