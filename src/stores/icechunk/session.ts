import type { StoreOptions } from "../options.js";
import type { OutputStore } from "../output.js";
import { checkKey, joinKey, resolveRange, type Store } from "../store.js";
import type { IcechunkVersion } from "./locations.js";
import { icechunkFailure, type Session, type VirtualChunk } from "./package.js";
import { openRepository } from "./repository.js";

export interface SessionStore extends OutputStore {
  setVirtualChunks(array: string, chunks: VirtualChunk[]): Promise<void>;
}

export function sessionStore({ store }: Session, location: string): SessionStore {
  const nameOf = (key: string): string => joinKey(location, key);
  const asking = <T>(request: () => Promise<T>): Promise<T> =>
    request().catch((cause: unknown) => Promise.reject(icechunkFailure(location, cause)));
  // The package refuses a key that is no node's metadata and no chunk, where a store has only "not found".
  const isKey = (key: string): boolean => /(^|\/)(zarr\.json|c(\/\d+)*)$/.test(key);
  const size = (key: string): Promise<number | undefined> =>
    asking(async () => (isKey(key) && (await store.exists(key)) ? store.getsize(key) : undefined));
  const names = (key: string): Promise<string[]> => asking(() => store.listDir(key));
  return {
    nameOf,
    size,
    transactional: true,
    names: async (key, stem = "") => (await names(key)).filter((name) => name.startsWith(stem)),
    folders: async (key) => (await names(key)).filter((name) => name !== "zarr.json"),
    get: (key, options = {}) =>
      asking(async () => {
        options.signal?.throwIfAborted();
        const length = await size(key);
        if (length === undefined) return undefined;
        const range = resolveRange(nameOf(key), length, options);
        const bytes =
          range.length === 0 ? [] : await (range.length === length ? store.get(key) : store.getRange(key, range));
        // The package's memory cannot move to another thread.
        return bytes ? new Uint8Array(bytes) : undefined;
      }),
    write: (key, content) => asking(() => store.set(checkKey(key), Buffer.from(content))),
    remove: (key) => asking(() => (isKey(key) ? store.delete(key) : store.deleteDir(key))),
    setVirtualChunks: (array, chunks) =>
      asking(async () => void (await store.setVirtualRefs(`/${array}`, chunks, false))),
  };
}

export async function readOnlyStore(
  location: string,
  { branch, tag, snapshot }: IcechunkVersion,
  places: readonly string[],
  options: StoreOptions,
): Promise<Store> {
  const named = Object.entries({ branch, tag, snapshotId: snapshot }).filter(([, name]) => name !== undefined);
  const repository = await openRepository(location, places, options);
  const session = await repository
    .readonlySession(named.length > 0 ? Object.fromEntries(named) : { branch: "main" })
    .catch((cause: unknown) => {
      throw icechunkFailure(location, cause);
    });
  return sessionStore(session, location);
}
