// What writing archives needs of the file system and the operating system.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, readlinkSync, statSync } from "node:fs";
import { rename, rmdir } from "node:fs/promises";
import { hostname, tmpdir } from "node:os";
import { dirname, join, sep } from "node:path";
import { messageOf } from "../core/errors.js";
import { fileStore, realPath } from "../stores/files.node.js";
import type { OutputStore } from "../stores/output.js";
import { StoreError } from "../stores/store.js";
import { openFolder } from "./folder.node.js";

export { deserialize, serialize } from "node:v8";
export { compressors } from "../codecs/encode/compressors.node.js";
export { checkWritable } from "./folder.node.js";
export { existsSync as exists, realPath };

export const environment = (): Record<string, string | undefined> => process.env;

export const hashOf = (value: unknown): string =>
  createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 24);

export const withSlashes = (path: string): string => path.replaceAll(sep, "/");

export const isFile = (path: string): boolean => existsSync(path) && !statSync(path).isDirectory();

export function filesBelow(folder: string): string[] {
  const paths = readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => join(folder, name));
  return paths.filter(isFile).sort();
}

/** Changes when a file does, or when entries come to a folder or leave it. */
export function stampOf(path: string): number[] {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats ? [stats.size, stats.mtimeMs] : [];
}

export function onSameDisk(...paths: string[]): boolean {
  const diskOf = (path: string): number => (existsSync(path) ? statSync(path).dev : diskOf(dirname(path)));
  return new Set(paths.map(realPath).map(diskOf)).size === 1;
}

export async function move(from: string, to: string): Promise<void> {
  await rename(from, to).catch((cause: unknown) => {
    throw new StoreError(`${from} cannot be moved to ${to}: ${messageOf(cause)}`, { cause });
  });
}

export const removeIfEmpty = (path: string): Promise<void> => rmdir(path).catch(() => undefined);

/** This user's own folder for temporary stores. Its name is fixed, so that a rerun finds what is there. */
export function temporaryFolder(): string {
  const path = join(tmpdir(), `isotach-stages-${process.getuid?.() ?? "user"}`);
  mkdirSync(path, { recursive: true, mode: 0o700 });
  return path;
}

export function localOutput(root: string): OutputStore {
  const [store, folder] = [fileStore(root), openFolder(root)];
  return {
    ...store,
    write: (key, content) => folder.write(key, content),
    remove: (key) => folder.remove(key),
    names: async (key, stem = "") => (await folder.names(key)).filter((name) => name.startsWith(stem)),
  };
}

export interface ProcessName {
  /** The same for processes that can see one another. */
  host: string;
  pid: number;
  /** Tells it from a later process with the same number, where the system says. */
  birth?: string | undefined;
}

/** A process that has died, but that its parent has not collected, has the birth "ended". */
function birthOf(pid: number): string | undefined {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, "utf8")
      .replace(/^.*\) /s, "")
      .split(" ");
    return fields[0] === "Z" ? "ended" : fields[19];
  } catch {
    return undefined;
  }
}

export function thisProcess(): ProcessName {
  const namespace = "/proc/self/ns/pid";
  const host = `${hostname()} ${existsSync("/proc/self") ? readlinkSync(namespace) : ""}`.trim();
  return { host, pid: process.pid, birth: birthOf(process.pid) };
}

/** False where that cannot be told. */
export function hasEnded({ host, pid, birth }: ProcessName): boolean {
  if (host !== thisProcess().host || !(Number.isInteger(pid) && pid > 0)) return false;
  try {
    process.kill(pid, 0);
    return birth !== undefined && (birthOf(pid) ?? birth) !== birth;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ESRCH";
  }
}
