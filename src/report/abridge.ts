// A run has no limit on its times and events, and the page has one on its size.
import { HOUR_MS } from "../core/time.js";
import { rounded } from "../events/grid.js";
import type { Cyclone, Heatwave, TrackPoint } from "../events/types.js";
import type { ScoreReport } from "../forecast/score.js";
import type { RunSummary } from "../forecast/summary.js";
import type { Fix, Track } from "./data.js";
import { thinned } from "./sampling.js";

const MAX_TRACKS = 4000;
const MAX_FIXES = 40_000;
const MAX_HEATWAVES = 1500;
export const MAX_METRICS = 500;
const MAX_LISTED = 1000;
const MAX_SCORE_ROWS = 1500;
const MAX_RANK_BINS = 21;

/** Hears of each thing that is left out. */
export type Omitted = (sentence: string) => void;

function greatest<T>(items: T[], most: number, size: (item: T) => number, what: string, omit: Omitted): T[] {
  if (items.length <= most) return items;
  omit(`It shows the ${most} ${what} of ${items.length}.`);
  return items.toSorted((a, b) => size(b) - size(a)).slice(0, most);
}

export function abridgeTracks(cyclones: Cyclone[], start: string, omit: Omitted): Track[] {
  const kept = greatest(cyclones, MAX_TRACKS, (one) => -one.minPressureHpa, "deepest cyclones", omit);
  const isTooMany = kept.reduce((sum, { points }) => sum + points.length, 0) > MAX_FIXES;
  const mostEach = isTooMany ? Math.floor(MAX_FIXES / kept.length) : MAX_FIXES;
  if (isTooMany) omit(`A track has ${mostEach} of its points at most.`);
  const fixOf = ({ time, lat, lon, pressureHpa, windMs, category }: TrackPoint): Fix => [
    rounded((Date.parse(time) - Date.parse(start)) / HOUR_MS, 2),
    rounded(lat, 2),
    rounded(lon, 2),
    rounded(pressureHpa, 1),
    windMs === null ? null : rounded(windMs, 1),
    category,
  ];
  return kept.map(({ id, member, points }) => {
    const first = points.find(({ hurricane }) => hurricane);
    return { id, member, fixes: thinned(points, mostEach).map(fixOf), hurricane: first ? fixOf(first) : null };
  });
}

export function abridgeHeatwaves(heatwaves: Heatwave[], omit: Omitted): Heatwave[] {
  return greatest(heatwaves, MAX_HEATWAVES, ({ areaKm2 }) => areaKm2, "largest heatwaves", omit);
}

export function abridgeSummary(summary: RunSummary, omit: Omitted): RunSummary {
  const first = <T>(items: T[], what: string): T[] => greatest(items, MAX_LISTED, () => 0, `first ${what}`, omit);
  const { init } = summary.configuration;
  return {
    ...summary,
    configuration: { ...summary.configuration, init: Array.isArray(init) ? first(init, "names of inputs") : init },
    inputs: first(summary.inputs, "inputs"),
    nests: first(summary.nests, "nests"),
    warnings: first(summary.warnings, "warnings"),
    metrics: thinned(summary.metrics, MAX_METRICS),
  };
}

/** Ranks are joined into bins, each with the mean share of its ranks, so that a flat histogram stays flat. */
export function abridgeScores(report: ScoreReport): ScoreReport {
  const hours = [...new Set(report.scores.map((row) => row.hours))].sort((a, b) => a - b);
  const kept = new Set(thinned(hours, Math.max(2, Math.floor((MAX_SCORE_ROWS * hours.length) / report.scores.length))));
  const binned = (shares: number[]): number[] => {
    const bins = Math.min(shares.length, MAX_RANK_BINS);
    const edge = (bin: number): number => Math.round((bin * shares.length) / bins);
    return Array.from({ length: bins }, (_, bin) => shares.slice(edge(bin), edge(bin + 1))).map((part) =>
      Number((part.reduce((sum, share) => sum + share) / part.length).toPrecision(3)),
    );
  };
  const scores = report.scores.filter((row) => kept.has(row.hours));
  return { ...report, scores: scores.map((row) => ({ ...row, rankHistogram: binned(row.rankHistogram) })) };
}
