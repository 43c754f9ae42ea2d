// Parquet references and chunk manifests look like Zarr stores whose chunks are absent. Only their metadata tells, so
// it is looked at on its way to the Zarr reader, at no cost in requests.
import { lazily } from "../../core/concurrency.js";
import { InputError } from "../../core/errors.js";
import { checkKey, joinKey, type Store } from "../../stores/store.js";
import { objectOr, parseLeniently, readJson, type JsonObject } from "../zarr/json.js";
import { parquetLookup } from "./parquet.js";
import type { Reach } from "./reach.js";
import { rangeReference, referenceReader, withoutGribGrids, type Lookup } from "./store.js";

const MANIFEST = "chunk-manifest-json";

type Reader = Pick<Store, "get" | "size">;

/** A manifest has `{ path, offset, length }` by chunk index, such as `"0.1"`. */
function manifestLookup(store: Store, path: string, file: string): Lookup {
  const key = joinKey(path, checkKey(file).replace(/^\.\//, ""));
  const load = lazily(() => readJson(store, key));
  return async (chunk) => {
    const entries = await load();
    if (!entries) throw new InputError(`The chunk manifest ${store.nameOf(key)} is missing.`);
    const index =
      chunk
        .slice(path ? path.length + 1 : 0)
        .replace(/^c[./]?/, "")
        .replaceAll("/", ".") || "0";
    const entry = Object.hasOwn(entries, index) ? objectOr(entries[index]) : undefined;
    return entry?.path ? rangeReference(entry.path, entry.offset, entry.length, store.nameOf(chunk)) : undefined;
  };
}

/** The same store, but where its metadata says that chunks lie elsewhere, they are fetched from there. */
export function followingReferences(store: Store, makeReach: () => Reach): Store {
  let reach: Reach | undefined;
  const readerOf = (lookUp: Lookup): Reader =>
    referenceReader(lookUp, (key) => store.nameOf(key), (reach ??= makeReach()));
  const manifests = new Map<string, Reader>();
  let parquet: Reader | undefined;

  function withoutManifest(path: string, node: JsonObject): JsonObject {
    const [transformer, ...others] = [node.storage_transformers ?? []].flat().map(objectOr);
    const below = objectOr(objectOr(node.consolidated_metadata).metadata);
    if (transformer?.name === MANIFEST) {
      const { manifest } = objectOr(transformer.configuration);
      manifests.set(
        path,
        readerOf(manifestLookup(store, path, typeof manifest === "string" ? manifest : "manifest.json")),
      );
      return { ...node, storage_transformers: others };
    }
    const metadata = Object.entries(below).map(
      ([name, one]) => [name, withoutManifest(joinKey(path, name), objectOr(one))] as const,
    );
    return metadata.length > 0 ? { ...node, consolidated_metadata: { metadata: Object.fromEntries(metadata) } } : node;
  }

  function inspect(key: string, bytes: Uint8Array): Uint8Array {
    const text = new TextDecoder().decode(bytes);
    if (!text.includes(key === ".zmetadata" ? '"record_size"' : MANIFEST)) return bytes;
    let document: JsonObject;
    try {
      document = objectOr(parseLeniently(withoutGribGrids(text)));
    } catch {
      // The Zarr reader words that.
      return bytes;
    }
    if (key === ".zmetadata" && document.record_size === undefined) return bytes;
    if (key === ".zmetadata") parquet = readerOf(parquetLookup(store, document));
    const changed = parquet
      ? withoutGribGrids(text)
      : JSON.stringify(withoutManifest(key.slice(0, -"/zarr.json".length), document));
    return new TextEncoder().encode(changed);
  }

  function readerFor(key: string): Reader {
    if (/(^|\/)(\.z\w+|zarr\.json)$/.test(key)) return store;
    for (let path = key; manifests.size > 0 && path;) {
      path = path.replace(/\/?[^/]*$/, "");
      if (manifests.has(path)) return manifests.get(path)!;
    }
    return parquet ?? store;
  }

  return {
    ...store,
    size: (key, signal) => readerFor(key).size(key, signal),
    get(key, options) {
      if (key !== ".zmetadata" && !key.endsWith("zarr.json")) return readerFor(key).get(key, options);
      return store.get(key, options).then((bytes) => bytes && inspect(key, bytes));
    },
  };
}
