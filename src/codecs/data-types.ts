import { copyBytes, takeBytes } from "../core/byte-pool.js";

const ARRAYS = {
  bool: Uint8Array,
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  int64: BigInt64Array,
  uint64: BigUint64Array,
  float16: Uint16Array,
  float32: Float32Array,
  float64: Float64Array,
};

/** The numeric types that arrays are stored in, named as in Zarr 3. */
export type DataType = keyof typeof ARRAYS;

export type FloatType = "float32" | "float64";
export type FloatArray = Float32Array | Float64Array;
export type NumberArray = Int8Array | Uint8Array | Int16Array | Uint16Array | Int32Array | Uint32Array | FloatArray;

export const isDataType = (name: unknown): name is DataType => typeof name === "string" && Object.hasOwn(ARRAYS, name);
export const isFloat = (type: DataType): boolean => type.startsWith("float");
export const bytesOfType = (type: DataType): number => ARRAYS[type].BYTES_PER_ELEMENT;

export function asBytes({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

/** A float array in a buffer from the pool. */
export function takeFloats(type: FloatType, length: number): FloatArray {
  return new ARRAYS[type](takeBytes(length * bytesOfType(type)).buffer, 0, length);
}

/** Reads a Zarr 3 name such as `int16`, or a NumPy one such as `>i2`. Undefined for types that are not numbers. */
export function parseDataType(name: unknown): { dataType: DataType; endian: "little" | "big" } | undefined {
  if (isDataType(name)) return { dataType: name, endian: "little" };
  const [, order, kind, size] = /^([<>|=]?)([biuf])(\d)$/.exec(typeof name === "string" ? name : "") ?? [];
  const stem = { i: "int", u: "uint", f: "float" }[kind ?? ""];
  const dataType = kind === "b" ? "bool" : `${stem}${8 * Number(size)}`;
  return isDataType(dataType) ? { dataType, endian: order === ">" ? "big" : "little" } : undefined;
}

/** The integer type of the same width with the other, or the same, sign. */
export function withSign(type: DataType, unsigned: boolean | undefined): DataType {
  if (unsigned === undefined || !type.includes("int")) return type;
  return type.replace(/^u?/, unsigned ? "u" : "") as DataType;
}

/** Reverses the bytes of each element, into a buffer from the pool. */
export function swapBytes(bytes: Uint8Array, size: number): Uint8Array {
  const swapped = takeBytes(bytes.length);
  const [from, to] = [new DataView(bytes.buffer, bytes.byteOffset, bytes.length), new DataView(swapped.buffer)];
  const end = bytes.length - size;
  if (size === 2) for (let at = 0; at <= end; at += 2) to.setUint16(at, from.getUint16(at), true);
  else if (size === 4) for (let at = 0; at <= end; at += 4) to.setInt32(at, from.getInt32(at), true);
  else for (let at = 0; at <= end; at += 8) to.setBigInt64(at, from.getBigInt64(at), true);
  return swapped;
}

function fromFloat16(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, bits & 1023];
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return sign * (exponent ? (1024 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24);
}

let float16Values: Float32Array | undefined;

/** The elements in little-endian bytes, without a copy if they are aligned. Float16 stays as its bits. */
export function viewElements(bytes: Uint8Array, type: DataType): NumberArray | BigInt64Array | BigUint64Array {
  const size = bytesOfType(type);
  const { buffer, byteOffset } = bytes.byteOffset % size === 0 ? bytes : copyBytes(bytes);
  return new ARRAYS[type](buffer as ArrayBuffer, byteOffset, Math.floor(bytes.length / size));
}

/** Like `viewElements`, but float16 becomes float32, and 64-bit integers become float64. */
export function viewNumbers(bytes: Uint8Array, type: DataType): NumberArray {
  const elements = viewElements(bytes, type);
  if (elements instanceof BigInt64Array || elements instanceof BigUint64Array) {
    const numbers = takeFloats("float64", elements.length);
    for (let i = 0; i < numbers.length; i++) numbers[i] = Number(elements[i]);
    return numbers;
  }
  if (type !== "float16") return elements;
  const table = (float16Values ??= Float32Array.from({ length: 65536 }, (_, bits) => fromFloat16(bits)));
  const numbers = takeFloats("float32", elements.length);
  for (let i = 0; i < numbers.length; i++) numbers[i] = table[elements[i]!]!;
  return numbers;
}

/** The few numbers of an attribute or a fill value. */
export function readNumbers(bytes: Uint8Array, type: DataType, endian: "little" | "big"): number[] {
  const size = bytesOfType(type);
  return Array.from(viewNumbers(endian === "big" && size > 1 ? swapBytes(bytes, size) : bytes, type));
}
