import type { Bucket } from "../stores/bucket.js";
import type { HttpRequest } from "../stores/http-client.js";
import type { StoreOptions } from "../stores/options.js";
import type { ByteRange } from "../stores/store.js";
import type { Request } from "./request.js";

/** A file in the cache. */
export interface FetchedFile {
  /** Where it lies on this machine. */
  path: string;
  /** Its size. */
  bytes: number;
  /** In hexadecimal. */
  sha256: string;
}

/** What {@link fetchSource} gives. */
export interface Fetched {
  /** The name of the service. */
  source: string;
  /** All that the request needs. */
  files: FetchedFile[];
  /** What the service lacked, or a limit left out. */
  warnings: string[];
  /** 0 if the cache had everything. */
  downloadedBytes: number;
}

/** A file on a server. */
export interface Remote {
  /** For messages, without secrets. */
  name: string;
  request: (headers: Record<string, string>) => Pick<HttpRequest, "prepare" | "adapt">;
}

export interface Download extends Remote {
  /** Its name in the cache. */
  fileName: string;
  /** Tells it from every other download, so that an interrupted one can go on. */
  key: unknown;
  /** Only these parts, one after another. */
  ranges?: ByteRange[];
  /** The size that the service announced. */
  bytes?: number;
  /** Set where the ETag of a whole file is its MD5, as in public S3 buckets. */
  tagIsMd5?: boolean;
  /** Throws if the content is not what was asked for. It then never enters the cache. */
  check?: (path: string) => Promise<void>;
}

/** What the client of a service works with. */
export interface Session {
  request: Request;
  storeOptions: StoreOptions;
  signal: AbortSignal | undefined;
  warn: (message: string) => void;
  /** Of a part that may succeed another time. The result is then not remembered as the whole answer. */
  warnOfFailure: (message: string) => void;
  /** Counts bytes that came by another way than `download`. */
  onBytes: (count: number) => void;
  /** Works through the items side by side, and reports the progress. */
  each: <T, R>(items: readonly T[], atOnce: number, work: (item: T) => Promise<R>) => Promise<R[]>;
  /** The files that were made for `key` before, or else those that `make` gives, with its warnings. */
  cached: (key: unknown, make: (warn: Session["warn"]) => Promise<FetchedFile[]>) => Promise<FetchedFile[]>;
  /** Undefined if the server has no such file. */
  download: (download: Download) => Promise<FetchedFile | undefined>;
  keep: (fileName: string, content: Uint8Array) => Promise<FetchedFile>;
  discard: (file: FetchedFile) => Promise<void>;
  /** A line of text that outlasts the process. An empty one is none. */
  recall: (key: unknown) => Promise<string>;
  remember: (key: unknown, text: string) => Promise<void>;
}

export type Service = (session: Session) => Promise<FetchedFile[]>;

export function remoteAt(url: string): Remote {
  const { origin, pathname } = new URL(url);
  return { name: origin + pathname, request: (headers) => ({ prepare: () => Promise.resolve({ url, headers }) }) };
}

export function remoteIn(bucket: Bucket, key: string): Remote {
  return { name: `${bucket.url}/${key}`, request: (headers) => bucket.request(key, headers) };
}
