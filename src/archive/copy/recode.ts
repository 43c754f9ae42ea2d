import { bytesOfType, isFloat, viewElements, withSign, type DataType } from "../../codecs/data-types.js";
import type { NumberArray } from "../../codecs/data-types.js";
import type { Unpacking } from "../../codecs/unpack.js";
import { takeBytes } from "../../core/byte-pool.js";

/** How physical values are stored: the reverse of reading them with `unpacking`. */
export interface Encoding {
  readonly dataType: DataType;
  readonly unpacking: Unpacking;
}

/** What became of the values that were looked at. */
export interface Tally {
  /** Beyond what the encoding holds, and stored as the nearest that it does. */
  outside: number;
  /** Missing where there is no marker for that, or fractions in plain integers. */
  unstorable: number;
  missing: number;
  min: number;
  max: number;
}

/** A whole number, once time units are converted, is this close to one. */
const WHOLE_WITHIN = 1e-6;

export const emptyTally = (): Tally => ({ outside: 0, unstorable: 0, missing: 0, min: Infinity, max: -Infinity });

export function addTally(sum: Tally, more: Tally): void {
  for (const count of ["outside", "unstorable", "missing"] as const) sum[count] += more[count];
  [sum.min, sum.max] = [Math.min(sum.min, more.min), Math.max(sum.max, more.max)];
}

export function survey(values: ArrayLike<number>): Tally {
  let [missing, min, max] = [0, Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    const value = values[i]!;
    if (value !== value) missing++;
    if (value < min && value > -Infinity) min = value;
    if (value > max && value < Infinity) max = value;
  }
  return { ...emptyTally(), missing, min, max };
}

/** The least and the greatest stored number that stand for a value. */
function limitsOf({ dataType, unpacking }: Encoding): [number, number] {
  const type = withSign(dataType, unpacking.unsigned);
  const span = 2 ** (8 * bytesOfType(type));
  let [least, most] = type.startsWith("int") ? [-span / 2, span / 2 - 1] : [0, span - 1];
  if (isFloat(type)) [least, most] = [-Infinity, Infinity];
  if (unpacking.missingValues?.includes(least)) least++;
  if (unpacking.missingValues?.includes(most)) most--;
  return [Math.max(least, unpacking.validMin ?? least), Math.min(most, unpacking.validMax ?? most)];
}

/** The exact 64-bit integer behind a number that was rounded to a power of two: NetCDF's fill value, or NumPy's NaT. */
export function exactInteger(value: number, isTime = false): bigint {
  if (value === -(2 ** 63)) return -(2n ** 63n) + (isTime ? 0n : 2n);
  if (value === 2 ** 64) return 2n ** 64n - 2n;
  return value === 2 ** 63 ? 2n ** 63n - 1n : BigInt(Math.trunc(value));
}

function float16Bits(value: number): number {
  const [sign, size] = [value < 0 ? 0x8000 : 0, Math.abs(value)];
  if (!(size < 65520)) return isNaN(value) ? 0x7e00 : sign | 0x7c00;
  const exponent = Math.max(-14, Math.floor(Math.log2(size)));
  return sign | (((exponent + 14) << 10) + Math.round(size * 2 ** (10 - exponent)));
}

/** Stored numbers as the bytes of their type, in a buffer from the pool. */
export function toStoredBytes(numbers: NumberArray, type: DataType): Uint8Array {
  const bytes = takeBytes(numbers.length * bytesOfType(type));
  const elements = viewElements(bytes, type);
  if (elements instanceof BigInt64Array || elements instanceof BigUint64Array) {
    for (let i = 0; i < numbers.length; i++) elements[i] = exactInteger(numbers[i]! || 0);
  } else {
    elements.set(type === "float16" ? Uint16Array.from(numbers, float16Bits) : numbers);
  }
  return bytes;
}

/** Turns physical values into stored numbers, in place. */
export function packValues(values: Float64Array, encoding: Encoding): Tally {
  const { scale = 1, offset = 0, missingValues = [] } = encoding.unpacking;
  const [least, most] = limitsOf(encoding);
  const integers = !isFloat(encoding.dataType);
  const exact = integers && scale === 1 && offset === 0;
  const marker = missingValues[0] ?? NaN;
  const tally = emptyTally();
  for (let i = 0; i < values.length; i++) {
    const scaled = (values[i]! - offset) / scale;
    let stored = integers ? Math.round(scaled) : scaled;
    if (stored !== stored) {
      if (integers && marker !== marker) tally.unstorable++;
      stored = marker;
    } else if (stored < least || stored > most) {
      tally.outside++;
      stored = stored < least ? least : most;
    } else if (stored === marker) {
      tally.outside++;
      if (integers) stored += scaled < marker ? -1 : 1;
    } else if (exact && Math.abs(stored - scaled) > WHOLE_WITHIN) {
      tally.unstorable++;
    }
    values[i] = stored;
  }
  return tally;
}

/** Whether the stored bytes of one encoding mean the same in another. */
export function readsAlike(from: Encoding, to: Encoding): boolean {
  const meaning = ({ dataType, unpacking }: Encoding): string => {
    const { scale = 1, offset = 0, validMin, validMax, unsigned } = unpacking;
    // A marker beyond 2^53 never occurs as a value, and a detour through float64 would round the values that do.
    const markers = (unpacking.missingValues ?? []).filter((value) =>
      isFloat(dataType) ? !Number.isNaN(value) : Number.isSafeInteger(value),
    );
    return JSON.stringify([dataType, withSign(dataType, unsigned), scale, offset, validMin, validMax, markers.sort()]);
  };
  return meaning(from) === meaning(to);
}
