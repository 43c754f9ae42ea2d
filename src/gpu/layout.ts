import { InputError } from "../core/errors.js";
import { denseStrides } from "../core/shape.js";
import { suggest } from "../core/suggest.js";

/** The names and lengths of a tensor's dimensions, slowest first. */
export interface TensorLayout {
  /** A name for each. */
  dims: readonly string[];
  /** In elements along each. */
  shape: readonly number[];
}

/**
 * A part of a tensor, by dimension name. An index drops its dimension; a range keeps it, and excludes `stop`.
 * Negative numbers count from the end.
 */
export type TensorSelection = Record<string, number | { start?: number; stop?: number }>;

/** Where the elements of a layout lie in a buffer. Offset and strides count elements. */
export interface StridedLayout extends TensorLayout {
  offset: number;
  strides: readonly number[];
}

/** Like `(member: 4, lat: 72)`. */
export function describeLayout({ dims, shape }: TensorLayout): string {
  return `(${dims.map((name, axis) => `${name}: ${shape[axis]}`).join(", ")})`;
}

function requireDims({ dims }: TensorLayout, names: readonly string[]): void {
  const unknown = names.find((name) => !dims.includes(name));
  if (unknown === undefined) return;
  throw new InputError(`The tensor has no dimension ${JSON.stringify(unknown)}. ${suggest(String(unknown), dims)}`);
}

/** The stride of a dense layout along each of `names`: 0 where it lacks the dimension, and so repeats. */
export function stridesAlong({ dims, shape }: TensorLayout, names: readonly string[]): number[] {
  const strides = denseStrides(shape);
  return names.map((name) => strides[dims.indexOf(name)] ?? 0);
}

/** The dimensions of the first, then those that only the second has. */
export function broadcastLayout(first: TensorLayout, second: TensorLayout): TensorLayout {
  const lengths = new Map(first.dims.map((name, axis) => [name, first.shape[axis]!]));
  second.dims.forEach((name, axis) => {
    if (!lengths.has(name)) lengths.set(name, second.shape[axis]!);
    if (lengths.get(name) === second.shape[axis]) return;
    throw new InputError(`"${name}" has two lengths, in ${describeLayout(first)} and ${describeLayout(second)}.`);
  });
  return { dims: [...lengths.keys()], shape: [...lengths.values()] };
}

export function withoutDims(layout: TensorLayout, names: readonly string[]): TensorLayout {
  requireDims(layout, names);
  const kept = (_: unknown, axis: number): boolean => !names.includes(layout.dims[axis]!);
  return { dims: layout.dims.filter(kept), shape: layout.shape.filter(kept) };
}

function selectedRange(name: string, length: number, choice: TensorSelection[string]): [start: number, stop: number] {
  const fromStart = (index: number): number => (index < 0 ? index + length : index);
  const [start, stop] =
    typeof choice === "number"
      ? [fromStart(choice), fromStart(choice) + 1]
      : [fromStart(choice?.start ?? 0), fromStart(choice?.stop ?? length)];
  const wellFormed =
    typeof choice === "number" || (choice && Object.keys(choice).every((key) => key === "start" || key === "stop"));
  if (
    wellFormed &&
    Number.isInteger(start) &&
    Number.isInteger(stop) &&
    0 <= start &&
    start <= stop &&
    stop <= length
  ) {
    return [start, stop];
  }
  throw new InputError(
    `Cannot select ${JSON.stringify(choice)} from "${name}". Give an index or { start, stop } within its length of ${length}.`,
  );
}

export function selectLayout(layout: TensorLayout, selection: TensorSelection): StridedLayout {
  const choices = new Map(Object.entries(selection));
  requireDims(layout, [...choices.keys()]);
  const ranges = layout.dims.map((name, axis) => selectedRange(name, layout.shape[axis]!, choices.get(name) ?? {}));
  const { dims, shape } = withoutDims(
    { dims: layout.dims, shape: ranges.map(([start, stop]) => stop - start) },
    layout.dims.filter((name) => typeof choices.get(name) === "number"),
  );
  const offset = denseStrides(layout.shape).reduce((sum, stride, axis) => sum + stride * ranges[axis]![0], 0);
  return { dims, shape, offset, strides: stridesAlong(layout, dims) };
}
