// Icechunk 0.1 kept its records in MessagePack. Later releases use FlatBuffers under the same version number, and
// neither read nor migrate the early files, so they are read here. A record is a list of its fields, without names.
import { engines } from "#codecs/engines";
import * as z from "zod";
import { AsyncCache } from "../../core/concurrency.js";
import { InputError, messageOf } from "../../core/errors.js";
import { MAX_HEADER_BYTES } from "../../stores/file-reader.js";
import type { IcechunkVersion } from "../../stores/icechunk/locations.js";
import { joinKey, type Store } from "../../stores/store.js";
import { readJson } from "../zarr/json.js";
import type { Reach } from "./reach.js";
import { rangeReference, referenceReader, type Reference } from "./store.js";

const MAGIC = "ICE🧊CHUNK";
const [MAGIC_BYTES, COMPRESSION_AT, HEADER_BYTES] = [12, 38, 39];
const CROCKFORD = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const CACHED_MANIFESTS = 16;

function base32(bytes: Iterable<number>): string {
  const bits = Array.from(bytes, (byte) => byte.toString(2).padStart(8, "0")).join("");
  return bits.replace(/.{1,5}/g, (five) => CROCKFORD[parseInt(five.padEnd(5, "0"), 2)]!);
}

const ID = z.tuple([z.instanceof(Uint8Array)], z.unknown()).transform(([bytes]) => base32(bytes));
const LENGTHS = z.array(z.number());
const FIELDS = z.record(z.string(), z.unknown());
const NAMED = z.array(z.tuple([z.string(), FIELDS.nullable()]));
/** Shape, type, chunks, separator of keys, fill value under the name of its type, codecs, transformers, dimensions. */
const ARRAY = z.tuple([LENGTHS, z.string(), LENGTHS, z.unknown(), FIELDS, NAMED, NAMED.nullable(), z.unknown()]);
const MANIFEST_IDS = z.array(z.tuple([ID], z.unknown()).transform(([id]) => id));
/** Its ID, its path, its attributes and its kind. */
const NODE = z.tuple([
  ID,
  z.string(),
  z.object({ Inline: FIELDS }).nullable(),
  z.union([z.literal("Group"), z.object({ Array: z.tuple([ARRAY, MANIFEST_IDS]) })]),
]);
/** The nodes come last, after the commit's parent, time and message. */
const SNAPSHOT = z.preprocess((fields) => [fields].flat().at(-1), z.record(z.string(), NODE));
const PAYLOAD = z.union([
  z.object({ Inline: z.instanceof(Uint8Array) }),
  z.object({ Ref: z.tuple([ID, z.number(), z.number()]) }),
  z.object({ Virtual: z.tuple([z.string(), z.number(), z.number()], z.unknown()) }),
]);
/** Chunks by the ID of their array, then by their index. */
const MANIFEST = z.tuple([ID, z.record(z.string(), z.record(z.string(), PAYLOAD))]).transform(([, arrays]) => arrays);

type Node = z.output<typeof NODE>;

/** The frames do not state their size. */
async function unzstd(frame: Uint8Array): Promise<Uint8Array> {
  for (let room = 16 * frame.length + 4096; ; room *= 8) {
    const output = new Uint8Array(Math.min(room, MAX_HEADER_BYTES));
    try {
      return output.subarray(0, await engines().zstd(frame, output));
    } catch (error) {
      if (room >= MAX_HEADER_BYTES) throw error;
    }
  }
}

async function readRecord<T>(store: Store, key: string, schema: z.ZodType<T>): Promise<T> {
  const bytes = await store.get(key, { maxBytes: MAX_HEADER_BYTES });
  if (!bytes) throw new InputError(`${store.nameOf(key)} is missing from its repository.`);
  const { decode } = await import("@msgpack/msgpack");
  // The keys of a manifest are IDs and indices.
  const mapKeyConverter = (name: unknown): string =>
    Array.isArray(name) && name[0] instanceof Uint8Array ? base32(name[0]) : String(name);
  try {
    if (new TextDecoder().decode(bytes.subarray(0, MAGIC_BYTES)) !== MAGIC) throw new Error("it starts wrongly");
    const body = bytes.subarray(HEADER_BYTES);
    const record = schema.safeParse(decode(bytes[COMPRESSION_AT] ? await unzstd(body) : body, { mapKeyConverter }));
    if (record.success) return record.data;
    throw new Error("it holds other fields");
  } catch (cause) {
    throw new InputError(`${store.nameOf(key)} is no record of Icechunk 0.1: ${messageOf(cause)}.`, { cause });
  }
}

/** A branch has a file for each of its states, named by counting down. Not every store can list them. */
async function latestOfBranch(store: Store, branch: string): Promise<string> {
  const keyOf = (serial: number): string => {
    const digits = (2 ** 40 - 1 - serial).toString(32);
    return `refs/branch.${branch}/${digits.replace(/./g, (digit) => CROCKFORD[parseInt(digit, 32)]!)}.json`;
  };
  const exists = async (serial: number): Promise<boolean> => (await store.size(keyOf(serial))) !== undefined;
  let [latest, step] = [0, 1];
  for (; step < 2 ** 32 && (await exists(latest + step)); step *= 2) latest += step;
  for (step /= 2; step >= 1; step /= 2) if (await exists(latest + step)) latest += step;
  return keyOf(latest);
}

async function snapshotIdOf(store: Store, version: IcechunkVersion): Promise<string> {
  const { branch = "main", tag, snapshot } = version;
  if (snapshot !== undefined) return snapshot;
  const key = tag === undefined ? await latestOfBranch(store, branch) : `refs/tag.${tag}/ref.json`;
  const id = (await readJson(store, key))?.snapshot;
  if (typeof id === "string" && (await store.size(`${key}.deleted`)) === undefined) return id;
  throw new InputError(`it has no ${tag === undefined ? `branch "${branch}"` : `tag "${tag}"`}`);
}

function zarrJsonOf([, , given, kind]: Node): Uint8Array {
  const named = (list: z.output<typeof NAMED> | null): object[] =>
    (list ?? []).map(([name, configuration]) => ({ name, configuration: configuration ?? {} }));
  let document: object = { node_type: "group" };
  if (kind !== "Group") {
    const [shape, type, chunks, , fill, codecs, transformers, dims] = kind.Array[0];
    const [value] = Object.values(fill);
    document = {
      node_type: "array",
      shape,
      data_type: type,
      chunk_grid: { name: "regular", configuration: { chunk_shape: chunks } },
      chunk_key_encoding: { name: "default" },
      fill_value: typeof value === "number" && !Number.isFinite(value) ? String(value) : value,
      codecs: named(codecs),
      storage_transformers: named(transformers),
      dimension_names: dims ?? undefined,
    };
  }
  return new TextEncoder().encode(JSON.stringify({ zarr_format: 3, ...document, attributes: given?.Inline ?? {} }));
}

/** One version of a repository, as a Zarr store. `reach` finds its virtual chunks. */
export async function earlyIcechunkStore(store: Store, version: IcechunkVersion, reach: Reach): Promise<Store> {
  const byPath = await readRecord(store, `snapshots/${await snapshotIdOf(store, version)}`, SNAPSHOT);
  const nodes = new Map(Object.values(byPath).map((node) => [node[1].slice(1), node]));
  const manifests = new AsyncCache<string, z.output<typeof MANIFEST>>(CACHED_MANIFESTS);

  async function lookUp(key: string): Promise<Reference | undefined> {
    const [, path = "", index] = /^(?:(.*)\/)?(?:zarr\.json|c((?:\/\d+)*))$/s.exec(key) ?? [undefined, "/"];
    const node = nodes.get(path);
    if (!node || index === undefined) return node && zarrJsonOf(node);
    const [id, , , kind] = node;
    for (const name of kind === "Group" ? [] : kind.Array[1]) {
      const manifest = await manifests.get(name, () => readRecord(store, `manifests/${name}`, MANIFEST));
      const payload = manifest[id]?.[index.slice(1).replaceAll("/", ",")];
      if (!payload) continue;
      if ("Inline" in payload) return payload.Inline;
      const [place, offset, length] = "Ref" in payload ? payload.Ref : payload.Virtual;
      return rangeReference("Ref" in payload ? `chunks/${place}` : place, offset, length, store.nameOf(key));
    }
    return undefined;
  }

  const nameOf = (key: string): string => joinKey(store.nameOf(""), key);
  const find: Reach = (target) => (/^chunks\/\w+$/.test(target) ? { store, key: target } : reach(target));
  return {
    ...referenceReader(lookUp, nameOf, find),
    nameOf,
    folders(key) {
      const stem = key && `${key}/`;
      const below = [...nodes.keys()].filter((path) => path !== key && path.startsWith(stem));
      return Promise.resolve([...new Set(below.map((path) => path.slice(stem.length).split("/")[0]!))]);
    },
  };
}
