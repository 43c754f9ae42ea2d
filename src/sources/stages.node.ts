import { readFile } from "node:fs/promises";
import { Cache } from "./cache.node.js";

/** What `make` gave for `key` before, if the cache in `folder` still holds it whole. */
export async function cachedStage(
  folder: string | undefined,
  key: unknown,
  make: () => Promise<Uint8Array[]>,
): Promise<{ parts: Uint8Array[]; cached: boolean }> {
  const cache = await Cache.open(folder);
  const found = await cache.find(["stage", key]);
  if (found) return { parts: await Promise.all(found.files.map(({ path }) => readFile(path))), cached: true };
  const parts = await make();
  const files = await Promise.all(parts.map((part, index) => cache.keep(`stage-${index}`, part)));
  await cache.record(["stage", key], { files, warnings: [] });
  return { parts, cached: false };
}
