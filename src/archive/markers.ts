// The small files that say what is under way in a store. None is left once all writes have ended well.
import { InputError } from "../core/errors.js";
import { readJson } from "../formats/zarr/json.js";
import type { OutputStore } from "../stores/output.js";
import type { Store } from "../stores/store.js";

const VERSION = 1;

export const HIDDEN = ".isotach-";
export const JOB_MARKER = `${HIDDEN}job`;
export const PENDING_PREFIX = `${HIDDEN}pending-`;
export const STAGE_PREFIX = `${HIDDEN}stage-`;

/** A file that is being written, or whose writer was killed. */
export const isDraft = (name: string): boolean => /\.[\da-f]{8}\.draft$/.test(name);

export async function writeMarker(store: OutputStore, key: string, content: object): Promise<void> {
  if (!store.transactional) await store.write(key, JSON.stringify({ version: VERSION, ...content }));
}

export async function removeMarker(store: OutputStore, key: string): Promise<void> {
  if (!store.transactional) await store.remove(key);
}

export async function readMarker<T>(store: Store, key: string): Promise<T | undefined> {
  const marker = await readJson(store, key);
  if (!marker || marker.version === VERSION) return marker as T | undefined;
  throw new InputError(`${store.nameOf(key)} was written by a later release of Isotach. Finish the job with that one.`);
}

/** Removes the files that a killed writer had begun, below a folder that nobody else is writing to. */
export async function sweepDrafts(store: OutputStore, folder = ""): Promise<void> {
  if (!store.local) return;
  const inside = (name: string): string => (folder ? `${folder}/${name}` : name);
  for (const name of await store.names(folder)) if (isDraft(name)) await store.remove(inside(name));
  for (const name of (await store.folders(folder)) ?? []) await sweepDrafts(store, inside(name));
}
