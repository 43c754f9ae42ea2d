// Icechunk's own package does all the work. It is an optional peer, so the little that is used of it is typed here.
import { InputError, IsotachError, messageOf } from "../../core/errors.js";
import { StoreError } from "../store.js";

const PACKAGE = "@earthmover/icechunk";

export interface VirtualChunk {
  index: number[];
  location: string;
  offset: number;
  length: number;
}

interface PackageStore {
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
  readonly store: PackageStore;
  readonly snapshotId: string;
  readonly hasUncommittedChanges: boolean;
  commit(message: string): Promise<string>;
  rebase(): Promise<void>;
}

export interface Container {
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

export interface Icechunk {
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

export async function loadIcechunk(): Promise<Icechunk> {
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
