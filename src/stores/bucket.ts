import { InputError } from "../core/errors.js";
import { HttpClient, type HttpReply, type HttpRequest } from "./http-client.js";
import { checkNotFound, encodeKey, readerOverHttp } from "./http.js";
import type { StoreOptions } from "./options.js";
import { joinKey, StoreError, type Store } from "./store.js";

const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** One bucket of a service with S3's XML protocol, which Google's storage speaks too. */
export interface Bucket {
  /** Such as `s3://name`. */
  readonly url: string;
  /** `target` is the encoded key, with any query. */
  request(target: string, headers: Record<string, string>, method?: string): Pick<HttpRequest, "prepare" | "adapt">;
}

export interface BucketStore extends Store {
  /** The names directly inside a folder that start with `stem`. */
  list(key: string, stem?: string, signal?: AbortSignal): Promise<{ files: string[]; folders: string[] }>;
}

function textsOf(xml: string, pattern: RegExp): string[] {
  const decode = (all: string, name: string): string =>
    name.startsWith("#") ? String.fromCodePoint(Number(`0${name.slice(1)}`)) : (ENTITIES[name] ?? all);
  return Array.from(xml.matchAll(pattern), ([, text]) => text!.replace(/&(#?\w+);/g, decode));
}

async function receiveListing(name: string, reply: HttpReply): Promise<string> {
  if (reply.status === 404) return (await checkNotFound(name, reply)) ?? "";
  const decoder = new TextDecoder();
  let xml = "";
  for await (const piece of reply.body) xml += decoder.decode(piece, { stream: true });
  if (!xml.includes("</ListBucketResult>")) throw new Error("the answer is no listing of a bucket");
  return xml;
}

export function bucketStore(bucket: Bucket, root: string, options: StoreOptions): BucketStore {
  const client = new HttpClient(options);
  const nameOf = (key: string): string => joinKey(bucket.url, root, key);
  const reader = readerOverHttp(client, (key, headers) => ({
    name: nameOf(key),
    ...bucket.request(encodeKey(joinKey(root, key)), headers),
  }));

  const list: BucketStore["list"] = async (key, stem = "", signal) => {
    const folder = joinKey(root, key) && `${joinKey(root, key)}/`;
    const name = `The listing of ${nameOf(key)}`;
    const pages: string[] = [];
    const tokens = new Set<string>();
    for (let token: string | undefined = ""; token !== undefined;) {
      const resume = token && `&continuation-token=${encodeURIComponent(token)}`;
      const query = `?list-type=2&delimiter=%2F&prefix=${encodeURIComponent(folder + stem)}${resume}`;
      pages.push(
        await client.send({ name, signal, ...bucket.request(query, {}) }, (reply) => receiveListing(name, reply)),
      );
      tokens.add(token);
      [token] = textsOf(pages.at(-1)!, /<NextContinuationToken>([^<]+)</g);
      if (token && tokens.has(token)) throw new StoreError(`${name} repeats itself.`);
    }
    const names = (pattern: RegExp): string[] =>
      pages.flatMap((page) => textsOf(page, pattern).map((path) => path.slice(folder.length).replace(/\/$/, "")));
    const [files, folders] = [names(/<Key>([^<]*)</g), names(/<CommonPrefixes>\s*<Prefix>([^<]*)</g)];
    return { files: files.filter(Boolean), folders: folders.filter(Boolean) };
  };

  return {
    nameOf,
    list,
    get: reader.get,
    // The bucket itself answers with a listing, and is no file.
    size: async (key, signal) => (joinKey(root, key) ? reader.size(key, signal) : undefined),
    folders: async (key, signal) => (await list(key, "", signal)).folders,
  };
}

export function splitBucketUrl(location: string): { name: string; root: string } {
  const [, name, root = ""] = /^\w+:\/\/([\w.-]+)(?:\/(.*?))?\/*$/s.exec(location) ?? [];
  if (!name) throw new InputError(`${location} does not start with the name of a bucket.`);
  return { name, root };
}

/** The keys below a bucket's root that match a glob. Only the folders that can hold a match are listed. */
export async function matchKeys(store: BucketStore, pattern: string): Promise<string[]> {
  const { default: picomatch } = await import("picomatch");
  const segments = pattern.split("/");
  const matches = new Set<string>();
  async function descend(key: string, depth: number): Promise<void> {
    const segment = segments[depth];
    if (segment === undefined) return void matches.add(key);
    const last = depth === segments.length - 1;
    const stem = /^[^*?[{]*/.exec(segment)![0];
    if (stem === segment && !last) return descend(joinKey(key, segment), depth + 1);
    const { files, folders } = await store.list(key, stem);
    const deep = segment === "**";
    if (deep && !last) await descend(key, depth + 1);
    const names = (last ? [...files, ...folders] : folders).filter((name) => picomatch.isMatch(name, segment));
    for (const name of names) await descend(joinKey(key, name), deep && folders.includes(name) ? depth : depth + 1);
  }
  await descend("", 0);
  return [...matches];
}
