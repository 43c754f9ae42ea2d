import { createHash } from "node:crypto";
import { createReadStream, existsSync } from "node:fs";
import { opendir, stat } from "node:fs/promises";
import { join, relative, sep } from "node:path";
import { openStore } from "../stores/open.js";
import type { Fingerprint } from "./fingerprint.js";

const MAX_HASHED_BYTES = 16 * 2 ** 30;
const MAX_FILES = 50_000;

/** Undefined if there are too many. */
async function filesUnder(folder: string): Promise<string[] | undefined> {
  const files: string[] = [];
  const folders = [folder];
  for (const current of folders) {
    for await (const entry of await opendir(current)) {
      if (entry.isDirectory() || entry.isFile()) (entry.isFile() ? files : folders).push(join(current, entry.name));
      if (files.length + folders.length > MAX_FILES) return undefined;
    }
  }
  return files.sort();
}

/** A file's hash is that of its bytes. A store's is that of each file's name and bytes, in the order of the names. */
export async function fingerprint(path: string, signal?: AbortSignal): Promise<Fingerprint> {
  if (!existsSync(path)) return { path: openStore(path).nameOf(""), bytes: null, sha256: null };
  const files = (await stat(path)).isDirectory() ? await filesUnder(path) : [path];
  if (!files) return { path, bytes: null, sha256: null };
  let bytes = 0;
  for (const file of files) bytes += (await stat(file)).size;
  if (bytes > MAX_HASHED_BYTES) return { path, bytes, sha256: null };

  const hash = createHash("sha256");
  for (const file of files) {
    hash.update(relative(path, file).replaceAll(sep, "/"));
    for await (const piece of createReadStream(file, { signal, highWaterMark: 2 ** 20 })) hash.update(piece as Buffer);
  }
  return { path, bytes, sha256: hash.digest("hex") };
}
