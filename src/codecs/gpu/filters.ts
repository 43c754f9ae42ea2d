import input from "../../generated/codecs/common/input.js";
import tasks from "../../generated/codecs/common/tasks.js";
import workgroup from "../../generated/codecs/common/workgroup.js";
import delta from "../../generated/codecs/filters/delta.js";
import unshuffleKernel from "../../generated/codecs/filters/unshuffle.js";
import { wgslConstants } from "../../gpu/wgsl.js";
import { CHECKSUM_BYTES } from "../checksums.js";
import { bytesOfType } from "../data-types.js";
import { verifyChecksums } from "./checksums.js";
import type { Fault } from "./faults.js";
import { roundUp, TILE_BYTES } from "./kernels.js";
import type { Checksum, ElementType, Filter } from "./pipeline.js";
import type { Shuffle, Span } from "./streams.js";
import type { Scratch, Workspace } from "./workspace.js";

/** The bytes of a batch between two steps, with the span of each part. */
export interface Stage {
  readonly data: Scratch;
  readonly spans: readonly Span[];
}

const WORDS_PER_GROUP = 1024;
const SHARE = wgslConstants({ u32: { WORDS_PER_GROUP } });
const UNSHUFFLED: Shuffle = { blockBytes: 2 ** 31, elementBytes: 1, bitwise: false };

const groupsOver = ({ length }: Span): number => Math.ceil(length / 4 / WORDS_PER_GROUP);

/** Places spans of the given lengths one after another, each at the start of a tile. */
export function packed(lengths: readonly number[]): { spans: Span[]; bytes: number } {
  let bytes = 0;
  const spans = lengths.map((length) => {
    const start = bytes;
    bytes += roundUp(length, TILE_BYTES);
    return { start, length };
  });
  return { spans, bytes: Math.max(bytes, TILE_BYTES) };
}

/** `shuffles` has an entry for each part, which is undefined for one that was not shuffled. */
export function unshuffle(work: Workspace, stage: Stage, shuffles: readonly (Shuffle | undefined)[]): Stage {
  if (shuffles.every((shuffle) => !shuffle)) return stage;
  const { spans, bytes } = packed(stage.spans.map(({ length }) => length));
  const words = stage.spans.flatMap(({ start, length }, part) => {
    const { blockBytes, elementBytes, bitwise } = shuffles[part] ?? UNSHUFFLED;
    return [start, spans[part]!.start, length, blockBytes, elementBytes, Number(bitwise)];
  });
  const buffers = { input: stage.data, output: work.empty(bytes, "unshuffled"), tasks: work.table(words, "shuffles") };
  work.runTasks(["unshuffle", SHARE, input, tasks, unshuffleKernel], buffers, spans.map(groupsOver));
  return { data: buffers.output, spans };
}

function sumDifferences(work: Workspace, stage: Stage, element: ElementType): Stage {
  const groups = stage.spans.map(groupsOver);
  const words = stage.spans.flatMap(({ start, length }) => [start / 4, Math.ceil(length / 4)]);
  const buffers = {
    data: stage.data,
    tasks: work.table(words, "differences"),
    groupTotals: work.empty(groups.reduce((sum, count) => sum + count) * 4, "totals"),
  };
  for (const WRITES_SUMS of [false, true]) {
    const constants = {
      u32: { ELEMENT_BYTES: bytesOfType(element.dataType) },
      bool: { BIG_ENDIAN: element.bigEndian, WRITES_SUMS },
    };
    work.runTasks(["undo delta", SHARE, wgslConstants(constants), tasks, workgroup, delta], buffers, groups);
  }
  return stage;
}

/** Queues the check of each part's checksum, and returns the stage without them. */
export function stripChecksum(work: Workspace, stage: Stage, checksum: Checksum, fault: Fault, faults: Scratch): Stage {
  const checks = stage.spans.map(({ start, length }, part) => ({
    part,
    data: { start: start + (checksum.leads ? CHECKSUM_BYTES : 0), length: length - CHECKSUM_BYTES },
    statedAt: start + (checksum.leads ? 0 : length - CHECKSUM_BYTES),
  }));
  verifyChecksums(work, checksum.name, fault, checks, { input: stage.data, stated: stage.data, faults });
  return { data: stage.data, spans: checks.map(({ data }) => data) };
}

export function undoFilter(
  work: Workspace,
  stage: Stage,
  filter: Filter,
  element: ElementType,
  faults: Scratch,
): Stage {
  if (filter.name === "delta") return sumDifferences(work, stage, element);
  if (filter.name !== "shuffle") return stripChecksum(work, stage, filter, "BAD_CHECKSUM", faults);
  const shuffles = stage.spans.map(() => ({ ...UNSHUFFLED, elementBytes: filter.elementBytes }));
  return unshuffle(work, stage, shuffles);
}
