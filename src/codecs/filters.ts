import { takeBytes } from "../core/byte-pool.js";
import { asBytes, bytesOfType, parseDataType, viewElements, viewNumbers, type DataType } from "./data-types.js";
import type { Codec } from "./format.js";

/** Codecs that only round when they encode. */
export const isRounding = (name: string): boolean => name === "bitround" || name === "quantize";

/** Codecs from values to values, other than `transpose`. */
export const isFilter = (name: string): boolean => ["delta", "fixedscaleoffset", "astype"].includes(name);

/** The types on the two sides of a filter, which need not be the type of the array. Undefined if they are not usable. */
export function filterTypes(
  { configuration = {} }: Codec,
  given: DataType,
): { decoded: DataType; encoded: DataType } | undefined {
  const decoded = parseDataType(configuration.dtype ?? configuration.decode_dtype ?? given)?.dataType;
  const encoded = parseDataType(configuration.astype ?? configuration.encode_dtype ?? decoded)?.dataType;
  if (!decoded || !encoded || decoded === "float16" || bytesOfType(decoded) !== bytesOfType(given)) return undefined;
  return { decoded, encoded };
}

/** Undoes a filter on little-endian values, into a buffer from the pool. */
export function decodeFilter(bytes: Uint8Array, codec: Codec, given: DataType): Uint8Array {
  const { decoded, encoded } = filterTypes(codec, given)!;
  const output = viewElements(takeBytes((bytes.length / bytesOfType(encoded)) * bytesOfType(decoded)), decoded);
  const delta = codec.name === "delta";
  const { scale = 1, offset = 0 } = codec.name === "fixedscaleoffset" ? (codec.configuration ?? {}) : {};

  if (output instanceof BigInt64Array || output instanceof BigUint64Array) {
    const input = encoded === "float16" ? viewNumbers(bytes, encoded) : viewElements(bytes, encoded);
    for (let i = 0; i < output.length; i++) {
      const exact = typeof input[i] === "bigint" && scale === 1 && offset === 0;
      const value = BigInt(exact ? input[i]! : Math.trunc(Number(input[i]) / Number(scale) + Number(offset)));
      output[i] = delta && i > 0 ? output[i - 1]! + value : value;
    }
    return asBytes(output);
  }

  const input = viewNumbers(bytes, encoded);
  if (delta) {
    // Reading each sum back rounds or wraps it as NumPy's cumulative sum does.
    output[0] = input[0]!;
    for (let i = 1; i < output.length; i++) output[i] = output[i - 1]! + input[i]!;
  } else {
    const [divisor, addend] = [Number(scale), Number(offset)];
    for (let i = 0; i < output.length; i++) output[i] = input[i]! / divisor + addend;
  }
  return asBytes(output);
}
