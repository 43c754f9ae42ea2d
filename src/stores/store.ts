import { InputError, IsotachError } from "../core/errors.js";

/** `length` bytes from `offset`. A negative offset counts from the end, and the range then runs to the end. */
export interface ByteRange {
  readonly offset: number;
  readonly length: number;
}

export interface GetOptions {
  /** The answer is shorter where the value ends first. */
  range?: ByteRange;
  /** A longer value is refused, before it is read where the store tells its size. */
  maxBytes?: number;
  signal?: AbortSignal;
}

/** Bytes by key. Keys are paths with `/` below the store's location, and `""` is the location itself. */
export interface Store {
  /** The path or URL of a key, for messages. It holds no secrets. */
  nameOf(key: string): string;
  /** Undefined means "not found" and nothing else. The caller owns the buffer behind the result. */
  get(key: string, options?: GetOptions): Promise<Uint8Array | undefined>;
  size(key: string, signal?: AbortSignal): Promise<number | undefined>;
  /** The names of the folders directly inside a folder. Undefined if this store cannot list. */
  folders(key: string, signal?: AbortSignal): Promise<string[] | undefined>;
  /** The keys of the files in a folder, from that folder. A zip file gives those at any depth. */
  files?(key: string): Promise<string[]>;
  /** Set where the names of keys are paths on this machine. */
  readonly local?: boolean;
}

/** A disk or server failed to deliver, even after retries. The data may be sound. */
export class StoreError extends IsotachError {
  /** The HTTP status, if a server answered. */
  readonly status: number | undefined;

  constructor(message: string, options: ErrorOptions & { status?: number } = {}) {
    super(message, options);
    this.status = options.status;
  }
}

/** A bucket that may not be listed answers "forbidden" for absent keys too, so a search goes on after one. */
export const isForbidden = (error: unknown): boolean => error instanceof StoreError && error.status === 403;

export function joinKey(...parts: string[]): string {
  return parts.filter(Boolean).join("/");
}

/** Keys can come from a store's own metadata, and must not lead out of it. */
export function checkKey(key: string): string {
  if (key.split(/[/\\]/).includes("..")) throw new InputError(`The key "${key}" leads out of its store.`);
  return key;
}

/** The part of a value of `size` bytes that a request covers. */
export function resolveRange(name: string, size: number, { range, maxBytes = Infinity }: GetOptions): ByteRange {
  const start = range?.offset ?? 0;
  const offset = start < 0 ? Math.max(0, size + start) : Math.min(start, size);
  const length = Math.min(range?.length ?? size, size - offset);
  if (length > maxBytes) throw new InputError(`${name} is too long: ${length} bytes, where ${maxBytes} is the most.`);
  return { offset, length };
}
