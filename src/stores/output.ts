import type { Store } from "./store.js";

/** A store that can be written. */
export interface OutputStore extends Store {
  /** Whole or not at all: a reader never sees part of the content. */
  write(key: string, content: Uint8Array | string): Promise<void>;
  /** A value, or a folder with all in it. It need not exist. */
  remove(key: string): Promise<void>;
  /** The values and folders directly inside a folder whose names start with `stem`. */
  names(key: string, stem?: string): Promise<string[]>;
  /** Set where nobody sees what is written until all of it is committed. */
  readonly transactional?: boolean;
}
