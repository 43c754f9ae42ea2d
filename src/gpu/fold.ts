import { denseStrides, elementCount } from "../core/shape.js";
import floatsSource from "../generated/tensor/floats.js";
import foldSource from "../generated/tensor/fold.js";
import { ELEMENT_BYTES } from "./elements.js";
import type { Operand } from "./elementwise.js";
import type { Gpu } from "./gpu.js";
import { runWalk, type Axis } from "./walk.js";

/** Terms that one invocation combines. Passes form a tree, so rounding grows with the logarithm of the count. */
const FAN_IN = 16;

/** A reduction, as WGSL expressions on bits. */
export interface Fold {
  /** What an element `a` contributes. `b` is its element of `centres`. */
  term: string;
  /** Joins the partial results `a` and `b`. */
  combine: string;
  /** Laid out like the result. */
  centres?: GPUBuffer;
}

/** Neighbouring dimensions that are all reduced or all kept. */
interface Run {
  length: number;
  reduced: boolean;
}

function runsOf({ dims, shape }: Operand, reducedDims: readonly string[]): Run[] {
  const runs: Run[] = [];
  shape.forEach((length, axis) => {
    const reduced = reducedDims.includes(dims[axis]!);
    runs.push({ length: runs.at(-1)?.reduced === reduced ? runs.pop()!.length * length : length, reduced });
  });
  return runs.some(({ reduced }) => reduced) ? runs : [{ length: 1, reduced: true }, ...runs];
}

const lengthsOf = (runs: readonly Run[]): number[] => runs.map(({ length }) => length);

/**
 * Shortens one run to `groups` elements. Group g takes the elements g, g + groups, ..., so that neighbouring
 * invocations read neighbouring addresses.
 */
function foldRun(
  gpu: Gpu,
  fold: Fold,
  runs: Run[],
  along: number,
  groups: number,
  from: GPUBuffer,
  to: GPUBuffer,
): void {
  const shape = lengthsOf(runs).with(along, groups);
  const [toStrides, fromStrides] = [denseStrides(shape), denseStrides(lengthsOf(runs))];
  const centreStrides = denseStrides(runs.map(({ length, reduced }) => (reduced ? 1 : length)));
  const axes = runs.map(({ reduced }, run): Axis => ({
    length: shape[run]!,
    strides: [toStrides[run]!, fromStrides[run]!, fold.centres && !reduced ? centreStrides[run]! : 0],
  }));
  const functions = `fn term(a: u32, b: u32) -> u32 { return ${fold.term}; }
    fn combine(a: u32, b: u32) -> u32 { return ${fold.combine}; }`;
  const walk = {
    label: "tensor reduction",
    sources: [floatsSource, functions, foldSource],
    slots: [{ result: to }, { values: from }, { centres: fold.centres ?? from }] as Record<string, GPUBuffer>[],
  };
  const { length } = runs[along]!;
  const [rounds, roundStride] = [Math.floor(length / groups), groups * fromStrides[along]!];
  runWalk(gpu, { ...walk, axes, fold: { length: rounds, strides: [0, roundStride, 0] } });
  const leftOver = axes.with(along, { ...axes[along]!, length: length % groups });
  runWalk(gpu, { ...walk, axes: leftOver, origin: [0, rounds * roundStride, 0], resumes: true });
}

function foldRuns(gpu: Gpu, fold: Fold, runs: Run[], from: GPUBuffer, result: GPUBuffer): void {
  const remaining = runs.map(({ length, reduced }) => (reduced ? length : 0));
  const along = remaining.indexOf(Math.max(...remaining));
  const groups = Math.ceil(remaining[along]! / FAN_IN);
  if (remaining.with(along, groups).every((length) => length <= 1)) {
    return foldRun(gpu, fold, runs, along, groups, from, result);
  }
  const shorter = runs.with(along, { length: groups, reduced: true });
  using partial = gpu.allocate(elementCount(lengthsOf(shorter)) * ELEMENT_BYTES, "partial results", { zeroed: false });
  foldRun(gpu, fold, runs, along, groups, from, partial.buffer);
  foldRuns(gpu, { term: "a", combine: fold.combine }, shorter, partial.buffer, result);
}

/** Queues a reduction. The order of its operations depends on the shape alone. Without terms the result is zero. */
export function foldElements(gpu: Gpu, fold: Fold, source: Operand, dims: readonly string[], result: GPUBuffer): void {
  if (elementCount(source.shape) === 0) gpu.clear({ buffer: result });
  else foldRuns(gpu, fold, runsOf(source, dims), source.buffer, result);
}
