import { isDataType, type DataType } from "../../codecs/data-types.js";
import type { Cursor } from "../../core/cursor.js";
import type { Hdf5File } from "./file.js";

const CLASSES = [
  "int",
  "float",
  "time",
  "string",
  "bitfield",
  "opaque",
  "compound",
  "reference",
  "enum",
  "vlen",
  "array",
];
const EXPONENT_BITS: Record<number, number> = { 2: 5, 4: 8, 8: 11 };
const MAX_NESTING = 4;

export interface NumericType {
  dataType: DataType;
  endian: "little" | "big";
}

export interface Hdf5Type {
  /** A `DataType`, or the name of a class: `string`, `vlen string`, `vlen`, `reference`, `compound`, ... */
  name: string;
  bytes: number;
  numeric?: NumericType;
  /** The type of the items of a `vlen`. */
  item?: Hdf5Type;
}

export function parseType(cursor: Cursor, nesting = 0): Hdf5Type {
  const [kind = "unknown", bits, bytes] = [CLASSES[cursor.uint(1) & 15], cursor.uint(3), cursor.uint(4)];
  if (kind === "enum" && nesting < MAX_NESTING) return parseType(cursor, nesting + 1);
  if (kind === "vlen" && (bits & 15) === 1) return { name: "vlen string", bytes };
  if (kind === "vlen" && nesting < MAX_NESTING) return { name: kind, bytes, item: parseType(cursor, nesting + 1) };
  if (kind !== "int" && kind !== "float") return { name: kind === "string" && bytes === 1 ? "char" : kind, bytes };

  const [firstBit, precision] = [cursor.uint(2), cursor.uint(2)];
  const ieee = kind === "int" || (cursor.skip(1).uint(1) === EXPONENT_BITS[bytes] && !(bits & 0x40));
  const name = `${kind === "int" && !(bits & 0x8) ? "u" : ""}${kind}${8 * bytes}`;
  if (!isDataType(name) || !ieee || firstBit !== 0 || precision !== 8 * bytes) {
    return { name: `nonstandard ${precision}-bit ${kind}`, bytes };
  }
  return { name, bytes, numeric: { dataType: name, endian: bits & 1 ? "big" : "little" } };
}

export interface Dataspace {
  shape: number[];
  /** Infinity along a dimension that can grow without limit. */
  maxShape: number[];
}

export function parseDataspace(file: Hdf5File, cursor: Cursor): Dataspace {
  const [version, rank, flags, kind] = [cursor.uint(1), cursor.uint(1), cursor.uint(1), cursor.uint(1)];
  if (version === 1) cursor.skip(4);
  else if (kind === 2) return { shape: [0], maxShape: [0] };
  const shape = cursor.list(rank, () => file.length(cursor));
  const maxShape = flags & 1 ? cursor.list(rank, () => file.length(cursor)) : shape;
  return { shape, maxShape: maxShape.map((most) => (most === 256 ** file.lengthBytes - 1 ? Infinity : most)) };
}
