import { isDataType, isFloat, readNumbers, type DataType } from "../../codecs/data-types.js";
import type { Codec } from "../../codecs/format.js";
import { notNumeric, type StoredArray } from "../../dataset/assemble.js";
import type { ChunkTable } from "../../dataset/chunk-table.js";
import type { Store } from "../../stores/store.js";
import {
  dimensionNamesOf,
  fillValueOf,
  invalid,
  keyedChunks,
  lengthsOf,
  numpyTimeAttributes,
  separatorOf,
} from "./fields.js";
import { objectOr, type JsonObject } from "./json.js";
import { shardedTable } from "./shards.js";

/** Zarr 3 writes an extension as its name, or as an object with a name and a configuration. */
function extensionOf(field: string, value: unknown): Required<Codec> {
  const { name = value, configuration } = objectOr(value);
  return typeof name === "string" ? { name, configuration: objectOr(configuration) } : invalid(field, value);
}

function codecsOf(list: unknown, rank: number): Codec[] {
  return (Array.isArray(list) ? list : invalid("codecs", list)).map((entry) => {
    const { name, configuration } = extensionOf("codec", entry);
    const { order } = configuration;
    if (name !== "transpose" || (order !== "C" && order !== "F")) {
      return { name: name === "endian" ? "bytes" : name.replace(/^numcodecs\./, ""), configuration };
    }
    // Drafts of the format named the two usual orders by letter.
    const axes = Array.from({ length: rank }, (_, axis) => axis);
    return { name, configuration: { order: order === "F" ? axes.reverse() : axes } };
  });
}

function chunkKeys(encoding: unknown): (index: readonly number[]) => string {
  const { name, configuration } = extensionOf("chunk_key_encoding", encoding);
  if (name !== "default" && name !== "v2") invalid("chunk_key_encoding", name);
  const separator = separatorOf(configuration.separator ?? (name === "v2" ? "." : "/"));
  return (index) => (name === "v2" ? index : ["c", ...index]).join(separator) || "0";
}

function tableOf(store: Store, path: string, metadata: JsonObject, shape: number[], dataType: DataType): ChunkTable {
  const rank = shape.length;
  const grid = extensionOf("chunk_grid", metadata.chunk_grid);
  if (grid.name !== "regular") invalid("chunk_grid", grid.name);
  if ([metadata.storage_transformers ?? []].flat().length > 0) {
    invalid("storage_transformers", metadata.storage_transformers);
  }
  const table = {
    shape,
    dataType,
    chunkShape: lengthsOf("chunk_shape", grid.configuration.chunk_shape, shape.includes(0) ? 0 : 1, rank),
    codecs: codecsOf(metadata.codecs, rank),
    fillValue: fillValueOf(metadata.fill_value ?? 0, dataType),
    ...keyedChunks(store, path, chunkKeys(metadata.chunk_key_encoding)),
  };
  const [first, ...others] = table.codecs;
  if (first?.name !== "sharding_indexed" || others.length > 0) return table;
  const { chunk_shape, codecs, index_codecs, index_location = "end" } = first.configuration!;
  if (index_location !== "start" && index_location !== "end") invalid("index_location", index_location);
  return shardedTable(table, {
    chunkShape: lengthsOf("inner chunk_shape", chunk_shape, 1, rank),
    codecs: codecsOf(codecs, rank),
    indexCodecs: codecsOf(index_codecs, rank + 1),
    indexAtStart: index_location === "start",
  });
}

/** xarray writes the `_FillValue` of floats as the base64 of a float64. */
function withPlainFillValue(attrs: JsonObject): JsonObject {
  const { _FillValue: text } = attrs;
  if (typeof text !== "string" || !/^[A-Za-z\d+/]{11}=$/.test(text)) return attrs;
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return { ...attrs, _FillValue: readNumbers(bytes, "float64", "little")[0] };
}

/** An array from its `zarr.json`. */
export function arrayOfV3(store: Store, path: string, metadata: JsonObject): StoredArray {
  const shape = lengthsOf("shape", metadata.shape, 0);
  let attrs = objectOr(metadata.attributes);
  const dims = dimensionNamesOf(metadata.dimension_names ?? attrs._ARRAY_DIMENSIONS, shape.length);
  const { name: typeName, configuration } = extensionOf("data_type", metadata.data_type);
  const isTime = typeName === "numpy.datetime64" || typeName === "numpy.timedelta64";
  const dataType = isTime ? "int64" : typeName;
  if (!isDataType(dataType)) return { name: path, dims, shape, attrs, dataType, table: notNumeric(dataType) };
  if (isFloat(dataType)) attrs = withPlainFillValue(attrs);
  if (isTime) {
    const { unit, scale_factor } = configuration;
    attrs = { ...attrs, ...numpyTimeAttributes(typeName === "numpy.datetime64", unit, scale_factor) };
  }
  return { name: path, dims, shape, attrs, dataType, table: tableOf(store, path, metadata, shape, dataType) };
}
