import { InputError } from "../core/errors.js";

/** The host array of each element type that a tensor can have. */
export interface TensorArrays {
  /** `f32` in WGSL. */
  float32: Float32Array;
  /** `i32` in WGSL. */
  int32: Int32Array;
  /** `u32` in WGSL. */
  uint32: Uint32Array;
}

/** The element type of a tensor. */
export type TensorType = keyof TensorArrays;

export const ELEMENT_BYTES = 4;
export const ARRAYS = { float32: Float32Array, int32: Int32Array, uint32: Uint32Array };

export function requireType(dtype: TensorType): void {
  if (!Object.hasOwn(ARRAYS, dtype)) {
    throw new InputError(`A tensor's type is float32, int32 or uint32, not "${dtype}".`);
  }
}

/** The bits of a number as an element. An integer type must hold it exactly. */
export function elementBits(value: number, dtype: TensorType): number {
  const element = ARRAYS[dtype].of(value);
  if (dtype !== "float32" && element[0] !== value) {
    throw new InputError(`${value} is not a value of ${dtype}. Convert the tensor first, with astype("float32").`);
  }
  return new Uint32Array(element.buffer)[0]!;
}

/** WGSL that converts the bits named `x` between types. Floats are truncated and saturate, and NaN becomes 0. */
export function conversion(x: string, from: TensorType, to: TensorType): string {
  if (to === "float32" && from !== to) return `bits(f32(${from === "int32" ? `bitcast<i32>(${x})` : x}))`;
  if (from !== "float32" || from === to) return x;
  const [truncated, limit, largest] =
    to === "int32"
      ? [`bitcast<u32>(i32(float(${x})))`, 2 ** 31, "0x7fffffffu"]
      : [`u32(float(${x}))`, 2 ** 32, "0xffffffffu"];
  return `select(select(${truncated}, ${largest}, float(${x}) >= ${limit}.0), 0u, isNan(${x}))`;
}
