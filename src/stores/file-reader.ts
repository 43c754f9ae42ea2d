import { AsyncCache } from "../core/concurrency.js";
import { InputError } from "../core/errors.js";
import type { Store } from "./store.js";

const LOCAL_BLOCK_BYTES = 32 * 1024;
const REMOTE_BLOCK_BYTES = 256 * 1024;
const CACHED_BLOCKS = 32;

/** The most that one structure of a header may hold. */
export const MAX_HEADER_BYTES = 256 * 2 ** 20;

/** Reads the headers of one file, where many small reads lie close together. Results must not be changed. */
export class FileReader {
  readonly store: Store;
  readonly key: string;
  readonly name: string;
  readonly size: number;
  readonly #blockBytes: number;
  readonly #blocks = new AsyncCache<number, Uint8Array>(CACHED_BLOCKS);

  constructor(store: Store, key: string, size: number) {
    this.store = store;
    this.key = key;
    this.name = store.nameOf(key);
    this.size = size;
    this.#blockBytes = store.local ? LOCAL_BLOCK_BYTES : REMOTE_BLOCK_BYTES;
  }

  async read(offset: number, length: number): Promise<Uint8Array> {
    if (!(offset >= 0 && length >= 0 && offset + length <= this.size)) {
      throw new InputError(`it is truncated or corrupt: it refers to byte ${offset + length}, and has ${this.size}`);
    }
    if (length > MAX_HEADER_BYTES) throw new InputError(`it has a header of ${length} bytes, which is too large`);
    if (length > this.#blockBytes) return this.#fetch(offset, length);

    const start = offset - (offset % this.#blockBytes);
    const head = (await this.#block(start)).subarray(offset - start, offset - start + length);
    if (head.length === length) return head;
    const joined = new Uint8Array(length);
    joined.set(head);
    joined.set((await this.#block(start + this.#blockBytes)).subarray(0, length - head.length), head.length);
    return joined;
  }

  /** Like `read`, but shorter where the file ends first. */
  readUpTo(offset: number, length: number): Promise<Uint8Array> {
    return this.read(offset, Math.max(0, Math.min(length, this.size - offset)));
  }

  #block(start: number): Promise<Uint8Array> {
    return this.#blocks.get(start, () => this.#fetch(start, Math.min(this.#blockBytes, this.size - start)));
  }

  async #fetch(offset: number, length: number): Promise<Uint8Array> {
    if (length === 0) return new Uint8Array();
    const bytes = await this.store.get(this.key, { range: { offset, length } });
    if (bytes?.length !== length) throw new InputError("it was removed or shortened while it was being read");
    return bytes;
  }
}
