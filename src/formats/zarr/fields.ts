import { bytesOfType, readNumbers, type DataType } from "../../codecs/data-types.js";
import { MAX_RANK } from "../../codecs/format.js";
import { InputError } from "../../core/errors.js";
import type { ChunkTable } from "../../dataset/chunk-table.js";
import type { Attributes } from "../../dataset/dataset.js";
import { joinKey, type Store } from "../../stores/store.js";

const NUMPY_TIME_UNITS = new Map(
  Object.entries({ W: "weeks", D: "days", h: "hours", m: "minutes", s: "seconds", ms: "ms", us: "us", ns: "ns" }),
);
const NOT_A_TIME = -(2 ** 63);

export function invalid(field: string, value: unknown): never {
  throw new InputError(`its ${field} is ${JSON.stringify(value)?.slice(0, 200) ?? "absent"}, which is not supported`);
}

export function lengthsOf(field: string, value: unknown, least: number, rank?: number): number[] {
  if (!Array.isArray(value) || value.length > MAX_RANK || value.length !== (rank ?? value.length))
    invalid(field, value);
  return value.map((length) =>
    Number.isSafeInteger(length) && length >= least ? Number(length) : invalid(field, value),
  );
}

export function dimensionNamesOf(value: unknown, rank: number): string[] | null {
  if (!Array.isArray(value) || value.length !== rank || !value.some((name) => typeof name === "string")) return null;
  return value.map((name, axis) => (typeof name === "string" && name ? name : `dim_${axis}`));
}

export function fillValueOf(value: unknown, type: DataType): number {
  if (typeof value === "number" || typeof value === "boolean") return Number(value);
  if (value === "NaT") return NOT_A_TIME;
  if (typeof value !== "string") return invalid("fill_value", value);
  if (/^0x[\da-f]+$/i.test(value) && value.length === 2 + 2 * bytesOfType(type)) {
    const bytes = Uint8Array.from(value.slice(2).match(/../g)!, (pair) => parseInt(pair, 16));
    return readNumbers(bytes, type, "big")[0]!;
  }
  return value === "NaN" || !isNaN(Number(value)) ? Number(value) : invalid("fill_value", value);
}

/** The CF attributes that make NumPy's datetime64 and timedelta64 read as what they are. */
export function numpyTimeAttributes(isDate: boolean, unit: unknown, multiple: unknown): Attributes {
  const name = NUMPY_TIME_UNITS.get(String(unit)) ?? invalid("unit of time", unit);
  const units = isDate ? { units: `${name} since 1970-01-01`, calendar: "proleptic_gregorian" } : { units: name };
  return { ...units, _FillValue: NOT_A_TIME, ...(Number(multiple) > 1 && { scale_factor: Number(multiple) }) };
}

export function separatorOf(value: unknown): string {
  return value === "." || value === "/" ? value : invalid("chunk key separator", value);
}

/** The rows of a table whose chunks each have a key of their own. */
export function keyedChunks(
  store: Store,
  path: string,
  keyOf: (index: readonly number[]) => string,
): Pick<ChunkTable, "locate" | "nameOf"> {
  return {
    locate: (index) => Promise.resolve({ store, key: joinKey(path, keyOf(index)) }),
    nameOf: (index) => store.nameOf(joinKey(path, keyOf(index))),
  };
}
