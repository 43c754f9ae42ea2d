import { createHash, randomUUID } from "node:crypto";
import { createReadStream } from "node:fs";
import { mkdir, readdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { hostname } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { InputError, messageOf } from "../core/errors.js";
import type { FetchedFile } from "./session.js";
import { usualCacheFolder } from "../core/cache-folder.node.js";

const FORMAT_VERSION = 1;

const digestOf = (key: unknown): string =>
  createHash("sha256")
    .update(JSON.stringify([FORMAT_VERSION, key]))
    .digest("hex");
const MACHINE = digestOf(hostname()).slice(0, 8);

/** The folders of drafts that this process is writing. */
const claimed = new Set<string>();

export async function hashFile(path: string, algorithm: "sha256" | "md5"): Promise<string> {
  const hash = createHash(algorithm);
  for await (const piece of createReadStream(path, { highWaterMark: 2 ** 20 })) hash.update(piece as Buffer);
  return hash.digest("hex");
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** What a request gave. */
export interface Entry {
  files: FetchedFile[];
  warnings: string[];
}

/**
 * `objects/SHA256/NAME` holds each file under the hash of its content, `requests` what each request gave, and
 * `drafts` the unfinished downloads. Everything arrives by a rename, so processes can share a cache.
 */
export class Cache {
  readonly #root: string;

  private constructor(root: string) {
    this.#root = root;
  }

  static async open(folder?: string): Promise<Cache> {
    const root = resolve(folder ?? usualCacheFolder());
    for (const part of ["objects", "requests", "drafts"]) {
      await mkdir(join(root, part), { recursive: true }).catch((cause: unknown) => {
        throw new InputError(`The cache ${root} cannot be made: ${messageOf(cause)}. Name another with --cache.`, {
          cause,
        });
      });
    }
    return new Cache(root);
  }

  recall(key: unknown): Promise<string> {
    return readFile(join(this.#root, "requests", digestOf(key)), "utf8").catch(() => "");
  }

  async remember(key: unknown, text: string): Promise<void> {
    const [path, draft] = [join(this.#root, "requests", digestOf(key)), join(this.#root, "drafts", randomUUID())];
    if (!text) return rm(path, { force: true });
    await writeFile(draft, text);
    await rename(draft, path);
  }

  /** Undefined unless every file is still there, and still has its hash. */
  async find(key: unknown): Promise<Entry | undefined> {
    try {
      const entry = JSON.parse(await this.recall(key)) as Entry;
      const files = entry.files.map((file) => ({ ...file, path: this.#pathOf(file.sha256, file.path) }));
      for (const { path, sha256 } of files) if ((await hashFile(path, "sha256")) !== sha256) return undefined;
      return { files, warnings: entry.warnings.map(String) };
    } catch {
      return undefined;
    }
  }

  record(key: unknown, { files, warnings }: Entry): Promise<void> {
    const movable = files.map((file) => ({ ...file, path: basename(file.path) }));
    return this.remember(key, JSON.stringify({ version: FORMAT_VERSION, files: movable, warnings }));
  }

  /** Moves a finished file in. */
  async adopt(draft: string, fileName: string): Promise<FetchedFile> {
    const [sha256, { size }] = [await hashFile(draft, "sha256"), await stat(draft)];
    const path = this.#pathOf(sha256, fileName);
    await mkdir(dirname(path), { recursive: true });
    await rename(draft, path);
    return { path, bytes: size, sha256 };
  }

  async keep(fileName: string, content: Uint8Array): Promise<FetchedFile> {
    const draft = join(this.#root, "drafts", randomUUID());
    await writeFile(draft, content);
    return this.adopt(draft, fileName);
  }

  /** Lends a folder that is this task's alone, with whatever an interrupted task for `key` left in it. */
  async withDraft<T>(key: unknown, work: (folder: string) => Promise<T>): Promise<T> {
    const [drafts, stem] = [join(this.#root, "drafts"), digestOf(key)];
    const own = `${stem}.${MACHINE}.${process.pid}.${randomUUID()}`;
    const isAbandoned = (name: string): boolean => {
      const [digest, machine, pid] = name.split(".");
      const isGone = (): boolean => (Number(pid) === process.pid ? !claimed.has(name) : !isRunning(Number(pid)));
      return digest === stem && (machine === undefined || (machine === MACHINE && isGone()));
    };
    const folder = join(drafts, own);
    claimed.add(own);
    try {
      const left = (await readdir(drafts)).find(isAbandoned);
      // Another process may take it first.
      if (left) await rename(join(drafts, left), folder).catch(() => undefined);
      await mkdir(folder, { recursive: true });
      const result = await work(folder);
      await rm(folder, { recursive: true });
      return result;
    } catch (error) {
      await rename(folder, join(drafts, stem)).catch(() => rm(folder, { recursive: true, force: true }));
      throw error;
    } finally {
      claimed.delete(own);
    }
  }

  /** Names come from servers, so they are made plain. */
  #pathOf(sha256: string, fileName: string): string {
    return join(this.#root, "objects", basename(sha256), fileName.replace(/[^\w.-]|^\./g, "_").slice(-200));
  }
}
