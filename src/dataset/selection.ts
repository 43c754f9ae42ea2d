import type { Box } from "../codecs/format.js";
import { InputError } from "../core/errors.js";
import { suggest } from "../core/suggest.js";
import { dimensionNames, type Run, type Variable, type VariablePart } from "./dataset.js";

/** Indices by dimension name. A number drops the dimension, `stop` is excluded, and other dimensions are whole. */
export type Selection = Readonly<Record<string, number | { readonly start?: number; readonly stop?: number }>>;

/** For each dimension, the runs of it that are wanted. */
export type Runs = readonly (readonly Run[])[];

/** A block that goes from a chunk to the result. */
export interface Piece {
  readonly chunkStart: readonly number[];
  readonly targetStart: readonly number[];
  readonly shape: readonly number[];
}

export interface WantedChunk {
  readonly part: VariablePart;
  readonly index: readonly number[];
  readonly pieces: readonly Piece[];
}

/** The box that a selection covers, and the dimensions that are left of it. */
export function resolveSelection(
  variable: Variable,
  selection: Selection,
): { box: Box; dims: string[]; shape: number[] } {
  const { name, source, unreadable } = variable;
  if (unreadable) throw new InputError(`"${name}" in ${source} cannot be read: ${unreadable}.`);
  const dims = dimensionNames(variable);
  const unknown = Object.keys(selection).find((dim) => !dims.includes(dim));
  if (unknown !== undefined) {
    throw new InputError(`"${name}" in ${source} has no dimension "${unknown}". ${suggest(unknown, dims)}`);
  }
  const axes = dims.map((dim, axis) => {
    const size = variable.shape[axis]!;
    const chosen = (Object.hasOwn(selection, dim) ? selection[dim] : undefined) ?? {};
    const dropped = typeof chosen === "number";
    const { start = 0, stop = size, ...others } = dropped ? { start: chosen, stop: chosen + 1 } : chosen;
    const understood = dropped || (typeof chosen === "object" && Object.keys(others).length === 0);
    if (!(
      understood &&
      Number.isInteger(start) &&
      Number.isInteger(stop) &&
      0 <= start &&
      start <= stop &&
      stop <= size
    )) {
      throw new InputError(
        `${JSON.stringify(chosen)} does not select from "${dim}" of "${name}" in ${source}. ` +
          `Give an index below ${size}, or { start, stop } within 0 to ${size}.`,
      );
    }
    return { dim, start, length: stop - start, dropped };
  });
  const kept = axes.filter(({ dropped }) => !dropped);
  return {
    box: { start: axes.map(({ start }) => start), shape: axes.map(({ length }) => length) },
    dims: kept.map(({ dim }) => dim),
    shape: kept.map(({ length }) => length),
  };
}

export function runsOfBox({ start, shape }: Box): Runs {
  return shape.map((length, axis) => [{ start: start[axis]!, length, targetStart: 0 }]);
}

/** The runs that put `indices` one after another. */
export function runsOfIndices(indices: readonly number[]): Run[] {
  const runs: { start: number; length: number; targetStart: number }[] = [];
  for (const [targetStart, start] of indices.entries()) {
    const last = runs.at(-1);
    if (last && last.start + last.length === start) last.length++;
    else runs.push({ start, length: 1, targetStart });
  }
  return runs;
}

/** What a part holds of runs of its variable, as runs of its table. */
export function runsInTable({ origin, table, shown }: VariablePart, axis: number, runs: readonly Run[]): Run[] {
  const seen = shown?.[axis] ?? [{ start: 0, length: table.shape[axis]!, targetStart: 0 }];
  const inside: Run[] = [];
  for (const run of runs) {
    const first = run.start - origin[axis]!;
    let at = 0;
    for (let high = seen.length - 1; at < high;) {
      const middle = Math.ceil((at + high) / 2);
      if (seen[middle]!.targetStart <= first) at = middle;
      else high = middle - 1;
    }
    for (; at < seen.length && seen[at]!.targetStart < first + run.length; at++) {
      const { start, length, targetStart } = seen[at]!;
      const [from, to] = [Math.max(first, targetStart), Math.min(first + run.length, targetStart + length)];
      if (from >= to) continue;
      inside.push({
        start: start + from - targetStart,
        length: to - from,
        targetStart: run.targetStart + from - first,
      });
    }
  }
  return inside;
}

/** Cuts runs at the edges of a part's chunks. The results start from their chunk's edge. */
function runsByChunk(part: VariablePart, axis: number, runs: readonly Run[]): [number, Run[]][] {
  const chunkLength = part.table.chunkShape[axis]!;
  const byChunk = new Map<number, Run[]>();
  for (const run of runsInTable(part, axis, runs)) {
    const [first, stop] = [run.start, run.start + run.length];
    for (let at = first, length: number; at < stop; at += length) {
      const [chunk, start] = [Math.floor(at / chunkLength), at % chunkLength];
      length = Math.min(chunkLength - start, stop - at);
      if (!byChunk.has(chunk)) byChunk.set(chunk, []);
      byChunk.get(chunk)!.push({ start, length, targetStart: run.targetStart + at - first });
    }
  }
  return [...byChunk];
}

/** Every way to take one item from each list, with the last list changing fastest. */
function* combinations<T>(lists: readonly (readonly T[])[], taken: T[] = []): Iterable<T[]> {
  const list = lists[taken.length];
  if (!list) yield taken;
  else for (const item of list) yield* combinations(lists, [...taken, item]);
}

const chunksByAxis = (part: VariablePart, runs: Runs): [number, Run[]][][] =>
  runs.map((axisRuns, axis) => runsByChunk(part, axis, axisRuns));

/** Each chunk that the runs touch, once, with all that is wanted of it. */
export function* wantedChunks({ parts }: Variable, runs: Runs): Iterable<WantedChunk> {
  if (runs.some((axisRuns) => axisRuns.every(({ length }) => length === 0))) return;
  for (const part of parts) {
    for (const chunk of combinations(chunksByAxis(part, runs))) {
      const pieces = Array.from(combinations(chunk.map(([, inside]) => inside)), (block) => ({
        chunkStart: block.map(({ start }) => start),
        targetStart: block.map(({ targetStart }) => targetStart),
        shape: block.map(({ length }) => length),
      }));
      yield { part, index: chunk.map(([index]) => index), pieces };
    }
  }
}

/** The least box of a chunk that holds all the pieces. */
export function boxAround(pieces: readonly Piece[]): Box {
  const start = [...pieces[0]!.chunkStart];
  const stop = [...start];
  for (const { chunkStart, shape } of pieces) {
    for (const [axis, first] of chunkStart.entries()) {
      start[axis] = Math.min(start[axis]!, first);
      stop[axis] = Math.max(stop[axis]!, first + shape[axis]!);
    }
  }
  return { start, shape: stop.map((end, axis) => end - start[axis]!) };
}

/** An index as it counts from the first corner of a box. */
export function fromCorner({ start }: Box, index: readonly number[]): number[] {
  return index.map((at, axis) => at - start[axis]!);
}
