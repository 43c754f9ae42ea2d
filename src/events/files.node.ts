import { existsSync } from "node:fs";
import { access, constants, mkdir, mkdtemp, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { InputError, messageOf } from "../core/errors.js";
import type { Files } from "./outputs.js";

/** Refuses a folder that cannot take the outputs, before the search rather than after it. */
export async function checkOutputs(folder: string, names: readonly string[], overwrite: boolean): Promise<void> {
  const taken = names.map((name) => join(folder, name)).find((path) => existsSync(path));
  if (taken && !overwrite) throw new InputError(`${taken} exists. Choose another folder, or pass --overwrite.`);
  let nearest = resolve(folder);
  while (!existsSync(nearest) && dirname(nearest) !== nearest) nearest = dirname(nearest);
  if (!(await stat(nearest)).isDirectory())
    throw new InputError(`${nearest} is a file, and the output needs a folder.`);
  await access(nearest, constants.W_OK).catch((cause: unknown) => {
    throw new InputError(`${folder} cannot be written: ${messageOf(cause)}`, { cause });
  });
}

/** What `names` held before goes only when all the new files have been written. The rest of the folder stays. */
export async function writeOutputs(folder: string, names: readonly string[], files: Files): Promise<void> {
  await mkdir(folder, { recursive: true });
  const draft = await mkdtemp(join(folder, ".detect-"));
  try {
    for (const [path, content] of Object.entries(files)) {
      await mkdir(dirname(join(draft, path)), { recursive: true });
      await writeFile(join(draft, path), content);
    }
    for (const name of names) {
      await rm(join(folder, name), { recursive: true, force: true });
      if (existsSync(join(draft, name))) await rename(join(draft, name), join(folder, name));
    }
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}
