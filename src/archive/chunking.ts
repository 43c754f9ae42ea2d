import { elementCount } from "../core/shape.js";

export type AccessPattern = "temporal" | "spatial" | "balanced";

/** A planned length may differ from the ideal by this factor, to fit the source or the array's end. */
const LEEWAY = 1.5;
const [MISFIT_PENALTY, THIN_PENALTY] = [0.45, 1];

export interface ChunkingProblem {
  shape: readonly number[];
  sourceChunks: readonly number[];
  /** -1 if there is none. */
  timeAxis: number;
  /** The lengths that are already decided. */
  fixed: readonly (number | undefined)[];
  elements: number;
}

/** A length near the ideal: a multiple of the source's if one is near, and one that leaves no thin last chunk. */
function lengthNear(ideal: number, whole: number, source: number): number {
  if (ideal >= whole) return whole;
  const around = (value: number): number[] => [Math.floor(value), Math.ceil(value)];
  const evenCuts = (length: number): number[] => around(length / ideal).map((parts) => Math.ceil(length / parts));
  const multiples = [...around(ideal / source), ...evenCuts(whole).flatMap((even) => around(even / source))];
  const candidates = [...around(ideal), ...evenCuts(whole), ...evenCuts(source), ...multiples.map((n) => n * source)];
  const penalty = (length: number): number => {
    const distance = Math.abs(Math.log(length / ideal));
    const fits = length === whole || length % source === 0 || source % length === 0 || source >= whole;
    const thinness = Math.max(0, 1 - (2 * (whole % length || length)) / length);
    return distance * (distance > Math.log(LEEWAY) ? 10 : 1) + (fits ? 0 : MISFIT_PENALTY) + THIN_PENALTY * thinness;
  };
  return candidates.filter((length) => length >= 1 && length <= whole).sort((a, b) => penalty(a) - penalty(b))[0] ?? 1;
}

/** Groups of axes, in the order in which they are given room. The axes of a group share it in proportion. */
function priorities(pattern: AccessPattern, rank: number, timeAxis: number): number[][] {
  const others = [...Array(rank).keys()].filter((axis) => axis !== timeAxis);
  const [time, map, rest] = [timeAxis < 0 ? [] : [timeAxis], others.slice(-2), others.slice(0, -2)];
  return { temporal: [time, map, rest], spatial: [map, rest, time], balanced: [[...time, ...others]] }[pattern];
}

/** Chunks of about `elements` for reading series at points (temporal), maps (spatial), or both equally well. */
export function planChunks(pattern: AccessPattern, problem: ChunkingProblem): number[] {
  const { sourceChunks, fixed, elements } = problem;
  const shape = problem.shape.map((length) => Math.max(1, length));
  const chunks = shape.map((_, axis) => fixed[axis] ?? 1);
  for (const group of priorities(pattern, shape.length, problem.timeAxis)) {
    const open = group.filter((axis) => fixed[axis] === undefined).sort((a, b) => shape[a]! - shape[b]!);
    for (const [done, axis] of open.entries()) {
      const left = open.slice(done).map((later) => shape[later]!);
      const share = (elements / elementCount(chunks) / elementCount(left)) ** (1 / left.length);
      chunks[axis] = lengthNear(Math.max(1, share * shape[axis]!), shape[axis]!, sourceChunks[axis]!);
    }
  }
  return chunks;
}
