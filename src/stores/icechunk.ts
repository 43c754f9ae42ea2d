// Icechunk's own package does all the work. It is an optional peer, so the little that is used of it is typed here.
import { awsSettings } from "#stores/environment";
import { realPath } from "#stores/files";
import { InputError, IsotachError, messageOf } from "../core/errors.js";
import { splitBucketUrl } from "./bucket.js";
import type { StoreOptions } from "./options.js";
import type { OutputStore } from "./output.js";
import { checkKey, joinKey, resolveRange, StoreError, type Store } from "./store.js";

const PACKAGE = "@earthmover/icechunk";
const VERSION_SUFFIX = /#(branch|tag|snapshot)=(.+)$/s;

/** Which version of an Icechunk repository. Default: the branch `main`. Also as `#tag=NAME` after its location. */
export interface IcechunkVersion {
  /** The latest commit of this branch. */
  branch?: string;
  /** The commit with this tag. */
  tag?: string;
  /** The commit with this id. */
  snapshot?: string;
}

export interface VirtualChunk {
  index: number[];
  location: string;
  offset: number;
  length: number;
}

interface SessionStore {
  get(key: string): Promise<Uint8Array | null>;
  getRange(key: string, range: { offset: number; length: number }): Promise<Uint8Array | null>;
  set(key: string, value: Uint8Array): Promise<void>;
  exists(key: string): Promise<boolean>;
  getsize(key: string): Promise<number>;
  delete(key: string): Promise<void>;
  deleteDir(prefix: string): Promise<void>;
  listDir(prefix: string): Promise<string[]>;
  setVirtualRefs(array: string, chunks: VirtualChunk[], validate: boolean): Promise<number[][] | null>;
}

export interface Session {
  readonly store: SessionStore;
  readonly snapshotId: string;
  readonly hasUncommittedChanges: boolean;
  commit(message: string): Promise<string>;
  rebase(): Promise<void>;
}

interface Container {
  name?: string;
  urlPrefix: string;
  store: { type: string; field0?: unknown };
}

interface Config {
  virtualChunkContainers?: Record<string, Container>;
}

export interface Repository {
  readonly config: Config;
  readonlySession(version: { branch?: string; tag?: string; snapshotId?: string }): Promise<Session>;
  writableSession(branch: string): Promise<Session>;
  listBranches(): Promise<string[]>;
  lookupBranch(branch: string): Promise<string>;
  createBranch(name: string, snapshot: string): Promise<void>;
  saveConfig(): Promise<void>;
}

interface Icechunk {
  Storage: {
    newLocalFilesystem(path: string): Promise<object>;
    newS3(bucket: string, prefix: string, credentials: object, options: object): object;
    newGcs(bucket: string, prefix: string, credentials: object): object;
    newHttp(url: string, config?: object, headers?: object): object;
  };
  Repository: {
    open(storage: object, config?: Config, authorized?: object): Promise<Repository>;
    create(
      storage: object,
      config?: Config,
      version?: number,
      authorized?: object,
      checkClean?: boolean,
    ): Promise<Repository>;
    fetchConfig(storage: object): Promise<Config | null>;
  };
}

/** A location without its `#branch=`, `#tag=` or `#snapshot=`, and what that said. */
export function splitVersion(location: string): [location: string, version: IcechunkVersion] {
  const [suffix, kind, name] = VERSION_SUFFIX.exec(location) ?? [];
  return suffix ? [location.slice(0, -suffix.length), { [kind!]: name }] : [location, {}];
}

export function checkVersion(version: IcechunkVersion): IcechunkVersion {
  if ([version.branch, version.tag, version.snapshot].filter((name) => name !== undefined).length < 2) return version;
  throw new InputError("Give only one of a branch, a tag and a snapshot.");
}

/** Icechunk 0.1 has a file for each state of a branch. Its package no longer reads such a repository. */
export const holdsEarlyRepository = async (store: Store): Promise<boolean> =>
  (await store.size("refs/branch.main/ZZZZZZZZ.json")) !== undefined;

/** Format 2 has the file `repo`, and format 1 a file for each branch. */
export async function holdsRepository(store: Store): Promise<boolean> {
  const [repo, branch] = await Promise.all([
    store.get("repo", { range: { offset: 0, length: 3 } }),
    store.size("refs/branch.main/ref.json"),
  ]);
  return branch !== undefined || new TextDecoder().decode(repo) === "ICE";
}

async function loadIcechunk(): Promise<Icechunk> {
  return (await import(PACKAGE).catch((cause: NodeJS.ErrnoException) => {
    const remedy =
      cause.code === "ERR_MODULE_NOT_FOUND"
        ? `Run "npm install ${PACKAGE}".`
        : "It is installed and does not load: it needs Linux on x64 with glibc 2.38, macOS on ARM, or Windows on x64.";
    throw new InputError(`Icechunk repositories need the package ${PACKAGE}. ${remedy}`, { cause });
  })) as Icechunk;
}

/** The package's messages run on into a trace of its own calls. */
export function icechunkFailure(location: string, cause: unknown): Error {
  if (cause instanceof IsotachError) return cause;
  const problem = messageOf(cause)
    .split(/\n\s*\n|\n\s*context:/)[0]!
    .replace(/\s+/g, " ")
    .trim();
  if (/virtual/i.test(problem) && /authoriz|container/i.test(problem)) {
    const [place = "their place"] = /\w+:\/\/[^\s"'`,)]*/.exec(problem) ?? [];
    return new InputError(
      `${location} has virtual chunks outside its own folder or origin. If you trust it, pass --allow ${place}.`,
      { cause },
    );
  }
  const Failure = /not found|invalid|cannot be parsed/i.test(problem) ? InputError : StoreError;
  return new Failure(`${location}: Icechunk says: ${problem}.`, { cause });
}

/** The keys are handed over, so that the package never searches for any itself. */
async function s3Access({ s3 = {} }: StoreOptions): Promise<{ credentials: object; options: object }> {
  const { endpoint, region = "us-east-1", credentials } = await awsSettings(s3);
  const keys = typeof credentials === "function" ? await credentials() : credentials;
  const { accessKeyId, secretAccessKey, sessionToken } = keys ?? {};
  return {
    credentials: keys
      ? { type: "Static", field0: { accessKeyId, secretAccessKey, sessionToken } }
      : { type: "Anonymous" },
    options: {
      region,
      anonymous: !keys,
      ...(endpoint && { endpointUrl: endpoint, allowHttp: endpoint.startsWith("http:"), forcePathStyle: true }),
    },
  };
}

async function gcsCredentials({ gcs }: StoreOptions): Promise<object> {
  if (gcs?.endpoint) throw new InputError("Icechunk reaches gs:// only at Google's own endpoint.");
  const token = typeof gcs?.token === "function" ? await gcs.token() : gcs?.token;
  return token ? { type: "Static", field0: { type: "BearerToken", field0: token } } : { type: "Anonymous" };
}

async function storageAt({ Storage }: Icechunk, location: string, options: StoreOptions): Promise<object> {
  if (/^https?:/i.test(location)) return Storage.newHttp(location, undefined, options.headers);
  if (!/^(s3|gs|gcs):/i.test(location)) return Storage.newLocalFilesystem(realPath(location));
  const { name, root } = splitBucketUrl(location);
  if (!/^s3:/i.test(location)) return Storage.newGcs(name, root, await gcsCredentials(options));
  const { credentials, options: place } = await s3Access(options);
  return Storage.newS3(name, root, credentials, place);
}

/** A path as the URL that a virtual chunk has. */
export const asUrl = (place: string): string =>
  /^\w\w+:\/\//.test(place)
    ? place
    : `file://${place.replace(/^\/?/, "/").split("/").map(encodeURIComponent).join("/")}`;

async function containerFor(
  urlPrefix: string,
  options: StoreOptions,
): Promise<[Container, credentials: object | null]> {
  if (/^s3:/.test(urlPrefix)) {
    const { credentials, options: field0 } = await s3Access(options);
    return [
      { urlPrefix, store: { type: "S3", field0 } },
      { type: "S3", field0: credentials },
    ];
  }
  if (/^gc?s:/.test(urlPrefix))
    return [
      { urlPrefix, store: { type: "Gcs", field0: {} } },
      { type: "Gcs", field0: await gcsCredentials(options) },
    ];
  if (/^http/.test(urlPrefix))
    return [{ urlPrefix, store: { type: "Http", field0: { opts: {}, headers: {} } } }, { type: "HttpAccess" }];
  return [
    { urlPrefix, store: { type: "LocalFileSystem", field0: decodeURIComponent(urlPrefix.slice("file://".length)) } },
    null,
  ];
}

/**
 * Opens a repository whose virtual chunks may reach the given places. A repository also says which server each place
 * is on, and could so have the caller's keys sent anywhere: that is replaced by the caller's own settings.
 */
export async function openRepository(
  location: string,
  places: readonly string[],
  options: StoreOptions,
  create = false,
): Promise<Repository> {
  const icechunk = await loadIcechunk();
  try {
    const storage = await storageAt(icechunk, location, options);
    const stated = Object.values(
      (create ? null : await icechunk.Repository.fetchConfig(storage))?.virtualChunkContainers ?? {},
    );
    const allowed = places.map(asUrl).filter((prefix) => prefix !== "file:///");
    const inside = stated
      .map(({ urlPrefix }) => urlPrefix.replace(/\/?$/, "/"))
      .filter((prefix) => allowed.some((place) => prefix.startsWith(place)) && !/\.\.|%2e/i.test(prefix));
    const ours = await Promise.all(
      [...new Set([...allowed, ...inside])].map((prefix) => containerFor(prefix, options)),
    );
    const config = {
      virtualChunkContainers: Object.fromEntries(ours.map(([container]) => [container.urlPrefix, container])),
    };
    const authorized = Object.fromEntries(ours.map(([{ urlPrefix }, credentials]) => [urlPrefix, credentials]));
    const repository = await (create
      ? icechunk.Repository.create(storage, undefined, undefined, undefined, false).then(() =>
          icechunk.Repository.open(storage, config, authorized),
        )
      : icechunk.Repository.open(storage, config, authorized));
    const endpointOf = (container: Container | undefined): unknown =>
      (container?.store.field0 as { endpointUrl?: string } | undefined)?.endpointUrl ?? undefined;
    for (const container of Object.values(repository.config.virtualChunkContainers ?? {})) {
      const wanted = config.virtualChunkContainers[container.urlPrefix.replace(/\/?$/, "/")];
      if (wanted && endpointOf(wanted) !== endpointOf(container))
        throw new InputError(`${location} insists on its own server for ${container.urlPrefix}.`);
    }
    return repository;
  } catch (cause) {
    throw icechunkFailure(location, cause);
  }
}

/** A session as a store. */
export function sessionStore(
  { store }: Session,
  location: string,
): OutputStore & { setVirtualChunks(array: string, chunks: VirtualChunk[]): Promise<void> } {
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
