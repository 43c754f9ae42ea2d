import { placementAt } from "../../codecs/strided.js";
import { AsyncCache } from "../../core/concurrency.js";
import { InputError, messageOf } from "../../core/errors.js";
import { denseStrides } from "../../core/shape.js";
import { MAX_HEADER_BYTES } from "../../stores/file-reader.js";
import type { Store } from "../../stores/store.js";
import { lengthsOf } from "../zarr/fields.js";
import { objectOr, type JsonObject } from "../zarr/json.js";
import { rangeReference, type Lookup } from "./store.js";

const CACHED_ROWS = 2_000_000;
const MAX_RECORD_SIZE = 10_000_000;

interface Row {
  path?: string | Uint8Array | null;
  offset?: number | bigint | null;
  size?: number | bigint | null;
  raw?: Uint8Array | string | null;
}

async function readRows(store: Store, key: string, recordSize: number): Promise<Row[]> {
  const bytes = await store.get(key, { maxBytes: MAX_HEADER_BYTES });
  if (!bytes) return [];
  const [{ parquetMetadata, parquetReadObjects }, { compressors }, { checkPages }] = await Promise.all([
    import("hyparquet"),
    import("hyparquet-compressors"),
    import("../stations/parquet.js"),
  ]);
  try {
    const file = bytes.slice().buffer;
    const metadata = parquetMetadata(file);
    if (metadata.row_groups.reduce((rows, group) => rows + Number(group.num_rows), 0) > recordSize) {
      throw new Error("it has more rows than the set's record_size");
    }
    const columns = ["path", "offset", "size", "raw"].filter((name) =>
      metadata.schema.some((one) => one.name === name),
    );
    for (const name of columns) checkPages(file, metadata, name);
    return (await parquetReadObjects({ file, metadata, columns, compressors, utf8: false })) as Row[];
  } catch (cause) {
    throw new InputError(`${store.nameOf(key)} is no valid table of references: ${messageOf(cause)}.`, { cause });
  }
}

/** Kerchunk's Parquet: chunk n of an array, in C order, is row `n % record_size` of `refs.{n / record_size}.parq`. */
export function parquetLookup(store: Store, { metadata, record_size }: JsonObject): Lookup {
  const recordSize = Number(record_size);
  if (!(Number.isInteger(recordSize) && recordSize >= 1 && recordSize <= MAX_RECORD_SIZE)) {
    throw new InputError(`its record_size is not between 1 and ${MAX_RECORD_SIZE}`);
  }
  const records = new AsyncCache<string, Row[]>(Math.min(256, Math.ceil(CACHED_ROWS / recordSize)));
  return async (key) => {
    const [, folder = "", indices] = /^(.*?\/)??(\d+(?:[./]\d+)*)$/s.exec(key) ?? [];
    const arrays = objectOr(metadata);
    // An array's own name may be a number.
    const path = arrays[`${folder}.zarray`] ? folder : key.replace(/[^/]*$/, "");
    const array = arrays[`${path}.zarray`];
    if (!indices || !array) return undefined;
    const [shape, chunks] = ["shape", "chunks"].map((field) => lengthsOf(field, objectOr(array)[field], 0));
    const counts = shape!.map((length, axis) => Math.ceil(length / chunks![axis]!));
    const index = counts.length > 0 ? key.slice(path.length).split(/[./]/).map(Number) : [];
    const serial = placementAt(index, denseStrides(counts)).offset;
    const file = `${path}refs.${Math.floor(serial / recordSize)}.parq`;
    const row = (await records.get(file, () => readRows(store, file, recordSize)))[serial % recordSize];
    if (row?.raw) return typeof row.raw === "string" ? new TextEncoder().encode(row.raw) : row.raw;
    if (!row?.path) return undefined;
    const target = typeof row.path === "string" ? row.path : new TextDecoder().decode(row.path);
    const [offset, size] = [Number(row.offset ?? 0), Number(row.size ?? 0)];
    return offset === 0 && size === 0 ? { target } : rangeReference(target, offset, size, store.nameOf(key));
  };
}
