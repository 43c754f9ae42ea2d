import type { DataType } from "../codecs/data-types.js";

const DEFAULT_FILL: Partial<Record<DataType, number>> = {
  int16: -32767,
  uint16: 65535,
  int32: -2147483647,
  uint32: 4294967295,
  int64: -(2 ** 63),
  uint64: 2 ** 64,
  float32: 15 * 2 ** 119,
  float64: 15 * 2 ** 119,
};

/** What NetCDF stores where nothing was written. Bytes have no value to spare, so its guide leaves them unmasked. */
export function netcdfDefaultFill(type: DataType): number | undefined {
  return DEFAULT_FILL[type];
}
