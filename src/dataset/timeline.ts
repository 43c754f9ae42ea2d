import type { Run } from "./dataset.js";

/** A step from one file to the next is a gap if it is this many times the usual one. Months differ by less. */
const GAP_RATIO = 1.5;

/** How the increasing times of several files make one axis. Files are counted in the order given. */
export interface Timeline {
  length: number;
  /** For each file, the times that it gives, and where they go. */
  runs: Run[][];
  /** For each pair of files that share times: the one that gives them, and the one that does not. */
  overlaps: { kept: number; dropped: number; count: number; fromMs: number }[];
  gaps: { before: number; after: number; fromMs: number; toMs: number }[];
}

/** Takes each time once, from the first or the last file that has it. */
export function timelineOf(instantsMs: readonly (readonly number[])[], prefer: "first" | "last"): Timeline {
  const all = instantsMs.flatMap((own, file) => own.map((ms, index) => ({ ms, file, index })));
  all.sort((a, b) => a.ms - b.ms || (prefer === "first" ? a.file - b.file : b.file - a.file));

  const kept: typeof all = [];
  const overlaps = new Map<string, Timeline["overlaps"][number]>();
  const runs = instantsMs.map((): { start: number; length: number; targetStart: number }[] => []);
  for (const time of all) {
    const previous = kept.at(-1);
    if (previous?.ms === time.ms) {
      const pair = `${previous.file} ${time.file}`;
      if (!overlaps.has(pair))
        overlaps.set(pair, { kept: previous.file, dropped: time.file, count: 0, fromMs: time.ms });
      overlaps.get(pair)!.count++;
      continue;
    }
    if (previous?.file === time.file && previous.index + 1 === time.index) runs[time.file]!.at(-1)!.length++;
    else runs[time.file]!.push({ start: time.index, length: 1, targetStart: kept.length });
    kept.push(time);
  }

  const steps = kept
    .slice(1)
    .map(({ ms, file }, at) => ({ before: kept[at]!.file, after: file, fromMs: kept[at]!.ms, toMs: ms }));
  const usualMs = Float64Array.from(steps, ({ fromMs, toMs }) => toMs - fromMs).sort()[(steps.length - 1) >> 1]!;
  const gaps = steps.filter(
    ({ before, after, fromMs, toMs }) => before !== after && toMs - fromMs > GAP_RATIO * usualMs,
  );
  return { length: kept.length, runs, overlaps: [...overlaps.values()], gaps };
}
