import { isFloat, parseDataType } from "../../codecs/data-types.js";
import { isFilter, isRounding } from "../../codecs/filters.js";
import { bytesCodec, type Codec } from "../../codecs/format.js";
import { notNumeric, type StoredArray } from "../../dataset/assemble.js";
import { isDimensionCoordinate, lastSegment } from "../../dataset/dataset.js";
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

function codecsOf(metadata: JsonObject, rank: number, endian: "little" | "big"): Codec[] {
  const { order = "C", filters, compressor } = metadata;
  if (order !== "C" && order !== "F") invalid("order", order);
  const listed = [filters ?? [], compressor ?? []].flat().map((entry): Codec => {
    const { id, ...configuration } = objectOr(entry);
    return typeof id === "string" ? { name: id, configuration } : invalid("codec", entry);
  });
  const onValues = listed.findLastIndex(({ name }) => isFilter(name) || isRounding(name)) + 1;
  // The last filter decides the type that is stored, and so its byte order.
  const { astype, encode_dtype, dtype } = listed[onValues - 1]?.configuration ?? {};
  const storedEndian = parseDataType(astype ?? encode_dtype ?? dtype)?.endian ?? endian;
  const reversed = Array.from({ length: rank }, (_, axis) => rank - 1 - axis);
  const layout = order === "F" && rank > 1 ? [{ name: "transpose", configuration: { order: reversed } }] : [];
  return [...layout, ...listed.slice(0, onValues), bytesCodec(storedEndian), ...listed.slice(onValues)];
}

function dimsOf(metadata: JsonObject, attrs: JsonObject, rank: number): string[] | null {
  if (rank === 0 && Array.isArray(attrs._ARRAY_DIMENSIONS)) return [];
  const nczarr = objectOr(metadata._nczarr_array ?? metadata._NCZARR_ARRAY ?? attrs._nczarr_array);
  const paths = dimensionNamesOf(nczarr.dimension_references ?? nczarr.dimrefs, rank);
  return dimensionNamesOf(attrs._ARRAY_DIMENSIONS, rank) ?? paths?.map(lastSegment) ?? null;
}

/** An array from its `.zarray` and `.zattrs`. */
export function arrayOfV2(store: Store, path: string, metadata: JsonObject, allAttrs: JsonObject): StoredArray {
  const shape = lengthsOf("shape", metadata.shape, 0);
  const dims = dimsOf(metadata, allAttrs, shape.length);
  const attrs = Object.fromEntries(
    Object.entries(allAttrs).filter(([key]) => !/^_(ARRAY_DIMENSIONS|nczarr)/i.test(key)),
  );
  const typeName = typeof metadata.dtype === "string" ? metadata.dtype : "compound";
  const [, order, timeKind, multiple, unit] = /^([<>])([Mm])8\[(\d*)(\w+)\]$/.exec(typeName) ?? [];
  const type = parseDataType(timeKind ? `${order}i8` : typeName);
  if (!type) return { name: path, dims, shape, attrs, dataType: typeName, table: notNumeric(typeName) };

  const { dataType, endian } = type;
  const fill = (metadata.fill_value ?? null) === null ? undefined : fillValueOf(metadata.fill_value, dataType);
  const separator = separatorOf(metadata.dimension_separator ?? ".");
  const table = {
    shape,
    dataType,
    chunkShape: lengthsOf("chunks", metadata.chunks, shape.includes(0) ? 0 : 1, shape.length),
    codecs: codecsOf(metadata, shape.length, endian),
    fillValue: fill ?? (isFloat(dataType) ? NaN : 0),
    ...keyedChunks(store, path, (index) => index.join(separator) || "0"),
  };
  // xarray keeps _FillValue in fill_value. But 0 is what zarr-python puts there unasked, and coordinates have no gaps.
  const isCoordinate = isDimensionCoordinate({ name: path, dims });
  const impliedMissing = dims && fill !== 0 && dataType !== "bool" && !isCoordinate ? fill : undefined;
  const timeAttrs = timeKind ? numpyTimeAttributes(timeKind === "M", unit, multiple) : {};
  return { name: path, dims, shape, dataType, attrs: { ...attrs, ...timeAttrs }, table, impliedMissing };
}
