import type { FloatArray } from "./data-types.js";

/** From stored values to physical ones: reinterpret, mask to NaN, then `value * scale + offset`. */
export interface Unpacking {
  /** CF's `_Unsigned`: true reads signed integers as unsigned, false the reverse. */
  readonly unsigned?: boolean;
  /** As they read after `unsigned` and before scaling. They are compared exactly. */
  readonly missingValues?: readonly number[];
  /** Values below or above these are missing. In the same terms as `missingValues`. */
  readonly validMin?: number;
  readonly validMax?: number;
  readonly scale?: number;
  readonly offset?: number;
}

export function changesValues({ missingValues = [], validMin, validMax, scale, offset }: Unpacking): boolean {
  return missingValues.length > 0 || [validMin, validMax, scale, offset].some((number) => number !== undefined);
}

/** In place. `values` must hold the stored values exactly. The arithmetic is float64. */
export function unpackValues(values: FloatArray, unpacking: Unpacking): void {
  const { missingValues = [], validMin = -Infinity, validMax = Infinity, scale = 1, offset = 0 } = unpacking;
  // With two kinds of array passing through, reading the length at each turn triples the time.
  const { length } = values;
  for (const missing of missingValues) {
    for (let i = values.indexOf(missing); i >= 0; i = values.indexOf(missing, i))
      while (values[i] === missing) values[i++] = NaN;
  }
  if (validMin > -Infinity || validMax < Infinity) {
    for (let i = 0; i < length; i++) if (values[i]! < validMin || values[i]! > validMax) values[i] = NaN;
  }
  if (scale !== 1 || offset !== 0) for (let i = 0; i < length; i++) values[i] = values[i]! * scale + offset;
}
