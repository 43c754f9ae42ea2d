import { InputError, messageOf } from "../../core/errors.js";
import { formatBytes } from "../../core/sizes.js";
import { decodeText } from "../../core/text.js";
import type { Dataset } from "../../dataset/dataset.js";
import { MAX_HEADER_BYTES, type FileReader } from "../../stores/file-reader.js";
import { joinKey, type Store } from "../../stores/store.js";
import { isObject, objectOr, parseLeniently, type JsonObject } from "../zarr/json.js";
import { openZarr } from "../zarr/open.js";
import type { Reach } from "./reach.js";
import { rangeReference, referenceReader, withoutGribGrids, type Reference } from "./store.js";
import { render, type Scope } from "./templates.js";

const MAX_GENERATED = 2_000_000;
const METADATA_KEY = /(^|\/)(\.z(array|group|metadata)|zarr\.json)$/;
const STARTS_AS_JSON = /^\s*(\[\s*)?\{\s*("|$)/;

/** A reference as the file has it, and the templates of its set. */
type Entry = readonly [value: unknown, templates?: Scope];

function valuesAlong(dimension: unknown): (string | number)[] {
  if (Array.isArray(dimension)) return dimension as (string | number)[];
  const { start = 0, stop, step = 1 } = objectOr(dimension) as Partial<Record<string, number>>;
  const length = Math.max(0, Math.ceil((stop! - start) / step));
  if (![start, stop, step, length].every(Number.isSafeInteger))
    throw new InputError('a dimension in its "gen" is no range');
  if (length > MAX_GENERATED) throw new InputError(`its "gen" makes more than ${MAX_GENERATED} references`);
  return Array.from({ length }, (_, index) => start + index * step);
}

function* generated(rules: unknown, templates: Scope): Iterable<[string, unknown]> {
  let total = 0;
  for (const { key, url, offset, length, dimensions } of [rules ?? []].flat().map(objectOr)) {
    const axes = Object.entries(objectOr(dimensions)).map(([name, one]) => ({ name, values: valuesAlong(one) }));
    const count = axes.reduce((product, { values }) => product * values.length, 1);
    if ((total += count) > MAX_GENERATED) throw new InputError(`its "gen" makes more than ${MAX_GENERATED} references`);
    for (let serial = 0; serial < count; serial++) {
      const scope = new Map<string, string | number>();
      axes.reduce(
        (rest, { name, values }) => (scope.set(name, values[rest % values.length]!), Math.floor(rest / values.length)),
        serial,
      );
      const text = (template: unknown): string => render(String(template), templates, scope);
      yield [text(key), offset === undefined ? [text(url)] : [text(url), Number(text(offset)), Number(text(length))]];
    }
  }
}

function* entriesOf(set: JsonObject): Iterable<[string, Entry]> {
  if (set.version !== undefined && set.version !== 1 && set.version !== 0) {
    throw new InputError(`it is a reference set of version ${JSON.stringify(set.version)}, and 0 and 1 can be read`);
  }
  const templates = new Map(Object.entries(objectOr(set.templates)).map(([name, text]) => [name, String(text)]));
  for (const [key, value] of Object.entries(set.version === 1 ? objectOr(set.refs) : set))
    yield [key, [value, templates]];
  for (const [key, value] of set.version === 1 ? generated(set.gen, templates) : []) yield [key, [value]];
}

function referenceOf(value: unknown, name: string, templates?: Scope): Reference {
  if (Array.isArray(value)) {
    const [given, offset, length] = value as unknown[];
    const target = typeof given === "string" && templates?.size ? render(given, templates) : given;
    return value.length === 1 && typeof target === "string" ? { target } : rangeReference(target, offset, length, name);
  }
  // Python writes NaN bare, and the reader of metadata takes it as text too.
  const asText = (_: string, one: unknown): unknown =>
    typeof one === "number" && !Number.isFinite(one) ? String(one) : one;
  const text = typeof value === "string" ? value : JSON.stringify(value, asText);
  if (!text.startsWith("base64:"))
    return new TextEncoder().encode(/\.z(array|metadata)$/.test(name) ? withoutGribGrids(text) : text);
  try {
    const letters = atob(text.slice("base64:".length));
    return new Uint8Array(letters.length).map((_, at) => letters.charCodeAt(at));
  } catch (cause) {
    throw new InputError(`${name} is not valid base64.`, { cause });
  }
}

function storeOf(entries: ReadonlyMap<string, Entry>, name: string, reach: Reach): Store {
  const folders = new Map<string, Set<string>>();
  for (const key of entries.keys()) {
    const parts = METADATA_KEY.test(key) ? key.split("/", 64).slice(0, -1) : [];
    for (const [depth, part] of parts.entries()) {
      const parent = parts.slice(0, depth).join("/");
      if (part) folders.set(parent, (folders.get(parent) ?? new Set<string>()).add(part));
    }
  }
  const nameOf = (key: string): string => joinKey(name, key);
  const lookUp = (key: string): Reference | undefined => {
    const entry = entries.get(key);
    return entry && referenceOf(entry[0], nameOf(key), entry[1]);
  };
  return {
    nameOf,
    ...referenceReader(lookUp, nameOf, reach),
    folders: (key) => Promise.resolve([...(folders.get(key) ?? [])]),
  };
}

/** Opens Kerchunk's JSON, of version 0 or 1. The sets of a list become groups named 0, 1 and so on. */
export async function openReferenceFile(file: FileReader, reach: () => Reach): Promise<Dataset | undefined> {
  if (!STARTS_AS_JSON.test(decodeText(await file.readUpTo(0, 256)))) return undefined;
  if (file.size > MAX_HEADER_BYTES) {
    throw new InputError(
      `it is JSON of more than ${formatBytes(MAX_HEADER_BYTES)}, so write its references as Parquet`,
    );
  }
  const text = decodeText(await file.read(0, file.size));
  let document: unknown;
  try {
    document = parseLeniently(text);
  } catch (cause) {
    throw new InputError(`it is not valid JSON: ${messageOf(cause).split("\n")[0]}`, { cause });
  }
  const sets = [document].flat().filter(isObject);
  const entries = new Map<string, Entry>();
  for (const [place, set] of sets.entries()) {
    for (const [key, entry] of entriesOf(set)) entries.set(sets.length > 1 ? `${place}/${key}` : key, entry);
  }
  const dataset = await openZarr(storeOf(entries, file.name, reach()), { searchFolders: true });
  if (dataset) return dataset;
  throw new InputError("it is JSON, but no reference set with Zarr metadata");
}
