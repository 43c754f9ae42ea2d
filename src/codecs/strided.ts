import type { FloatArray, NumberArray } from "./data-types.js";

/** Below this length a loop beats the making of a subarray. */
const MIN_BULK_COPY = 24;

/** Where the elements of a block lie in a flat array. */
export interface Placement {
  readonly offset: number;
  readonly strides: readonly number[];
}

export function placementAt(start: readonly number[], strides: readonly number[]): Placement {
  return { offset: start.reduce((sum, index, axis) => sum + index * strides[axis]!, 0), strides };
}

/** The elements of a block that lie at even steps in both source and target. */
export interface Row {
  readonly length: number;
  readonly sourceStep: number;
  readonly targetStep: number;
}

/** Visits a block as rows that are as long as its two placements allow. */
export function forEachRow(
  shape: readonly number[],
  source: Placement,
  target: Placement,
  visit: (sourceOffset: number, targetOffset: number, row: Row) => void,
): void {
  const axes: Row[] = [];
  for (const [axis, length] of shape.entries()) {
    if (length === 0) return;
    if (length === 1) continue;
    const [sourceStep, targetStep] = [source.strides[axis]!, target.strides[axis]!];
    const outer = axes.at(-1);
    const merges = outer?.sourceStep === length * sourceStep && outer.targetStep === length * targetStep;
    axes.push({ length: merges ? axes.pop()!.length * length : length, sourceStep, targetStep });
  }
  const row = axes.pop() ?? { length: 1, sourceStep: 1, targetStep: 1 };
  const descend = (depth: number, from: number, to: number): void => {
    const axis = axes[depth];
    if (!axis) return visit(from, to, row);
    const innermost = depth === axes.length - 1;
    for (let i = 0; i < axis.length; i++, from += axis.sourceStep, to += axis.targetStep) {
      if (innermost) visit(from, to, row);
      else descend(depth + 1, from, to);
    }
  };
  descend(0, source.offset, target.offset);
}

/** Copies a block, and converts its elements to the target's type. */
export function copyBlock(
  shape: readonly number[],
  values: NumberArray,
  source: Placement,
  into: NumberArray,
  target: Placement,
): void {
  forEachRow(shape, source, target, (from, to, { length, sourceStep, targetStep }) => {
    if (sourceStep === 1 && targetStep === 1 && length >= MIN_BULK_COPY)
      into.set(values.subarray(from, from + length), to);
    else for (let i = 0; i < length; i++) into[to + i * targetStep] = values[from + i * sourceStep]!;
  });
}

export function fillBlock(shape: readonly number[], value: number, into: FloatArray, target: Placement): void {
  forEachRow(shape, target, target, (_, to, { length, targetStep }) => {
    if (targetStep === 1) into.fill(value, to, to + length);
    else for (let i = 0; i < length; i++) into[to + i * targetStep] = value;
  });
}
