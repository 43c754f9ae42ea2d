import { canonicalPath, fileStore, matchPaths } from "#stores/files";
import { InputError } from "../core/errors.js";
import { bucketStore, matchKeys, splitBucketUrl, type Bucket } from "./bucket.js";
import { gcsBucket } from "./gcs.js";
import { httpStore } from "./http.js";
import { splitVersion } from "./icechunk/locations.js";
import type { StoreOptions } from "./options.js";
import { s3Bucket } from "./s3.js";
import type { Store } from "./store.js";

function schemeOf(location: string): "file" | "http" | "s3" | "gs" {
  const scheme = /^([a-z][a-z\d+.-]+):\/\//i.exec(location)?.[1]?.toLowerCase() ?? "file";
  if (scheme === "file" || scheme === "s3" || scheme === "gs") return scheme;
  if (scheme === "gcs") return "gs";
  if (scheme === "http" || scheme === "https") return "http";
  throw new InputError(`${scheme}:// is not supported. Give a path, or a URL with http, https, s3 or gs.`);
}

function bucketAt(location: string, options: StoreOptions): Bucket {
  const { name } = splitBucketUrl(location);
  return schemeOf(location) === "s3" ? s3Bucket(name, options.s3) : gcsBucket(name, options.gcs);
}

/** The store at a path or a URL. Nothing is read yet. */
export function openStore(location: string, options: StoreOptions = {}): Store {
  const scheme = schemeOf(location);
  if (scheme === "file") return fileStore(location);
  if (scheme === "http") return httpStore(location, options);
  return bucketStore(bucketAt(location, options), splitBucketUrl(location).root, options);
}

async function matchLocations(pattern: string, options: StoreOptions): Promise<string[]> {
  const scheme = schemeOf(pattern);
  const [location] = splitVersion(pattern);
  if (location !== pattern) return [pattern];
  if (scheme === "file") return matchPaths(pattern);
  if (scheme === "http" || !/[*?[{]/.test(pattern)) return [pattern];
  const store = bucketStore(bucketAt(pattern, options), "", options);
  return (await matchKeys(store, splitBucketUrl(pattern).root)).map((key) => store.nameOf(key));
}

/** Expands globs of paths and in buckets, each to its matches in sorted order. What is named twice is listed once. */
export async function expandData(data: string | readonly string[], options: StoreOptions = {}): Promise<string[]> {
  const patterns = [data].flat();
  if (patterns.length === 0 || !patterns.every((pattern) => typeof pattern === "string" && pattern)) {
    throw new InputError("No data was named. Give a file, a store, a URL or a glob.");
  }
  const found = new Map<string, string>();
  for (const pattern of patterns) {
    const matches = await matchLocations(pattern, options);
    if (matches.length === 0) throw new InputError(`${pattern}: no file or folder has this name or matches it.`);
    for (const match of matches.sort()) found.set(schemeOf(match) === "file" ? canonicalPath(match) : match, match);
  }
  return [...found.values()];
}
