import { existsSync, realpathSync } from "node:fs";
import { open, readdir, stat } from "node:fs/promises";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { takeBytes } from "../core/byte-pool.js";
import { limiter } from "../core/concurrency.js";
import { InputError, messageOf } from "../core/errors.js";
import { checkKey, resolveRange, StoreError, type Store } from "./store.js";

const ABSENT = ["ENOENT", "ENOTDIR", "EISDIR"];
const MAX_READ_BYTES = 2 ** 30;
const [LARGE_BUFFER_BYTES, CACHE_LINE_BYTES] = [128 * 1024, 64];

// No file stays open between reads, so any number of datasets fit within the limit on open files.
const withOpenFile = limiter(16);

/**
 * A large buffer starts 16 bytes into a page, and on AMD's Zen the kernel copies from its cache to such an address
 * seven times slower than to one that starts a cache line.
 */
function roomToRead(length: number): Uint8Array {
  const skipped = length < LARGE_BUFFER_BYTES ? 0 : CACHE_LINE_BYTES - 16;
  return takeBytes(skipped + length).subarray(skipped);
}

async function unlessAbsent<T>(path: string, access: () => Promise<T>): Promise<T | undefined> {
  try {
    return await access();
  } catch (cause) {
    const { code, syscall } = cause as NodeJS.ErrnoException;
    if (!syscall) throw cause;
    if (ABSENT.includes(code ?? "")) return undefined;
    const Failure = code === "EACCES" ? InputError : StoreError;
    throw new Failure(`${path} cannot be read: ${messageOf(cause)}`, { cause });
  }
}

/** A file or a folder on this machine. */
export function fileStore(location: string): Store {
  const root = location.startsWith("file://") ? fileURLToPath(location) : location;
  const nameOf = (key: string): string => (key ? join(root, checkKey(key)) : root);
  return {
    local: true,
    nameOf,
    get: (key, options = {}) =>
      withOpenFile(() =>
        unlessAbsent(nameOf(key), async () => {
          options.signal?.throwIfAborted();
          // Asking first keeps a named pipe or a device from blocking the read for ever.
          const stats = await stat(nameOf(key));
          if (!stats.isFile()) return undefined;
          const { offset, length } = resolveRange(nameOf(key), stats.size, options);
          const file = await open(nameOf(key));
          try {
            const bytes = roomToRead(length);
            for (let done = 0; done < length;) {
              const { bytesRead } = await file.read(
                bytes,
                done,
                Math.min(length - done, MAX_READ_BYTES),
                offset + done,
              );
              if (bytesRead === 0) return bytes.subarray(0, done);
              done += bytesRead;
            }
            return bytes;
          } finally {
            await file.close();
          }
        }),
      ),
    async size(key) {
      const stats = await unlessAbsent(nameOf(key), () => stat(nameOf(key)));
      return stats?.isFile() ? stats.size : undefined;
    },
    async files(key) {
      const entries = await unlessAbsent(nameOf(key), () => readdir(nameOf(key), { withFileTypes: true }));
      return (entries ?? []).filter((entry) => !entry.isDirectory()).map(({ name }) => name);
    },
    async folders(key) {
      const entries = await unlessAbsent(nameOf(key), () => readdir(nameOf(key), { withFileTypes: true }));
      return (entries ?? []).filter((entry) => entry.isDirectory() || entry.isSymbolicLink()).map(({ name }) => name);
    },
  };
}

/** The path itself if it exists, else the files and folders that match it as a glob. */
export async function matchPaths(pattern: string): Promise<string[]> {
  const path = pattern.startsWith("file://") ? fileURLToPath(pattern) : pattern;
  if (await unlessAbsent(path, () => stat(path))) return [path];
  const { glob, isDynamicPattern } = await import("tinyglobby");
  const slashed = process.platform === "win32" ? path.replaceAll("\\", "/") : path;
  if (!isDynamicPattern(slashed)) return [];
  const options = { onlyFiles: false, expandDirectories: false, absolute: isAbsolute(path) };
  return (await glob(slashed.replace(/\/$/, ""), options)).map((match) => match.replace(/\/$/, ""));
}

/** The same for all spellings of a path. */
export const canonicalPath = (path: string): string => resolve(path);

/** Absolute, with links resolved as far as the path exists. */
export function realPath(location: string): string {
  const path = resolve(/^file:/i.test(location) ? fileURLToPath(location) : location);
  if (existsSync(path)) return realpathSync(path);
  return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
}
