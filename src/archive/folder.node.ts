import { randomUUID } from "node:crypto";
import { existsSync, realpathSync } from "node:fs";
import { access, constants, mkdir, readdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join, resolve, sep } from "node:path";
import { InputError, messageOf } from "../core/errors.js";
import { checkKey, StoreError } from "../stores/store.js";
import type { Folder } from "./folder.js";

export async function checkWritable(root: string): Promise<void> {
  let nearest = resolve(root);
  while (!existsSync(nearest) && dirname(nearest) !== nearest) nearest = dirname(nearest);
  if (!(await stat(nearest)).isDirectory())
    throw new InputError(`${nearest} is a file, and the output needs a folder.`);
  await access(nearest, constants.W_OK).catch((cause: unknown) => {
    throw new InputError(`${root} cannot be written: ${messageOf(cause)}`, { cause });
  });
}

function holds(folder: string, path: string): boolean {
  return existsSync(path) && (realpathSync(path) + sep).startsWith(realpathSync(folder) + sep);
}

export function openFolder(root: string): Folder {
  const pathOf = (key: string): string => join(root, checkKey(key));
  const nameOf = (key: string): string => (key ? pathOf(key) : root);
  return {
    nameOf,
    names: (key) =>
      readdir(nameOf(key)).catch((cause: NodeJS.ErrnoException) => {
        if (cause.code === "ENOENT" || cause.code === "ENOTDIR") return [];
        throw new StoreError(`${nameOf(key)} cannot be listed: ${cause.message}`, { cause });
      }),
    async write(key, content) {
      const [path, draft] = [pathOf(key), `${pathOf(key)}.${randomUUID().slice(0, 8)}.draft`];
      try {
        await mkdir(dirname(path), { recursive: true });
        await writeFile(draft, content);
        await rename(draft, path);
      } catch (cause) {
        await rm(draft, { force: true }).catch(() => undefined);
        throw new StoreError(`${path} cannot be written: ${messageOf(cause)}`, { cause });
      }
    },
    read: (key) => readFile(pathOf(key)),
    remove: (key) => rm(pathOf(key), { recursive: true, force: true }),
    async checkFree(keys, { overwrite, inputs = [] }) {
      for (const path of keys.map(pathOf).filter(existsSync)) {
        if (!overwrite) throw new InputError(`${path} exists. Choose another place, or pass --overwrite.`);
        const input = inputs.find((one) => holds(path, one));
        if (input) throw new InputError(`${input} is an input, and the output would replace it. Choose another place.`);
      }
      await checkWritable(root);
    },
  };
}
