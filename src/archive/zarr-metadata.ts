import { bytesOfType, isFloat, type DataType } from "../codecs/data-types.js";
import { bytesCodec, type Codec } from "../codecs/format.js";
import { joinKey } from "../stores/store.js";
import { exactInteger } from "./copy/recode.js";

export type ZarrFormat = 2 | 3;

/** How the chunks of an array are stored. */
export interface Storage {
  /** What follows the little-endian bytes. */
  codecs: readonly Codec[];
  /** Format 2 has none without it, and format 3 has NaN or 0. */
  fillValue?: number;
  shards?: number[];
}

/** An array of a store. Without `storage`, float32 arrays are compressed, and read as NaN where no chunk was written. */
export interface ArraySpec {
  dims: string[];
  /** Leaves the names of the dimensions out. */
  unnamed?: boolean;
  shape: number[];
  chunks: number[];
  dataType: DataType;
  attrs: Record<string, unknown>;
  storage?: Storage;
}

export type Documents = Record<string, object>;

export const BLOSC: Codec = { name: "blosc", configuration: { cname: "lz4", clevel: 5, blocksize: 0, shuffle: 1 } };

const SHUFFLES = ["noshuffle", "shuffle", "bitshuffle"];
const CORE_CODECS = ["blosc", "gzip", "zstd", "crc32c"];
const INTEGER_MARK = "\0integer:";

function storageOf({ storage, dataType }: ArraySpec): Storage {
  if (storage) return storage;
  if (dataType !== "float32") return { codecs: [] };
  return { codecs: [BLOSC], fillValue: NaN };
}

function numpyType(type: DataType): string {
  const size = bytesOfType(type);
  return `${size === 1 ? "|" : "<"}${type[0]!}${size}`;
}

/** A stored number as Zarr's metadata spells it. */
export function spelled(value: number, { dataType, attrs }: Pick<ArraySpec, "dataType" | "attrs">): unknown {
  if (dataType === "bool") return value !== 0;
  if (isFloat(dataType) || Number.isSafeInteger(value)) return Number.isFinite(value) ? value : String(value);
  return exactInteger(value, / since /.test(String(attrs.units)));
}

function shuffleNumber({ shuffle = 1 }: Record<string, unknown>): number {
  return typeof shuffle === "number" ? Math.abs(shuffle) : SHUFFLES.indexOf(shuffle as string);
}

export function codecOfV2({ name, configuration = {} }: Codec): object {
  const { cname, clevel, blocksize = 0, level } = configuration;
  if (name === "blosc") return { id: name, cname, clevel, blocksize, shuffle: shuffleNumber(configuration) };
  return name === "zstd" ? { id: name, level } : { id: name, ...configuration };
}

function codecOfV3({ name, configuration = {} }: Codec, type: DataType): Codec {
  const { cname, clevel, blocksize = 0, level } = configuration;
  if (name === "zstd") return { name, configuration: { level, checksum: false } };
  if (name !== "blosc") return { name: CORE_CODECS.includes(name) ? name : `numcodecs.${name}`, configuration };
  const shuffle = SHUFFLES[shuffleNumber(configuration)];
  return { name, configuration: { cname, clevel, blocksize, shuffle, typesize: bytesOfType(type) } };
}

function arrayOfVersion2(spec: ArraySpec): Documents {
  const { dims, shape, chunks, dataType, attrs } = spec;
  const { codecs, fillValue } = storageOf(spec);
  const listed = codecs.map(codecOfV2);
  return {
    ".zarray": {
      zarr_format: 2,
      shape,
      chunks,
      dtype: numpyType(dataType),
      order: "C",
      // xarray masks whatever equals the fill value, so coordinates have none.
      fill_value: fillValue === undefined ? null : spelled(fillValue, spec),
      compressor: listed.pop() ?? null,
      filters: listed.length > 0 ? listed : null,
    },
    ".zattrs": { ...(!spec.unnamed && { _ARRAY_DIMENSIONS: dims }), ...attrs },
  };
}

function arrayOfVersion3(spec: ArraySpec): Documents {
  const { dims, shape, chunks, dataType, attrs } = spec;
  const { codecs, shards, fillValue = isFloat(dataType) ? NaN : 0 } = storageOf(spec);
  const inner = [bytesCodec("little"), ...codecs.map((codec) => codecOfV3(codec, dataType))];
  const index = { index_codecs: [bytesCodec("little"), { name: "crc32c" }], index_location: "end" };
  const sharding = { name: "sharding_indexed", configuration: { chunk_shape: chunks, codecs: inner, ...index } };
  return {
    "zarr.json": {
      zarr_format: 3,
      node_type: "array",
      shape,
      data_type: dataType,
      chunk_grid: { name: "regular", configuration: { chunk_shape: shards ?? chunks } },
      chunk_key_encoding: { name: "default", configuration: { separator: "/" } },
      fill_value: spelled(fillValue, spec),
      codecs: shards ? [sharding] : inner,
      ...(!spec.unnamed && { dimension_names: dims }),
      attributes: attrs,
    },
  };
}

/** The documents of one array, by their names inside its folder. */
export const arrayDocuments = (format: ZarrFormat, spec: ArraySpec): Documents =>
  (format === 2 ? arrayOfVersion2 : arrayOfVersion3)(spec);

export function groupDocuments(format: ZarrFormat, attributes: object): Documents {
  if (format === 2) return { ".zgroup": { zarr_format: 2 }, ".zattrs": attributes };
  return { "zarr.json": { zarr_format: 3, node_type: "group", attributes } };
}

/** The groups above some arrays, the root apart. */
export function groupsAbove(paths: Iterable<string>): string[] {
  const above = (path: string): string[] => [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
  return [...new Set([...paths].flatMap(above))];
}

/** The documents of all nodes by key. `nodes` has them by path, and the root's path is empty. */
export function byKey(nodes: Iterable<readonly [string, Documents]>): Documents {
  return Object.fromEntries(
    [...nodes].flatMap(([path, documents]) =>
      Object.entries(documents).map(([name, one]) => [joinKey(path, name), one]),
    ),
  );
}

/** Adds the consolidated metadata of a group, last, so that it can be written last. */
export function consolidated(format: ZarrFormat, documents: Documents): Documents {
  if (format === 2) return { ...documents, ".zmetadata": { zarr_consolidated_format: 1, metadata: documents } };
  const { "zarr.json": root, ...below } = documents;
  const metadata = Object.fromEntries(
    Object.entries(below).map(([key, node]) => [key.replace(/\/zarr.json$/, ""), node]),
  );
  return {
    ...below,
    "zarr.json": { ...root, consolidated_metadata: { kind: "inline", must_understand: false, metadata } },
  };
}

/** A group's metadata documents by key, with the consolidated one last. */
export function zarrMetadata(format: ZarrFormat, arrays: ReadonlyMap<string, ArraySpec>, attrs: object): Documents {
  const nodes = [...arrays].map(([name, spec]) => [name, arrayDocuments(format, spec)] as const);
  return consolidated(format, byKey([["", groupDocuments(format, attrs)], ...nodes]));
}

export function chunkKey(format: ZarrFormat, index: readonly number[]): string {
  return format === 2 ? index.join(".") || "0" : ["c", ...index].join("/");
}

/** Strict JSON, in ASCII as older readers need it. 64-bit integers keep their digits, and NaN becomes `"NaN"`. */
export function documentText(document: unknown, indent = 2): string {
  const plain = (_: string, value: unknown): unknown => {
    if (typeof value === "bigint") return `${INTEGER_MARK}${value}`;
    if (typeof value === "number" && !Number.isFinite(value)) return String(value);
    return ArrayBuffer.isView(value) ? Array.from(value as Uint8Array) : value;
  };
  return JSON.stringify(document, plain, indent)
    .replace(/"\\u0000integer:(-?\d+)"/g, "$1")
    .replace(/[\u0080-\uffff]/g, (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
