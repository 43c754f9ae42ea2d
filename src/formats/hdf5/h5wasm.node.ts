import { mkdtempSync, rmSync } from "node:fs";
import { appendFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import type { Box } from "../../codecs/format.js";
import { AsyncCache } from "../../core/concurrency.js";
import type { FileReader } from "../../stores/file-reader.js";
import { sliceWithH5wasm } from "./h5wasm-slice.js";

const PIECE_BYTES = 32 * 2 ** 20;

const downloads = new AsyncCache<FileReader, string>(Infinity);
let folder: string | undefined;
let downloadCount = 0;

/** The library reads synchronously, so a remote file is copied whole, and kept until the process ends. */
async function download(file: FileReader): Promise<string> {
  if (!folder) {
    const made = (folder = mkdtempSync(join(tmpdir(), "isotach-")));
    process.once("exit", () => rmSync(made, { recursive: true, force: true }));
  }
  const path = join(folder, `${downloadCount++}.h5`);
  for (let offset = 0; offset < file.size; offset += PIECE_BYTES) {
    await appendFile(path, await file.readUpTo(offset, PIECE_BYTES));
  }
  return path;
}

export async function readWithH5wasm(file: FileReader, path: string, box: Box): Promise<ArrayBufferView> {
  const localPath = file.store.local ? resolve(file.name) : await downloads.get(file, () => download(file));
  return sliceWithH5wasm(await import("h5wasm/node"), { localPath, name: file.name }, path, box);
}
