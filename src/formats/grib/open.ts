import { InputError } from "../../core/errors.js";
import { decodeText } from "../../core/text.js";
import type { Dataset } from "../../dataset/dataset.js";
import type { FileReader } from "../../stores/file-reader.js";
import { isForbidden, StoreError, type Store } from "../../stores/store.js";
import { isClause } from "../clauses.js";
import { whyRefused } from "./cube.js";
import { datasetOfFields } from "./dataset.js";
import { isIndex, MAX_INDEX_BYTES, offsetsOf, parseIndex } from "./index-file.js";
import { scanFile, scanMessages, type GribField } from "./scan.js";

/** Bulletin headers or padding may come before the first message. */
const SEARCHED_BYTES = 16 * 1024;
/** A smaller file on a server is scanned sooner than its index is looked for. */
const MIN_INDEXED_BYTES = 64 * 1024;

export interface GribContext {
  /** Opens the file whose name `rename` makes of this one's. Undefined where files have no neighbours. */
  beside?: (rename: (path: string) => string) => Store;
  signal?: AbortSignal;
}

async function offsetsInIndex(store: Store, key: string, signal?: AbortSignal): Promise<number[] | undefined> {
  const bytes = await store.get(key, { maxBytes: MAX_INDEX_BYTES, signal });
  return bytes && offsetsOf(parseIndex(decodeText(bytes), store.nameOf(key)));
}

/** NOAA appends `.idx` to a file's name, and ECMWF puts `.index` in place of its extension. */
async function likelyOffsets(file: FileReader, { beside, signal }: GribContext): Promise<number[]> {
  if (!beside || file.store.local || file.size < MIN_INDEXED_BYTES) return [];
  for (const rename of [(path: string) => `${path}.idx`, (path: string) => `${path.replace(/\.gri?b2?$/, "")}.index`]) {
    try {
      const offsets = await offsetsInIndex(beside(rename), "", signal);
      if (offsets) return offsets;
    } catch (error) {
      // An index only saves time, so one that is forbidden or garbled is the same as none.
      if (!(error instanceof InputError || error instanceof StoreError)) throw error;
    }
  }
  return [];
}

/** The messages that an index lists, from the file beside it. */
async function scanIndexed(index: FileReader, { beside, signal }: GribContext): Promise<GribField[]> {
  const offsets = (await offsetsInIndex(index.store, index.key, signal)) ?? [];
  for (const extension of ["", ".grib2", ".grib", ".grb2", ".grb"]) {
    const store = beside?.((path) => path.replace(/\.(idx|index|inv)$/i, extension));
    if (!store || store.nameOf("") === index.name) break;
    const size = await store.size("", signal).catch((error: unknown) => {
      if (!isForbidden(error)) throw error;
    });
    if (size === undefined) continue;
    return scanMessages({ store, key: "", name: store.nameOf(""), size }, offsets, signal).catch((cause: unknown) => {
      if (!isClause(cause)) throw cause;
      throw new InputError(`it does not fit ${store.nameOf("")}: ${cause.message}`, { cause });
    });
  }
  throw new InputError("it is a GRIB index, and no file of the same name without .idx or .index lies beside it");
}

const hasMessageStart = (text: string): boolean =>
  [...text.matchAll(/GRIB(?=...(.))/gs)].some(([, edition]) => [1, 2].includes(edition!.charCodeAt(0)));

/** Undefined if the file is neither GRIB nor an index of GRIB. */
export async function openGrib(file: FileReader, context: GribContext): Promise<Dataset | undefined> {
  const start = String.fromCharCode(...(await file.readUpTo(0, SEARCHED_BYTES)));
  const isGrib = start.startsWith("GRIB") || (!start.startsWith("\x89HDF") && hasMessageStart(start));
  if (!isGrib && !isIndex(start)) return undefined;
  const fields = isGrib
    ? await scanFile(file, await likelyOffsets(file, context), context.signal)
    : await scanIndexed(file, context);
  if (fields.every(({ refused }) => refused)) throw new InputError(whyRefused(fields[0]!)!);
  return datasetOfFields(fields[0]!.file.name, fields);
}
