import { createHash, randomUUID } from "node:crypto";
import { access, constants, mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { usualCacheFolder } from "../core/cache-folder.node.js";

const folder = (): string => join(usualCacheFolder(), "tuning");

/** A file for each key, so that processes never write over each other's other choices. */
function pathOf(key: string): string {
  return join(folder(), `${createHash("sha256").update(key).digest("hex").slice(0, 32)}.txt`);
}

/** Undefined if there is none, or it cannot be read. */
export async function savedChoice(key: string): Promise<string | undefined> {
  try {
    return (await readFile(pathOf(key), "utf8")).split("\n")[0];
  } catch {
    return undefined;
  }
}

export async function canSaveChoices(): Promise<boolean> {
  try {
    await mkdir(folder(), { recursive: true });
    await access(folder(), constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** A choice that cannot be saved is only measured again. */
export async function saveChoice(key: string, choice: string): Promise<void> {
  const draft = `${pathOf(key)}.${randomUUID()}`;
  try {
    await writeFile(draft, `${choice}\n${key}\n`);
    await rename(draft, pathOf(key));
  } catch {
    await rm(draft, { force: true }).catch(() => undefined);
  }
}
