// Writing as commits. Nothing shows until the commit, so neither markers nor locks on chunks are needed.
import { InputError } from "../core/errors.js";
import { allowedPlaces } from "../formats/references/reach.js";
import {
  asUrl,
  holdsEarlyRepository,
  holdsRepository,
  icechunkFailure,
  openRepository,
  sessionStore,
  splitVersion,
} from "../stores/icechunk.js";
import type { Repository, Session } from "../stores/icechunk.js";
import type { OutputStore } from "../stores/output.js";
import { StoreError } from "../stores/store.js";
import { withClaim } from "./claims.js";
import { isLocal, openOutput } from "./locations.js";
import { HIDDEN } from "./markers.js";
import type { Settings } from "./options.js";
import { commonFolder } from "./references/files.js";
import type { ReferenceSet } from "./references/reference-set.js";
import { chunkKey, documentText, type Documents } from "./zarr-metadata.js";

const MAX_ATTEMPTS = 100;
const VIRTUAL_CHUNKS_TOGETHER = 50_000;
const OWN_FOLDERS = ["snapshots", "transactions", "manifests", "chunks", "refs", "overwritten"];

type Committing = Pick<Settings, "access" | "branch" | "message">;
type SessionStore = ReturnType<typeof sessionStore>;

/** A repository that is there, or a new place whose name ends in `.icechunk` or that names a branch. */
export async function isIcechunk(output: string, { access, branch }: Committing): Promise<boolean> {
  const [location] = splitVersion(output);
  if (branch !== undefined || location !== output || /\.icechunk\/*$/i.test(location)) return true;
  return holdsRepository(openOutput(location, access));
}

async function ensureRepository(location: string, create: boolean, { access }: Committing): Promise<void> {
  const folder = openOutput(location, access);
  if (await holdsRepository(folder)) return;
  if (await holdsEarlyRepository(folder))
    throw new InputError(`${location} was written by Icechunk 0.1, and can only be read. Convert it to a new place.`);
  if (!create)
    throw new InputError(`${location} is no Icechunk repository. Create it with convert or create-template.`);
  const [stranger] = (await folder.names("")).filter(
    (name) => !name.startsWith(HIDDEN) && !OWN_FOLDERS.includes(name) && !name.startsWith("repo"),
  );
  if (stranger ?? (await folder.size("")) !== undefined)
    throw new InputError(`${location} exists and is no Icechunk repository, so it is never replaced.`);
  await withClaim(folder, { what: "commit" }, access, async () => {
    if (!(await holdsRepository(folder))) await openRepository(location, [], access, true);
  });
}

/** The new snapshot, or undefined if another writer has changed the same chunks or arrays. */
async function tryCommit(
  repository: Repository,
  session: Session,
  branch: string,
  message: string,
): Promise<string | undefined> {
  const isConflict = (error: unknown): boolean => /conflict|rebase|expected parent/i.test(String(error));
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    try {
      if ((await repository.lookupBranch(branch)) !== session.snapshotId) await session.rebase();
    } catch (error) {
      if (isConflict(error)) return undefined;
      throw error;
    }
    try {
      return await session.commit(message);
    } catch (error) {
      if (!isConflict(error)) throw error;
    }
  }
  return undefined;
}

/** Runs `work` as one commit. If that conflicts with another writer's, it is done again on top of theirs. */
async function commit<T>(
  output: string,
  settings: Committing,
  { create, purpose }: { create: boolean; purpose: string },
  work: (store: SessionStore) => Promise<T>,
): Promise<{ result: T; snapshot: string }> {
  const [location, version] = splitVersion(output);
  const { access, branch = version.branch ?? "main", message = `isotach ${purpose}` } = settings;
  if (version.tag ?? version.snapshot) throw new InputError(`${output} cannot be written: only a branch can.`);
  await ensureRepository(location, create, settings);
  const failure = (cause: unknown): Promise<never> => Promise.reject(icechunkFailure(location, cause));
  const repository = await openRepository(location, allowedPlaces(location, access), access);
  // Icechunk's commits are safe against each other in a bucket, and on a disk only under a lock.
  const alone = <R>(step: () => Promise<R>): Promise<R> =>
    isLocal(location)
      ? withClaim(openOutput(location, access), { what: "commit" }, access, () => step().catch(failure))
      : step().catch(failure);
  const branchOff = async (): Promise<void> => {
    if (!(await repository.listBranches()).includes(branch))
      await repository.createBranch(branch, await repository.lookupBranch("main"));
  };
  if (branch !== "main") await alone(branchOff);
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const session = await repository.writableSession(branch).catch(failure);
    const result = await work(sessionStore(session, location));
    access.signal?.throwIfAborted();
    const snapshot = session.hasUncommittedChanges
      ? await alone(() => tryCommit(repository, session, branch, message))
      : session.snapshotId;
    if (snapshot) return { result, snapshot };
  }
  throw new StoreError(
    `${location}: other writers changed the same chunks ${MAX_ATTEMPTS} times over, and nothing was committed.`,
  );
}

/** Runs `work` on an existing store, as one commit if that is a repository. */
export async function changeStore<Report extends object>(
  output: string,
  settings: Committing,
  purpose: string,
  work: (store: OutputStore) => Promise<Report>,
): Promise<Report & { snapshot?: string }> {
  if (!(await isIcechunk(output, settings))) return work(openOutput(output, settings.access));
  const { result, snapshot } = await commit(output, settings, { create: false, purpose }, work);
  return { ...result, snapshot };
}

/** Other readers find virtual chunks only through a container that the repository's configuration names. */
async function nameContainers(output: string, { arrays }: ReferenceSet, settings: Committing): Promise<void> {
  const targets = new Set(
    arrays.flatMap(({ chunks }) => chunks.flatMap(([, one]) => (one instanceof Uint8Array ? [] : one.target))),
  );
  const [location] = splitVersion(output);
  await ensureRepository(location, true, settings);
  if (targets.size === 0) return;
  const repository = await openRepository(location, [`${commonFolder([...targets])}/`], settings.access);
  await repository.saveConfig().catch((cause: unknown) => Promise.reject(icechunkFailure(location, cause)));
}

/** Commits a whole hierarchy, and returns the snapshot. What it replaces stays in the repository's history. */
export async function commitNewStore(
  output: string,
  settings: Committing & { overwrite: boolean },
  documents: Documents,
  write: (store: SessionStore) => Promise<void>,
  references?: ReferenceSet,
): Promise<string> {
  if (references) await nameContainers(output, references, settings);
  const { snapshot } = await commit(
    output,
    settings,
    { create: true, purpose: references ? "refs" : "convert" },
    async (store) => {
      if ((await store.size("zarr.json")) !== undefined) {
        if (!settings.overwrite)
          throw new InputError(`${output} has data on this branch. Choose another, or pass --overwrite.`);
        await store.remove("");
      }
      // A chunk needs its array, and that its group.
      const keys = Object.keys(documents).sort((a, b) => a.split("/").length - b.split("/").length);
      for (const key of keys) await store.write(key, documentText(documents[key]));
      await write(store);
    },
  );
  return snapshot;
}

export async function setVirtualChunks(store: SessionStore, { arrays }: ReferenceSet): Promise<void> {
  for (const { name, chunks } of arrays) {
    const virtual = [];
    for (const [index, one] of chunks) {
      if (one instanceof Uint8Array) await store.write(`${name}/${chunkKey(3, index)}`, one);
      else if (one.range) virtual.push({ index: [...index], location: asUrl(one.target), ...one.range });
      else throw new InputError(`"${name}" has chunks that are whole files, and Icechunk needs ranges. Use convert.`);
    }
    while (virtual.length > 0) await store.setVirtualChunks(name, virtual.splice(0, VIRTUAL_CHUNKS_TOGETHER));
  }
}
