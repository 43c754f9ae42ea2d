import { denseStrides } from "../core/shape.js";
import floatsSource from "../generated/tensor/floats.js";
import mapSource from "../generated/tensor/map.js";
import { conversion, elementBits, type TensorType } from "./elements.js";
import type { Gpu } from "./gpu.js";
import { stridesAlong, type StridedLayout, type TensorLayout } from "./layout.js";
import { runWalk } from "./walk.js";
import { wgslConstants } from "./wgsl.js";

/** Elements on the device: a tensor, or with an offset and strides a part of one. */
export interface Operand extends TensorLayout, Partial<Pick<StridedLayout, "offset" | "strides">> {
  readonly buffer: GPUBuffer;
  readonly dtype: TensorType;
}

/** WGSL for the bits of a result from the bits `a` and `b`, by the type of the operands. */
interface Operation {
  float32: string;
  /** Without these, integers are converted to float32 first. */
  int32?: string;
  uint32?: string;
  /** The result's bits when an operand is NaN. Default: NaN. */
  onNan?: string;
}

const forAll = (expression: string): Operation => ({ float32: expression, int32: expression, uint32: expression });
const arithmetic = (sign: string): Operation => ({
  ...forAll(`a ${sign} b`),
  float32: `bits(float(a) ${sign} float(b))`,
});
const ordered = (sign: string, use: (test: string) => string): Operation => ({
  float32: use(`floatRank(a) ${sign} floatRank(b)`),
  int32: use(`bitcast<i32>(a) ${sign} bitcast<i32>(b)`),
  uint32: use(`a ${sign} b`),
});

const OPERATIONS = {
  copy: { ...forAll("a"), onNan: "a" },
  neg: { ...forAll("0u - a"), float32: "a ^ SIGN" },
  abs: { float32: "magnitude(a)", int32: "select(a, 0u - a, a >= SIGN)", uint32: "a" },
  sqrt: { float32: "squareRoot(a)" },
  exp: { float32: "exponential(a)" },
  log: { float32: "logarithm(a)" },
  isNaN: { ...forAll("0u"), onNan: "1u" },
  add: arithmetic("+"),
  sub: arithmetic("-"),
  mul: arithmetic("*"),
  div: { float32: "quotient(a, b)" },
  pow: { float32: "power(a, b)" },
  minimum: ordered("<", (test) => `select(b, a, (${test}))`),
  maximum: ordered(">", (test) => `select(b, a, (${test}))`),
  lessThan: { ...ordered("<", (test) => `u32(${test})`), onNan: "0u" },
  greaterThan: { ...ordered(">", (test) => `u32(${test})`), onNan: "0u" },
} satisfies Record<string, Operation>;

export type OperationName = keyof typeof OPERATIONS;

/** WGSL for an operation on the bits `a` and `b`, of a type that it is defined for. */
export function operationExpression(name: OperationName, dtype: TensorType): string {
  const { onNan = "NAN", [dtype]: expression }: Operation = OPERATIONS[name];
  return dtype === "float32" ? `select(${expression}, ${onNan}, isNan(a) | isNan(b))` : expression!;
}

/** Queues `result = name(left, right)`. Operands repeat along the dimensions of the result that they lack. */
export function mapElements(
  gpu: Gpu,
  name: OperationName,
  result: Operand,
  left: Operand,
  right: Operand | number = 0,
): void {
  const definedType = left.dtype in OPERATIONS[name] ? left.dtype : "float32";
  const dtype = name === "copy" ? result.dtype : definedType;
  const isScalar = typeof right === "number";
  const apply = `fn apply(first: u32, second: u32) -> u32 {
    let a = ${conversion("first", left.dtype, dtype)};
    let b = ${isScalar ? "second" : conversion("second", right.dtype, dtype)};
    return ${operationExpression(name, dtype)};
  }`;
  const resultStrides = denseStrides(result.shape);
  const leftStrides = left.strides ?? stridesAlong(left, result.dims);
  const rightStrides = isScalar ? [] : stridesAlong(right, result.dims);
  runWalk(gpu, {
    label: `tensor ${name}`,
    sources: [wgslConstants({ bool: { RIGHT_IS_SCALAR: isScalar } }), floatsSource, apply, mapSource],
    axes: result.shape.map((length, axis) => ({
      length,
      strides: [resultStrides[axis]!, leftStrides[axis]!, rightStrides[axis] ?? 0],
    })),
    origin: [0, left.offset ?? 0, 0],
    slots: [{ result: result.buffer }, { left: left.buffer }, { right: (isScalar ? left : right).buffer }],
    scalarBits: isScalar ? elementBits(right, dtype) : 0,
  });
}
