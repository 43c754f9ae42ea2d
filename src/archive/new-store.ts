// A new store gets a marker first, its chunks next and its metadata last. So no reader opens it before it is whole,
// and the same job, run again, knows that it may go on.
import { machine } from "#archive/host";
import { InputError } from "../core/errors.js";
import type { OpenDatasetOptions } from "../formats/open.js";
import type { OutputStore } from "../stores/output.js";
import { CLAIM_PREFIX, withClaim } from "./claims.js";
import { canonical, isLocal, openOutput, removeAll } from "./locations.js";
import { HIDDEN, isDraft, JOB_MARKER, readMarker, STAGE_PREFIX, sweepDrafts, writeMarker } from "./markers.js";
import type { Rank } from "./ranks.js";
import type { Documents } from "./zarr-metadata.js";
import { readRoot, ROOT_DOCUMENTS, writeDocuments } from "./zarr-store.js";

const NODE_DOCUMENTS = [".zarray", ".zgroup", "zarr.json"];
const CHUNK_NAME = /^(c|(c\.)?\d+(\.\d+)*)$/;
const LITTER = [".DS_Store", "Thumbs.db"];
const DONE_PREFIX = `${HIDDEN}done-`;

export interface NewStore extends Rank {
  location: string;
  /** The same for all runs that would write the same store. */
  fingerprint: string;
  overwrite: boolean;
  access: OpenDatasetOptions;
  documents: Documents;
  /** Writes this rank's chunks. With `resume`, some may be there. */
  write(store: OutputStore, resume: boolean): Promise<void>;
  /** Runs once the store is whole. If it is cut short, a rerun comes to it again. */
  whenWhole?(): Promise<void>;
}

/** Something in a folder that is no part of a Zarr store. */
async function strangerIn(store: OutputStore, names: readonly string[]): Promise<string | undefined> {
  if (![...NODE_DOCUMENTS, ".zmetadata"].some((name) => names.includes(name))) return names[0];
  // In a group, a name like "2020" is no chunk. Metadata that is damaged may still be replaced.
  const isArray = (await readRoot(store).catch(() => undefined))?.isArray;
  for (const name of names) {
    if (ROOT_DOCUMENTS.includes(name) || (isArray && CHUNK_NAME.test(name))) continue;
    const sizes = await Promise.all(
      [...NODE_DOCUMENTS, "refs.0.parq"].map((document) => store.size(`${name}/${document}`)),
    );
    if (sizes.every((size) => size === undefined)) return name;
  }
  return undefined;
}

export type Place = Pick<NewStore, "location" | "fingerprint" | "overwrite" | "access">;
type Found = "nothing" | "this job" | "another store";

/** What is at a store's place. Refuses whatever must stay. */
export async function inspectPlace(job: Place): Promise<Found> {
  const { location, overwrite } = job;
  const store = openOutput(location, job.access);
  if (isLocal(location)) await machine.checkWritable(canonical(location));
  else if ((await store.size("")) !== undefined)
    throw new InputError(`${location} is a file, and a store is a folder.`);
  // In this order, since another rank may start at any moment, and it writes the marker first.
  const names = (await store.names("")).filter(
    (name) => !name.startsWith(HIDDEN) && !isDraft(name) && !LITTER.includes(name),
  );
  const marker = await readMarker<{ fingerprint: string }>(store, JOB_MARKER);
  if (marker?.fingerprint === job.fingerprint && !overwrite) return "this job";
  if (!marker && names.length === 0) return "nothing";
  const stranger = marker ? undefined : await strangerIn(store, names);
  if (stranger !== undefined) {
    throw new InputError(`${location} holds "${stranger}", which is no part of a Zarr store, so it is never replaced.`);
  }
  if (overwrite) return "another store";
  const what = marker ? "holds an unfinished job with other inputs or options" : "exists";
  throw new InputError(`${location} ${what}. Choose another place, or pass --overwrite.`);
}

/** The metadata goes first, so that what a kill leaves is no store. The claim and the marker stay. */
async function clear(store: OutputStore): Promise<void> {
  for (const key of ROOT_DOCUMENTS.toReversed()) await store.remove(key);
  for (const name of await store.names("")) {
    if (name !== JOB_MARKER && !name.startsWith(CLAIM_PREFIX)) await store.remove(name);
  }
}

/** Makes the place this job's, and returns whether it was so before. */
export function takePlace(job: Place): Promise<boolean> {
  const { location, fingerprint, access } = job;
  return withClaim(openOutput(location, access), { what: "start" }, access, async (store) => {
    const found = await inspectPlace(job);
    if (found === "another store") {
      await writeMarker(store, JOB_MARKER, { fingerprint: "" });
      await clear(store);
    }
    if (found !== "this job") await writeMarker(store, JOB_MARKER, { fingerprint });
    return found === "this job";
  });
}

/** The ranks that are not done. The last of them to end removes the markers, so a whole store counts as complete. */
export async function progressAt(job: Place, ranks: number): Promise<{ complete: boolean; missingRanks: number[] }> {
  const store = openOutput(job.location, job.access);
  const names = new Set(job.overwrite ? [] : await store.names(""));
  const complete = !names.has(JOB_MARKER) && NODE_DOCUMENTS.some((name) => names.has(name));
  if (!complete) await inspectPlace(job);
  const missingRanks = [...Array(complete ? 0 : ranks).keys()].filter((rank) => !names.has(DONE_PREFIX + rank));
  return { complete, missingRanks };
}

/** Returns whether the store is whole. Its marker is still there. */
async function fill(location: string, job: NewStore): Promise<boolean> {
  const { rank, ranks, access } = job;
  const place = openOutput(location, access);
  const resume = await takePlace({ ...job, location });
  try {
    await withClaim(place, { what: `rank ${rank}` }, access, (store) => job.write(store, resume));
  } catch (error) {
    // The same input would be refused again, so there is nothing to resume.
    if (error instanceof InputError && !resume && ranks === 1) await discard(place, location);
    throw error;
  }
  if (ranks > 1) await writeMarker(place, DONE_PREFIX + rank, {});
  return withClaim(place, { what: "start" }, access, async (store) => {
    const done = (await store.names("", DONE_PREFIX)).filter((name) => !isDraft(name));
    if (!(await readMarker(store, JOB_MARKER))) return true;
    if (ranks > 1 && done.length < ranks) return false;
    if (resume) for (const folder of (await store.folders("")) ?? []) await sweepDrafts(store, folder);
    await writeDocuments(store, job.documents);
    return true;
  });
}

async function discard(store: OutputStore, location: string): Promise<void> {
  await clear(store);
  await store.remove(JOB_MARKER);
  if (isLocal(location)) await machine.removeIfEmpty(canonical(location));
}

export async function removeJobMarkers(store: OutputStore): Promise<void> {
  for (const name of await store.names("")) {
    const isOurs = name.startsWith(STAGE_PREFIX) || name.startsWith(DONE_PREFIX);
    // Another rank may be announcing a claim at this moment.
    if (isOurs || (isDraft(name) && !name.startsWith(CLAIM_PREFIX))) await store.remove(name);
  }
  await store.remove(JOB_MARKER);
}

/** Writes a store, or one rank's part of it, and returns whether it is now whole. */
export async function writeNewStore(job: NewStore): Promise<boolean> {
  const { overwrite, access } = job;
  if (overwrite && job.ranks > 1) {
    throw new InputError(
      "--overwrite cannot go with --rank, as one rank would delete what another wrote. Give it to --setup-only first.",
    );
  }
  const location = canonical(job.location);
  const [fresh, old] = [`${location}${HIDDEN}new`, `${location}${HIDDEN}old`];
  const found = await inspectPlace(job);
  // On a disk the old store stays until the new one is whole. A bucket cannot rename, so there it goes first.
  const beside = isLocal(location) && overwrite && (found === "another store" || machine.exists(fresh));
  const target = beside ? fresh : location;
  const marker = overwrite
    ? await readMarker<{ fingerprint: string }>(openOutput(target, access), JOB_MARKER)
    : undefined;
  if (!(await fill(target, { ...job, overwrite: overwrite && marker?.fingerprint !== job.fingerprint }))) return false;
  if (beside) {
    if (machine.exists(location)) await removeAll(old, access).then(() => machine.move(location, old));
    await machine.move(fresh, location);
  }
  if (isLocal(location) && overwrite) await removeAll(old, access);
  await job.whenWhole?.();
  await removeJobMarkers(openOutput(location, access));
  return true;
}
