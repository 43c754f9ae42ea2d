import { joinKey, resolveRange, StoreError, type Store } from "../stores/store.js";
import type { Folder } from "./folder.js";

/** A folder that lives in memory, for as long as something refers to it. */
export class MemoryFolder implements Folder {
  readonly #files = new Map<string, Uint8Array>();

  nameOf(key: string): string {
    return key || "The run in memory";
  }

  names(key: string): Promise<string[]> {
    const prefix = key ? `${key}/` : "";
    const inside = [...this.#files.keys()].filter((name) => name.startsWith(prefix));
    return Promise.resolve([...new Set(inside.map((name) => name.slice(prefix.length).split("/")[0]!))]);
  }

  write(key: string, content: Uint8Array | string): Promise<void> {
    this.#files.set(key, typeof content === "string" ? new TextEncoder().encode(content) : new Uint8Array(content));
    return Promise.resolve();
  }

  read(key: string): Promise<Uint8Array> {
    const content = this.#files.get(key);
    return content ? Promise.resolve(content.slice()) : Promise.reject(new StoreError(`${key} was never written.`));
  }

  remove(key: string): Promise<void> {
    for (const name of this.#files.keys()) if (name === key || name.startsWith(`${key}/`)) this.#files.delete(name);
    return Promise.resolve();
  }

  checkFree(): Promise<void> {
    return Promise.resolve();
  }

  /** What is below `root`, for reading. It cannot be listed. */
  store(root: string): Store {
    const nameOf = (key: string): string => joinKey(root, key);
    return {
      nameOf,
      get: (key, options = {}) =>
        Promise.resolve(this.#files.get(nameOf(key))).then((content) => {
          if (!content) return undefined;
          const { offset, length } = resolveRange(nameOf(key), content.length, options);
          return content.slice(offset, offset + length);
        }),
      size: (key) => Promise.resolve(this.#files.get(nameOf(key))?.length),
      folders: () => Promise.resolve(undefined),
    };
  }
}
