import { appendFile, open, readFile, rm, stat, truncate, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { InputError, messageOf } from "../core/errors.js";
import type { HttpClient, HttpReply } from "../stores/http-client.js";
import { checkNotFound } from "../stores/http.js";
import { StoreError } from "../stores/store.js";
import { hashFile, type Cache } from "./cache.node.js";
import type { Download, FetchedFile } from "./session.js";

export interface Downloader {
  cache: Cache;
  client: HttpClient;
  signal: AbortSignal | undefined;
  onBytes: (count: number) => void;
}

/** One download, which goes on from wherever its draft ends. */
class Transfer {
  readonly path: string;
  readonly #versionPath: string;
  readonly #download: Download;
  readonly #downloader: Downloader;
  #written = 0;
  /** The ETag or the date of the file that the draft is part of. */
  #version = "";
  #isWhole = false;

  constructor(folder: string, download: Download, downloader: Downloader) {
    this.path = join(folder, "content");
    this.#versionPath = join(folder, "version");
    this.#download = download;
    this.#downloader = downloader;
  }

  /** False if the server has no such file. */
  async complete(): Promise<boolean> {
    const { name, request } = this.#download;
    const { client, signal } = this.#downloader;
    await appendFile(this.path, "");
    this.#written = (await stat(this.path)).size;
    this.#version = await readFile(this.#versionPath, "utf8").catch(() => "");
    while (!this.#isWhole && this.#next()) {
      // Each attempt asks for what is missing by then.
      const prepare = async (): ReturnType<ReturnType<typeof request>["prepare"]> => {
        if (!this.#version && !this.#download.ranges) await this.#restart("");
        return (attempt = request(this.#headers())).prepare();
      };
      let attempt = request({});
      const adapt = (response: Response): boolean => attempt.adapt?.(response) ?? false;
      if (!(await client.send({ name, signal, prepare, adapt }, (reply) => this.#receive(reply)))) return false;
    }
    return true;
  }

  async verify(): Promise<void> {
    const { bytes, tagIsMd5, ranges, check } = this.#download;
    if (bytes !== undefined && this.#written !== bytes)
      throw new InputError(`it has ${this.#written} bytes, not the ${bytes} announced`);
    const md5 = tagIsMd5 && !ranges ? /^"([\da-f]{32})"$/.exec(this.#version)?.[1] : undefined;
    if (md5 && md5 !== (await hashFile(this.path, "md5"))) throw new InputError("its checksum does not match");
    await check?.(this.path);
  }

  /** What is left of the range that the draft has reached. */
  #next(): { offset: number; length: number } | undefined {
    let done = this.#written;
    for (const { offset, length } of this.#download.ranges ?? [{ offset: 0, length: Infinity }]) {
      if (done < length) return { offset: offset + done, length: length - done };
      done -= length;
    }
    return undefined;
  }

  #headers(): Record<string, string> {
    const { offset, length } = this.#next() ?? { offset: 0, length: 1 };
    const range = `bytes=${offset}-${length < Infinity ? offset + length - 1 : ""}`;
    // Offsets count stored bytes, so the reply must not be compressed on the way.
    return { "accept-encoding": "identity", ...((offset > 0 || length < Infinity) && { range }) };
  }

  async #restart(version: string): Promise<void> {
    await truncate(this.path);
    await writeFile(this.#versionPath, version);
    [this.#written, this.#version] = [0, version];
  }

  /** A plain error from here leads to another attempt. */
  async #receive(reply: HttpReply): Promise<boolean> {
    const { status, headers } = reply;
    if (status === 404) return (await checkNotFound(this.#download.name, reply)) ?? false;
    const wanted = this.#next();
    if (!wanted) return true;
    const version = headers.get("etag") ?? headers.get("last-modified") ?? "";
    const isStale = status === 416 || (this.#written > 0 && version !== this.#version);
    if (isStale || this.#written === 0) await this.#restart(version);
    if (isStale) throw new Error("the file changed while it was being read");

    const [, first = "0", size] = /^bytes (\d+)-\d+\/(\d+)?/.exec(headers.get("content-range") ?? "") ?? [];
    // A server that ignores ranges sends everything.
    if (Number(first) > wanted.offset) throw new Error("the server sent another range than was asked for");
    const received = await this.#append(reply, wanted.offset - Number(first), wanted.length);
    const expected = wanted.length < Infinity ? wanted.length : size ? Number(size) - wanted.offset : received;
    if (received < expected) throw new Error("the body was cut short");
    this.#isWhole = wanted.length === Infinity;
    return true;
  }

  async #append({ body }: HttpReply, skip: number, length: number): Promise<number> {
    const { name, bytes = Infinity } = this.#download;
    const file = await open(this.path, "a");
    let position = -skip;
    try {
      for await (const piece of body) {
        const part = piece.subarray(Math.max(0, -position), Math.max(0, Math.min(piece.length, length - position)));
        await file.appendFile(part).catch((cause: unknown) => {
          throw new StoreError(`${name} cannot be saved: ${messageOf(cause)}`, { cause });
        });
        this.#written += part.length;
        this.#downloader.onBytes(piece.length);
        if ((position += piece.length) > length || this.#written > bytes) break;
      }
    } finally {
      await file.close();
    }
    return Math.min(length, position);
  }
}

/** Downloads a file into the cache, and checks it. Undefined if the server has none. */
export function downloadFile(download: Download, downloader: Downloader): Promise<FetchedFile | undefined> {
  const { cache } = downloader;
  return cache.withDraft(download.key, async (folder) => {
    const transfer = new Transfer(folder, download, downloader);
    if (!(await transfer.complete())) return undefined;
    try {
      await transfer.verify();
    } catch (cause) {
      await rm(folder, { recursive: true });
      const problem = messageOf(cause)
        .replace(`${transfer.path} cannot be opened: `, "")
        .replaceAll(transfer.path, "it");
      throw new StoreError(`${download.name} arrived, but is not sound: ${problem.replace(/\.$/, "")}.`, { cause });
    }
    return cache.adopt(transfer.path, download.fileName);
  });
}
