// The metadata of a Zarr store as it is written down, for changing it or carrying it over.
import { forEachConcurrently } from "../core/concurrency.js";
import { InputError } from "../core/errors.js";
import type { Dataset } from "../dataset/dataset.js";
import { objectOr, readJson } from "../formats/zarr/json.js";
import { openZarr } from "../formats/zarr/open.js";
import type { OutputStore } from "../stores/output.js";
import { joinKey, type Store } from "../stores/store.js";
import { JOB_MARKER } from "./markers.js";
import { byKey, documentText, type Documents, type ZarrFormat } from "./zarr-metadata.js";

export const ROOT_DOCUMENTS = [".zattrs", ".zmetadata", ".zgroup", ".zarray", "zarr.json"];
const DOCUMENTS_TOGETHER = 16;

export interface ZarrRoot {
  format: ZarrFormat;
  /** Whether the store is one array, and no group. */
  isArray: boolean;
}

/** 64-bit integers that JSON.parse has rounded get their digits back. */
async function readExactly(store: Store, key: string): Promise<object | undefined> {
  const document = await readJson(store, key);
  const text = document && new TextDecoder().decode(await store.get(key));
  const digits = new Map(
    Array.from(text?.match(/(?<![\d.])-?\d{16,20}(?![\d.eE])/g) ?? [], (all) => [Number(all), BigInt(all)]),
  );
  const restore = (value: unknown): unknown => {
    if (typeof value === "number") return Number.isSafeInteger(value) ? value : (digits.get(value) ?? value);
    if (Array.isArray(value)) return value.map(restore);
    return value instanceof Object
      ? Object.fromEntries(Object.entries(value).map(([name, one]) => [name, restore(one)]))
      : value;
  };
  return digits.size > 0 ? (restore(document) as object) : document;
}

export async function readRoot(store: Store): Promise<ZarrRoot | undefined> {
  const root = await readJson(store, "zarr.json");
  if (root) return { format: 3, isArray: root.node_type === "array" };
  if (await readJson(store, ".zarray")) return { format: 2, isArray: true };
  const group = (await readJson(store, ".zgroup")) ?? (await readJson(store, ".zmetadata"));
  // With a record size it is a set of references in Parquet.
  return group && group.record_size === undefined ? { format: 2, isArray: false } : undefined;
}

/** The documents of an array or a group, by their names inside its folder. */
export async function readDocuments(store: Store, format: ZarrFormat, path: string): Promise<Documents> {
  const names = format === 3 ? ["zarr.json"] : [".zarray", ".zgroup", ".zattrs"];
  const documents = await Promise.all(names.map((name) => readExactly(store, joinKey(path, name))));
  return Object.fromEntries(names.flatMap((name, place) => (documents[place] ? [[name, documents[place]]] : [])));
}

export function withShape(documents: Documents, shape: readonly number[]): Documents {
  const name = "zarr.json" in documents ? "zarr.json" : ".zarray";
  return { ...documents, [name]: { ...documents[name], shape } };
}

/** A store that is to be added to. */
export interface ExistingStore extends ZarrRoot {
  dataset: Dataset;
  pathOf(name: string): string;
}

export async function openExisting(store: Store, remedy: string): Promise<ExistingStore> {
  const [root, dataset] = [await readRoot(store), await openZarr(store)];
  if (root && dataset) return { ...root, dataset, pathOf: (name) => (root.isArray ? "" : name) };
  const unfinished = (await store.size(JOB_MARKER)) !== undefined;
  throw new InputError(
    `${store.nameOf("")} is ${unfinished ? "unfinished. Run the command that began it again." : `no Zarr store. ${remedy}`}`,
  );
}

/** The root's documents go last, in an order in which none is of use before the others are there. */
export async function writeDocuments(store: OutputStore, documents: Documents): Promise<void> {
  const write = (key: string): Promise<void> => store.write(key, documentText(documents[key]));
  const below = Object.keys(documents).filter((key) => !ROOT_DOCUMENTS.includes(key));
  await forEachConcurrently(below, DOCUMENTS_TOGETHER, write);
  for (const key of ROOT_DOCUMENTS) if (key in documents) await write(key);
}

/** Replaces the documents of arrays, one after another, and then in one step what the consolidated metadata says. */
export async function updateArrays(
  store: OutputStore,
  format: ZarrFormat,
  arrays: ReadonlyMap<string, Documents>,
): Promise<void> {
  for (const array of arrays) await writeDocuments(store, byKey([array]));
  const key = format === 2 ? ".zmetadata" : "zarr.json";
  const root = objectOr(await readExactly(store, key));
  if (format === 2 && root.metadata) {
    await writeDocuments(store, { [key]: { ...root, metadata: { ...root.metadata, ...byKey(arrays) } } });
  } else if (Object.keys(objectOr(objectOr(root.consolidated_metadata).metadata)).length > 0) {
    const before = objectOr(root.consolidated_metadata);
    const nodes = Object.fromEntries([...arrays].map(([path, documents]) => [path, documents[key]]));
    const consolidated_metadata = { ...before, metadata: { ...objectOr(before.metadata), ...nodes } };
    await writeDocuments(store, { [key]: { ...root, consolidated_metadata } });
  }
}
