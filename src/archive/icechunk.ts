// Writing as commits. Nothing shows until the commit, so neither markers nor locks on chunks are needed.
import { InputError } from "../core/errors.js";
import { allowedPlaces } from "../formats/references/reach.js";
import { holdsEarlyRepository, holdsRepository, splitVersion } from "../stores/icechunk/locations.js";
import { icechunkFailure, type Repository, type Session } from "../stores/icechunk/package.js";
import { openRepository } from "../stores/icechunk/repository.js";
import { sessionStore, type SessionStore } from "../stores/icechunk/session.js";
import type { OutputStore } from "../stores/output.js";
import { StoreError } from "../stores/store.js";
import { withClaim } from "./claims.js";
import { isLocal, openOutput } from "./locations.js";
import { HIDDEN } from "./markers.js";
import type { Settings } from "./options.js";
import { documentText, type Documents } from "./zarr-metadata.js";

const MAX_ATTEMPTS = 100;
const OWN_FOLDERS = ["snapshots", "transactions", "manifests", "chunks", "refs", "overwritten"];

export type Committing = Pick<Settings, "access" | "branch" | "message">;

/** A repository that is there, or a new place whose name ends in `.icechunk` or that names a branch. */
export async function isIcechunk(output: string, { access, branch }: Committing): Promise<boolean> {
  const [location] = splitVersion(output);
  if (branch !== undefined || location !== output || /\.icechunk\/*$/i.test(location)) return true;
  return holdsRepository(openOutput(location, access));
}

/** False where a repository can be created. Any other place is refused. */
async function hasRepository(location: string, create: boolean, { access }: Committing): Promise<boolean> {
  const folder = openOutput(location, access);
  if (await holdsRepository(folder)) return true;
  if (await holdsEarlyRepository(folder))
    throw new InputError(`${location} was written by Icechunk 0.1, and can only be read. Convert it to a new place.`);
  if (!create)
    throw new InputError(`${location} is no Icechunk repository. Create it with convert or create-template.`);
  const [stranger] = (await folder.names("")).filter(
    (name) => !name.startsWith(HIDDEN) && !OWN_FOLDERS.includes(name) && !name.startsWith("repo"),
  );
  if (stranger ?? (await folder.size("")) !== undefined)
    throw new InputError(`${location} exists and is no Icechunk repository, so it is never replaced.`);
  return false;
}

export async function ensureRepository(location: string, create: boolean, settings: Committing): Promise<void> {
  if (await hasRepository(location, create, settings)) return;
  const { access } = settings;
  const folder = openOutput(location, access);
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

function branchToWrite(output: string, settings: Committing): [location: string, branch: string] {
  const [location, version] = splitVersion(output);
  if (version.tag ?? version.snapshot) throw new InputError(`${output} cannot be written: only a branch can.`);
  return [location, settings.branch ?? version.branch ?? "main"];
}

/** Runs `work` as one commit. If that conflicts with another writer's, it is done again on top of theirs. */
async function commit<T>(
  output: string,
  settings: Committing,
  { create, purpose }: { create: boolean; purpose: string },
  work: (store: SessionStore) => Promise<T>,
): Promise<{ result: T; snapshot: string }> {
  const [location, branch] = branchToWrite(output, settings);
  const { access, message = `isotach ${purpose}` } = settings;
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

async function mustReplace(store: SessionStore, output: string, overwrite: boolean): Promise<boolean> {
  if ((await store.size("zarr.json")) === undefined) return false;
  if (overwrite) return true;
  throw new InputError(`${output} has data on this branch. Choose another, or pass --overwrite.`);
}

/** Refuses what `commitNewStore` would, and changes nothing. */
export async function inspectRepository(output: string, settings: Committing & { overwrite: boolean }): Promise<void> {
  const [location, branch] = branchToWrite(output, settings);
  if (!(await hasRepository(location, true, settings))) return;
  const repository = await openRepository(location, allowedPlaces(location, settings.access), settings.access);
  // A new branch would start from main.
  const session = await repository
    .listBranches()
    .then((branches) => repository.readonlySession({ branch: branches.includes(branch) ? branch : "main" }))
    .catch((cause: unknown) => Promise.reject(icechunkFailure(location, cause)));
  await mustReplace(sessionStore(session, location), output, settings.overwrite);
}

/** Commits a whole hierarchy, and returns the snapshot. What it replaces stays in the repository's history. */
export async function commitNewStore(
  output: string,
  settings: Committing & { overwrite: boolean },
  purpose: string,
  documents: Documents,
  write: (store: SessionStore) => Promise<void>,
): Promise<string> {
  const { snapshot } = await commit(output, settings, { create: true, purpose }, async (store) => {
    if (await mustReplace(store, output, settings.overwrite)) await store.remove("");
    // A chunk needs its array, and that its group.
    const keys = Object.keys(documents).sort((a, b) => a.split("/").length - b.split("/").length);
    for (const key of keys) await store.write(key, documentText(documents[key]));
    await write(store);
  });
  return snapshot;
}
