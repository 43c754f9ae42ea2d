import { InputError } from "../../core/errors.js";
import { denseStrides } from "../../core/shape.js";
import type { Span } from "./streams.js";
import type { ChunkBox, GpuTarget, TargetBox } from "./types.js";

/** A position or a stride on each side of a copy: in bytes of the source, and in elements of the target's buffer. */
interface Sides {
  readonly source: number;
  readonly target: number;
}

export interface Axis extends Sides {
  readonly length: number;
}

/** A box as the scatter kernel sees it. Its axes are longer than 1, and the slowest comes first. */
export interface Copy extends Sides {
  readonly axes: readonly Axis[];
}

function checkInside(
  what: string,
  bounds: readonly number[],
  start: readonly number[],
  shape: readonly number[],
  step?: readonly number[],
): void {
  const fits = (bound: number, axis: number): boolean => {
    const [first, length, stride] = [start[axis]!, shape[axis]!, step?.[axis] ?? 1];
    const ends = length === 0 ? [] : [first, first + (length - 1) * stride];
    const whole = [first, length, stride].every(Number.isInteger) && length >= 0 && stride !== 0;
    return whole && ends.every((index) => index >= 0 && index < bound);
  };
  if (start.length !== bounds.length || shape.length !== bounds.length || !bounds.every(fits)) {
    const box = `A box of shape [${shape.join(", ")}] at [${start.join(", ")}]`;
    throw new InputError(`${box} does not fit the ${what}, whose shape is [${bounds.join(", ")}].`);
  }
}

/** Neighbouring axes that are dense on both sides become one, which saves the kernel a division. */
function merged(axes: readonly Axis[]): Axis[] {
  const result: Axis[] = [];
  for (const axis of axes.filter(({ length }) => length > 1)) {
    const slower = result.at(-1);
    const dense = slower?.source === axis.source * axis.length && slower.target === axis.target * axis.length;
    result.push(dense ? { ...axis, length: axis.length * result.pop()!.length } : axis);
  }
  return result;
}

const dot = (left: readonly number[], right: readonly number[]): number =>
  left.reduce((sum, value, axis) => sum + value * right[axis]!, 0);

/** The copy that sets a box of the target, or none if the box is empty. By default its source stands still. */
export function copiesInto(target: GpuTarget, box: TargetBox, source: number, sourceStrides: number[] = []): Copy[] {
  checkInside("target", target.shape, box.targetStart, box.shape);
  if (box.shape.includes(0)) return [];
  const strides = denseStrides(target.shape);
  const axes = box.shape.map((length, axis) => ({ length, source: sourceStrides[axis] ?? 0, target: strides[axis]! }));
  return [{ source, target: (target.offset ?? 0) / 4 + dot(box.targetStart, strides), axes: merged(axes) }];
}

/** The same for a box of a chunk that is stored with these strides. */
export function copiesFromChunk(
  target: GpuTarget,
  box: ChunkBox,
  chunkShape: readonly number[],
  strides: readonly number[],
): Copy[] {
  checkInside("chunk", chunkShape, box.chunkStart, box.shape, box.chunkStep);
  const steppedStrides = strides.map((stride, axis) => stride * (box.chunkStep?.[axis] ?? 1));
  return copiesInto(target, box, dot(box.chunkStart, strides), steppedStrides);
}

/** The least and the greatest position that a copy touches on one side. */
export function extentOf(copy: Copy, side: keyof Sides): [least: number, greatest: number] {
  const reaches = copy.axes.map((axis) => axis[side] * (axis.length - 1));
  return [
    reaches.reduce((least, reach) => least + Math.min(reach, 0), copy[side]),
    reaches.reduce((greatest, reach) => greatest + Math.max(reach, 0), copy[side]),
  ];
}

function slices(copy: Copy, along: Axis, first: number, length: number): Copy {
  return {
    source: copy.source + first * along.source,
    target: copy.target + first * along.target,
    axes: copy.axes.map((axis) => (axis === along ? { ...axis, length } : axis)).filter((axis) => axis.length > 1),
  };
}

/** The elements of a copy whose position on one side lies in `span`, as at most two copies for each axis. */
export function clip(copy: Copy, side: keyof Sides, span: Span): Copy[] {
  const [least, greatest] = extentOf(copy, side);
  const last = span.start + span.length - 1;
  if (greatest < span.start || least > last) return [];
  if (least >= span.start && greatest <= last) return [copy];

  // Slices across the widest stride do not interleave. Count them upward from the least position.
  const widest = copy.axes.reduce((best, axis) => (Math.abs(axis[side]) > Math.abs(best[side]) ? axis : best));
  const stride = Math.abs(widest[side]);
  const sliceReach = greatest - least - stride * (widest.length - 1);
  const firstWhole = Math.max(0, Math.ceil((span.start - least) / stride));
  const endWhole = Math.min(widest.length, Math.floor((last - least - sliceReach) / stride) + 1);
  const upward = (first: number, length: number): Copy =>
    slices(copy, widest, widest[side] > 0 ? first : widest.length - first - length, length);

  const cutSlices = [...new Set([firstWhole - 1, endWhole])].filter((index) => index >= 0 && index < widest.length);
  const whole = endWhole > firstWhole ? [upward(firstWhole, endWhole - firstWhole)] : [];
  return [...whole, ...cutSlices.flatMap((index) => clip(upward(index, 1), side, span))];
}
