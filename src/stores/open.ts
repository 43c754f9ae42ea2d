import { canonicalPath, fileStore, matchPaths } from "#stores/files";
import { InputError } from "../core/errors.js";
import type { Store } from "./store.js";

/** The store at a path. */
export function openStore(location: string): Store {
  return fileStore(location);
}

/** Expands globs, each to its matches in sorted order. A file that is named twice is listed once. */
export async function expandData(data: string | readonly string[]): Promise<string[]> {
  const patterns = typeof data === "string" ? [data] : data;
  if (patterns.length === 0) throw new InputError("No data was named. Give a file, a store, a URL or a glob.");
  const found = new Map<string, string>();
  for (const pattern of patterns) {
    const matches = await matchPaths(pattern);
    if (matches.length === 0) throw new InputError(`${pattern}: no file or folder has this name or matches it.`);
    for (const match of matches.sort()) found.set(canonicalPath(match), match);
  }
  return [...found.values()];
}
