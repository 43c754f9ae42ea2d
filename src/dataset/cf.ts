import { bytesOfType, isFloat, withSign, type DataType } from "../codecs/data-types.js";
import type { Unpacking } from "../codecs/unpack.js";
import { InputError } from "../core/errors.js";
import type { Attributes } from "./dataset.js";

/** What a format knows about an array's encoding, beyond the values of its attributes. */
export interface EncodingHints {
  /** The stored value that means "missing" when there is no `_FillValue`. */
  readonly impliedMissing?: number;
  /** The attributes that are stored as floats, where the format has typed attributes. */
  readonly floatAttributes?: ReadonlySet<string>;
}

const SPELLED_NUMBER = /^\s*[-+]?(nan|inf(inity)?|(\d+\.?\d*|\.\d+)(e[-+]?\d+)?f?)\s*$/i;

/** The numbers of an attribute. Some writers store them as text. */
function numbersOf(value: unknown): number[] {
  return [value].flat().flatMap((item) => {
    if (typeof item === "number") return [item];
    if (typeof item !== "string" || !SPELLED_NUMBER.test(item)) return [];
    return [parseFloat(item.replace(/inf(inity)?/i, "Infinity"))];
  });
}

function packingNumber(attrs: Attributes, name: string, neutral: number): number | undefined {
  if (attrs[name] === undefined || attrs[name] === null) return undefined;
  const numbers = numbersOf(attrs[name]);
  if (numbers.length !== 1 || !Number.isFinite(numbers[0])) throw new InputError(`its ${name} is not one number`);
  return numbers[0] === neutral ? undefined : numbers[0];
}

/** A stored value, or one from an attribute, as it reads in the type that `_Unsigned` makes of the stored type. */
export function asStored(value: number, storedType: DataType, unsigned: boolean | undefined): number {
  if (storedType === "float32") return Math.fround(value);
  const type = withSign(storedType, unsigned);
  if (type === storedType) return value;
  const span = 2 ** (8 * bytesOfType(type));
  if (unsigned) return value < 0 ? value + span : value;
  return value >= span / 2 ? value - span : value;
}

/** How CF's attributes turn stored values into physical ones. */
export function unpackingOf(attrs: Attributes, type: DataType, hints: EncodingHints, isCoordinate: boolean): Unpacking {
  const unsigned = { true: true, false: false }[String(attrs._Unsigned).trim().toLowerCase()];
  const scale = packingNumber(attrs, "scale_factor", 1);
  const offset = packingNumber(attrs, "add_offset", 0);
  const stored = (value: number): number => asStored(value, type, unsigned);

  const markers = [attrs._FillValue ?? hints.impliedMissing, attrs.missing_value].flatMap(numbersOf).map(stored);
  const missingValues = [...new Set(markers)].filter((value) => (isFloat(type) ? !isNaN(value) : value % 1 === 0));

  // Files often state one longitude convention and use the other, and CF allows no gaps in a coordinate.
  const names = isCoordinate ? [] : ["valid_range", "valid_min", "valid_max"];
  const [range, least, most] = names.map((name) => numbersOf(attrs[name]));
  let limits = range?.length === 2 ? range : [least?.[0] ?? -Infinity, most?.[0] ?? Infinity];
  // CF wants the limits of packed integers in stored terms, but limits given as floats are physical (as in NCEP's).
  const givenAsFloats = names.some((name) => hints.floatAttributes?.has(name)) || limits.some((limit) => limit % 1);
  if (givenAsFloats && !isFloat(type) && (scale ?? offset) !== undefined) {
    limits = limits.map((limit) => Math.round((limit - (offset ?? 0)) / (scale ?? 1)));
    if (scale && scale < 0) limits.reverse();
  } else {
    limits = limits.map(stored);
  }
  const [validMin, validMax] = limits.map((limit) => (isFinite(limit) && limits[0]! < limits[1]! ? limit : undefined));
  return { unsigned, missingValues, validMin, validMax, scale, offset };
}
