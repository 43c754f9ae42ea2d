import { mapConcurrently } from "../../core/concurrency.js";
import { InputError } from "../../core/errors.js";
import { assembleDataset, type StoredArray } from "../../dataset/assemble.js";
import { lastSegment, type Dataset } from "../../dataset/dataset.js";
import { checkKey, isForbidden, joinKey, type Store } from "../../stores/store.js";
import { isObject, objectOr, PageInPlaceError, readJson, type JsonObject } from "./json.js";
import { arrayOfV2 } from "./v2.js";
import { arrayOfV3 } from "./v3.js";

const MAX_DEPTH = 32;
const MAX_FOLDERS = 100_000;
const NODES_READ_TOGETHER = 32;

/** A group or an array. */
interface Node {
  path: string;
  version: 2 | 3;
  isArray: boolean;
  metadata: JsonObject;
  attrs: JsonObject;
}

function nodeOfV3(path: string, metadata: JsonObject): Node {
  return { path, version: 3, isArray: metadata.node_type === "array", metadata, attrs: objectOr(metadata.attributes) };
}

async function readNode(store: Store, path: string, version: 2 | 3): Promise<Node | undefined> {
  const read = (name: string): Promise<JsonObject | undefined> => readJson(store, joinKey(path, name));
  if (version === 3) return read("zarr.json").then((metadata) => metadata && nodeOfV3(path, metadata));
  const [array, attrs = {}] = await Promise.all([read(".zarray"), read(".zattrs")]);
  const metadata = array ?? (await read(".zgroup"));
  return metadata && { path, version, isArray: array !== undefined, metadata, attrs };
}

/** All the nodes in a `.zmetadata`, the root first. */
async function readConsolidatedV2(store: Store): Promise<Node[] | undefined> {
  const entries = (await readJson(store, ".zmetadata"))?.metadata;
  if (!isObject(entries)) return undefined;
  const arrays = Object.keys(entries).filter((key) => lastSegment(key) === ".zarray");
  return (arrays.includes(".zarray") ? arrays : [".zgroup", ...arrays]).map((key) => {
    const folder = checkKey(key).slice(0, -".zarray".length);
    const [metadata, attrs] = [objectOr(entries[key]), objectOr(entries[`${folder}.zattrs`])];
    return { path: folder.slice(0, -1), version: 2, isArray: key !== ".zgroup", metadata, attrs };
  });
}

function consolidatedV3({ path, metadata }: Node): Node[] | undefined {
  const entries = objectOr(metadata.consolidated_metadata).metadata;
  if (!isObject(entries) || Object.keys(entries).length === 0) return undefined;
  return Object.entries(entries).map(([key, child]) => nodeOfV3(joinKey(path, checkKey(key)), objectOr(child)));
}

/** The nodes below a folder, level by level. A folder without metadata may still hold some. */
async function listNodes(store: Store, versions: readonly (2 | 3)[]): Promise<Node[]> {
  const nodes: Node[] = [];
  for (let folders = [""], depth = 0; folders.length > 0; depth++) {
    if (depth > MAX_DEPTH) throw new InputError(`its groups are nested more than ${MAX_DEPTH} deep`);
    const children = await mapConcurrently(folders, NODES_READ_TOGETHER, async (folder) => {
      const names = await store.folders(folder);
      if (names) return names.filter((name) => !name.startsWith(".")).map((name) => joinKey(folder, name));
      throw new InputError(
        "it is a Zarr group without consolidated metadata, and this server cannot list its arrays. " +
          "Consolidate it, or give the URL of each array",
      );
    });
    const paths = children.flat().sort();
    // Links can lead in circles.
    if (paths.length > MAX_FOLDERS) throw new InputError(`it has more than ${MAX_FOLDERS} folders at one depth`);
    const found = await mapConcurrently(paths, NODES_READ_TOGETHER, async (path) => {
      let node: Node | undefined;
      for (const version of versions) node ??= await readNode(store, path, version);
      return node;
    });
    for (const node of found) if (node) nodes.push(node);
    folders = paths.filter((_, index) => !found[index]?.isArray);
  }
  return nodes;
}

/** The root first. All its possible documents are asked for at once, which saves a distant server's round trips. */
async function readHierarchy(store: Store): Promise<Node[] | undefined> {
  const outcomes = await Promise.allSettled([
    readNode(store, "", 3),
    readConsolidatedV2(store),
    readNode(store, "", 2),
  ]);
  const mayBeAbsent = (error: unknown): boolean => isForbidden(error) || error instanceof PageInPlaceError;
  for (const outcome of outcomes) {
    if (outcome.status === "rejected" && !mayBeAbsent(outcome.reason)) throw outcome.reason;
    const root = outcome.status === "fulfilled" ? outcome.value : undefined;
    if (Array.isArray(root)) return root;
    if (root)
      return [root, ...(root.isArray ? [] : (consolidatedV3(root) ?? (await listNodes(store, [root.version]))))];
  }
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
  return undefined;
}

function arrayOf(store: Store, { path, version, metadata, attrs }: Node): StoredArray {
  try {
    return version === 3 ? arrayOfV3(store, path, metadata) : arrayOfV2(store, path, metadata, attrs);
  } catch (error) {
    // One odd array does not keep the others of a group from being read.
    if (!(error instanceof InputError) || !path) throw error;
    return { name: path, dims: null, shape: [], dataType: "unknown", attrs, table: error.message };
  }
}

/** Opens a Zarr 2 or 3 group or array. Undefined if there is none. `searchFolders` looks below the root too. */
export async function openZarr(store: Store, { searchFolders = false } = {}): Promise<Dataset | undefined> {
  const nodes = (await readHierarchy(store)) ?? (searchFolders ? await listNodes(store, [3, 2]) : []);
  const [root] = nodes;
  if (!root) return undefined;
  const source = store.nameOf("");
  const arrays = nodes.filter(({ isArray }) => isArray).map((node) => arrayOf(store, node));
  const named = arrays.map((array) => (array.name ? array : { ...array, name: lastSegment(source) }));
  return assembleDataset(source, root.isArray ? {} : root.attrs, named);
}
