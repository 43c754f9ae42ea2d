import { bytesOfType } from "../codecs/data-types.js";
import { type Box } from "../codecs/format.js";
import { InputError, IsotachError } from "../core/errors.js";
import { elementCount } from "../core/shape.js";
import { cellsAround, chunkShapeOf, gcd, stopOf, wholeBox } from "./copy/boxes.js";
import type { ArrayPlan } from "./layout.js";
import type { RankOptions } from "./options.js";

export interface Rank {
  rank: number;
  ranks: number;
}

/** The steps before and after the tasks, and a dry run of them all, plan as rank 0 does. */
export function rankOf({ rank, ranks, setupOnly, finish, dryRun }: RankOptions & { dryRun?: boolean }): Rank {
  if ((setupOnly || finish) && (!ranks || rank !== undefined || (setupOnly && finish)))
    throw new InputError("--setup-only and --finish are steps of their own: each takes --ranks N, and no --rank.");
  if (rank === undefined && ranks === undefined) return { rank: 0, ranks: 1 };
  if (rank === undefined && ranks && (setupOnly || finish || dryRun)) return { rank: 0, ranks };
  if (rank !== undefined && ranks !== undefined && rank < ranks) return { rank, ranks };
  throw new InputError("--rank I and --ranks N go together, and I runs from 0 to N - 1.");
}

export function checkNoneMissing(missingRanks: readonly number[], output: string): void {
  if (missingRanks.length > 0)
    throw new IsotachError(`${output} lacks these ranks: ${missingRanks.join(", ")}. Run them, and then this again.`);
}

/**
 * A rank's part of an array, which shares no chunk or shard with another's and may be empty. The array is halved again
 * and again, where it can be at edges that the source's chunks have too, since a chunk that is cut is read twice.
 */
export function partOf({ shape, unitShape, source }: ArrayPlan, { rank, ranks }: Rank): Box {
  const sourceChunks = chunkShapeOf(source);
  const common = unitShape.map((unit, axis) => (unit * sourceChunks[axis]!) / gcd(unit, sourceChunks[axis]!));
  let box = wholeBox(shape);
  while (ranks > 1) {
    const step = elementCount(cellsAround(box, common).shape) >= ranks ? common : unitShape;
    const cells = cellsAround(box, step);
    const axis = cells.shape.indexOf(Math.max(...cells.shape));
    const count = cells.shape[axis] ?? 0;
    if (count < 2) return rank === 0 ? box : { start: box.start, shape: [0, ...box.shape.slice(1)] };
    const lowCells = Math.max(1, Math.round((count * Math.floor(ranks / 2)) / ranks));
    const lowRanks = Math.min(ranks - 1, Math.max(1, Math.round((ranks * lowCells) / count)));
    const cut = (cells.start[axis]! + lowCells) * step[axis]!;
    const [start, stop] = rank < lowRanks ? [box.start[axis]!, cut] : [cut, stopOf(box, axis)];
    box = { start: box.start.with(axis, start), shape: box.shape.with(axis, stop - start) };
    [rank, ranks] = rank < lowRanks ? [rank, lowRanks] : [rank - lowRanks, ranks - lowRanks];
  }
  return box;
}

/** The fewest ranks whose parts of the largest array each fit in memory, as far as it has units to share out. */
export function suggestRanks(plans: readonly ArrayPlan[], maxBytes: number): number {
  return plans.reduce((most, { shape, unitShape, dataType }) => {
    const units = elementCount(cellsAround(wholeBox(shape), unitShape).shape);
    const unitsEach = Math.max(1, Math.floor(maxBytes / (elementCount(unitShape) * bytesOfType(dataType))));
    return Math.max(most, Math.ceil(units / unitsEach));
  }, 1);
}

/** The dimensions along which the edges of a box cut through chunks of the source. */
export function straddledDimensions({ source, dims }: ArrayPlan, box: Box): string[] {
  const cuts = (axis: number, edge: number): boolean =>
    source.parts.some(({ origin, table }) => {
      const at = edge - origin[axis]!;
      return at > 0 && at < table.shape[axis]! && at % table.chunkShape[axis]! !== 0;
    });
  return dims.filter((_, axis) => cuts(axis, box.start[axis]!) || cuts(axis, stopOf(box, axis)));
}
