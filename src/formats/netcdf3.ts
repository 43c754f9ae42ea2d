import { bytesOfType, isFloat, readNumbers, type DataType } from "../codecs/data-types.js";
import { Cursor, OverrunError } from "../core/cursor.js";
import { InputError } from "../core/errors.js";
import { elementCount } from "../core/shape.js";
import { assembleDataset, notNumeric, type StoredArray } from "../dataset/assemble.js";
import { holdsCharacterTimes } from "../dataset/character-times.js";
import type { Attributes, Dataset } from "../dataset/dataset.js";
import { MAX_HEADER_BYTES, type FileReader } from "../stores/file-reader.js";
import { contiguousTable } from "./contiguous.js";
import { netcdfDefaultFill } from "./netcdf-fill.js";

type NetcdfType = DataType | "char";

const CLASSIC_TYPES = ["int8", "char", "int16", "int32", "float32", "float64"] as const;
const TYPES: readonly NetcdfType[] = [...CLASSIC_TYPES, "uint8", "uint16", "uint32", "int64", "uint64"];
const [DIMENSIONS, VARIABLES, ATTRIBUTES] = [10, 11, 12];
const FIRST_READ_BYTES = 32 * 1024;

interface Dimension {
  name: string;
  /** 0 marks the record dimension. */
  length: number;
}

interface TypedAttributes {
  attrs: Attributes;
  floatAttributes: Set<string>;
}

interface HeaderVariable extends TypedAttributes {
  name: string;
  dimensions: Dimension[];
  type: NetcdfType;
  begin: number;
}

interface Header {
  /** Undefined while the file is being streamed. */
  records: number | undefined;
  attrs: Attributes;
  variables: HeaderVariable[];
}

const sizeOf = (type: NetcdfType): number => (type === "char" ? 1 : bytesOfType(type));
const padded = (bytes: number): number => Math.ceil(bytes / 4) * 4;

function corrupt(): never {
  throw new InputError("its NetCDF header is corrupt");
}

function parseHeader(bytes: Uint8Array): Header {
  const cursor = new Cursor(bytes, "big");
  const version = cursor.skip(3).uint(1);
  const countBytes = version === 5 ? 8 : 4;
  const count = (): number => cursor.uint(countBytes);
  const block = (length: number): Uint8Array => cursor.take(padded(length)).subarray(0, length);
  const text = (length: number): string => new Cursor(block(length)).text(length);
  const type = (): NetcdfType => TYPES[cursor.uint(4) - 1] ?? corrupt();
  const list = <T>(tag: number, read: (name: string) => T): T[] => {
    const [found, length] = [cursor.uint(4), count()];
    return found === tag || length === 0 ? cursor.list(length, () => read(text(count()))) : corrupt();
  };
  const attributes = (): TypedAttributes => {
    const floatAttributes = new Set<string>();
    const entries = list(ATTRIBUTES, (name): [string, unknown] => {
      const [valueType, length] = [type(), count()];
      if (valueType === "char") return [name, text(length)];
      if (isFloat(valueType)) floatAttributes.add(name);
      const numbers = readNumbers(block(length * sizeOf(valueType)), valueType, "big");
      return [name, length === 1 ? numbers[0] : numbers];
    });
    return { attrs: Object.fromEntries(entries), floatAttributes };
  };

  const records = count();
  const dimensions = list(DIMENSIONS, (name) => ({ name, length: count() }));
  const { attrs } = attributes();
  const variables = list(VARIABLES, (name) => ({
    name,
    dimensions: cursor.list(count(), () => dimensions[count()] ?? corrupt()),
    ...attributes(),
    type: type(),
    // The stated size overflows for large variables, so it is skipped and computed.
    begin: cursor.skip(countBytes).uint(version === 1 ? 4 : 8),
  }));
  return { records: records === 256 ** countBytes - 1 ? undefined : records, attrs, variables };
}

/** A header does not state its own length. */
async function readHeader(file: FileReader): Promise<Header> {
  for (let length = FIRST_READ_BYTES; ; length *= 4) {
    try {
      return parseHeader(await file.readUpTo(0, length));
    } catch (error) {
      if (!(error instanceof OverrunError) || length >= file.size || 4 * length > MAX_HEADER_BYTES) throw error;
    }
  }
}

/** Opens the classic, 64-bit offset and CDF-5 formats. */
export async function openNetcdf3(file: FileReader): Promise<Dataset> {
  const header = await readHeader(file);
  const isRecord = ({ dimensions }: HeaderVariable): boolean => dimensions[0]?.length === 0;
  const bytesOf = ({ dimensions, type }: HeaderVariable): number =>
    sizeOf(type) * elementCount(dimensions.map(({ length }) => length || 1));
  const inRecords = header.variables.filter(isRecord);
  // A lone record variable is stored without padding.
  const recordBytes =
    inRecords.length === 1 ? bytesOf(inRecords[0]!) : inRecords.reduce((sum, one) => sum + padded(bytesOf(one)), 0);
  const lastEnd = inRecords.reduce((end, one) => Math.max(end, one.begin + bytesOf(one)), 0);
  const records = header.records ?? Math.max(0, Math.floor((file.size - lastEnd) / recordBytes) + 1);

  const arrays = header.variables.map((variable): StoredArray => {
    const { name, dimensions, type, begin, attrs, floatAttributes } = variable;
    if (dimensions.slice(1).some(({ length }) => length === 0)) corrupt();
    const shape = dimensions.map(({ length }) => length || records);
    const end = begin + bytesOf(variable) + (isRecord(variable) ? (records - 1) * recordBytes : 0);
    if (elementCount(shape) > 0 && !(end <= file.size)) {
      throw new InputError(`it is truncated: "${name}" ends at byte ${end}, and the file has ${file.size}`);
    }
    const described = { name, dims: dimensions.map((dimension) => dimension.name), shape, dataType: type, attrs };
    const layout = { offset: begin, recordBytes: isRecord(variable) ? recordBytes : undefined };
    const dataType = type === "char" ? "uint8" : type;
    const table = contiguousTable(file, { name, shape, dataType, endian: "big", fillValue: NaN, ...layout });
    const characters = holdsCharacterTimes(name, type) ? table : undefined;
    if (type === "char") return { ...described, table: notNumeric(type), characters };
    return { ...described, table, floatAttributes, impliedMissing: netcdfDefaultFill(type) };
  });
  return assembleDataset(file.name, header.attrs, arrays);
}
