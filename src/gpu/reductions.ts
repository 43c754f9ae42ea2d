import { elementCount } from "../core/shape.js";
import { conversion, ELEMENT_BYTES, type TensorType } from "./elements.js";
import { mapElements, operationExpression, type Operand } from "./elementwise.js";
import { foldElements } from "./fold.js";
import type { Gpu } from "./gpu.js";
import { type TensorLayout } from "./layout.js";

/** Options of a tensor's reductions. */
export interface ReductionOptions {
  /** Leave NaN out, as missing data. Default: one NaN makes the result NaN. */
  skipNaN?: boolean;
}

/** A reduction of `source` over `dims` into `result`. */
export interface Reduction {
  gpu: Gpu;
  source: Operand;
  dims: readonly string[];
  result: Operand;
  skipNaN: boolean;
}

function scratch(gpu: Gpu, { dims, shape }: TensorLayout, dtype: TensorType = "float32"): Operand & Disposable {
  const loan = gpu.allocate(elementCount(shape) * ELEMENT_BYTES, "reduction scratch", { zeroed: false });
  return { dims, shape, dtype, buffer: loan.buffer, [Symbol.dispose]: () => loan[Symbol.dispose]() };
}

function addTerms({ gpu, source, dims, skipNaN }: Reduction, total: Operand, term: string, centres?: Operand): void {
  const fold = {
    term: skipNaN ? `select(${term}, 0u, isNan(a))` : term,
    combine: operationExpression("add", total.dtype),
    centres: centres?.buffer,
  };
  foldElements(gpu, fold, source, dims, total.buffer);
}

/** Hands `use` the number of terms in each result, less `fewer` but not below 0. */
function withCount(reduction: Reduction, fewer: number, use: (count: Operand | number) => void): void {
  const { gpu, source, result } = reduction;
  if (!reduction.skipNaN) return use(Math.max(0, elementCount(source.shape) / elementCount(result.shape) - fewer));
  using count = scratch(gpu, result, "uint32");
  using floored = scratch(gpu, result, "uint32");
  addTerms(reduction, count, "1u");
  mapElements(gpu, "maximum", floored, count, fewer);
  mapElements(gpu, "sub", count, floored, fewer);
  use(count);
}

function average(reduction: Reduction, result: Operand, term: string, centres?: Operand, fewer = 0): void {
  using total = scratch(reduction.gpu, result);
  addTerms(reduction, total, term, centres);
  withCount(reduction, fewer, (count) => mapElements(reduction.gpu, "div", result, total, count));
}

function mean(reduction: Reduction): void {
  average(reduction, reduction.result, conversion("a", reduction.source.dtype, "float32"));
}

/** Deviations are taken from a mean that is corrected once, so a large offset costs nothing and equals give 0. */
function spread(reduction: Reduction): void {
  const { gpu, source, result } = reduction;
  const deviation = `(float(${conversion("a", source.dtype, "float32")}) - float(b))`;
  using centres = scratch(gpu, result);
  using moment = scratch(gpu, result);
  mean(reduction);
  average(reduction, moment, `bits${deviation}`, result);
  mapElements(gpu, "add", centres, result, moment);
  average(reduction, moment, `bits(${deviation} * ${deviation})`, centres, 1);
  mapElements(gpu, "sqrt", result, moment);
}

function extreme(name: "minimum" | "maximum", { gpu, source, dims, result, skipNaN }: Reduction): void {
  const choice = operationExpression(name, source.dtype);
  const combine = skipNaN ? `select(select(${choice}, a, isNan(b)), b, isNan(a))` : choice;
  foldElements(gpu, { term: "a", combine }, source, dims, result.buffer);
}

export const REDUCTIONS = {
  sum: (reduction: Reduction): void => addTerms(reduction, reduction.result, "a"),
  mean,
  spread,
  min: (reduction: Reduction): void => extreme("minimum", reduction),
  max: (reduction: Reduction): void => extreme("maximum", reduction),
};
