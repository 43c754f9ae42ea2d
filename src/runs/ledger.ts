import type { AdapterDescription } from "../gpu/adapter.js";
import type { FailedMember } from "./blow-up.js";
import { mergedFindings, type Findings } from "./findings.js";
import { sizeOf, spansOf, type Span } from "./spans.js";
import { zeroTimings, type Timings } from "./summary.js";
import type { Tally } from "./tally.js";

/** Running statistics after one batch, for as many output times as it has tallies. */
export interface Generation {
  /** Names the folder of its sums. */
  id: string;
  files: number;
  tallies: Tally[];
}

/** A batch that is under way. */
export interface OpenBatch {
  members: Span;
  seconds: number;
  /** The model's step. */
  stepSeconds: number;
  /** Spent on stepping it so far. */
  computeSeconds: number;
  /** Of its members together with those before it. */
  statistics: Generation;
  findings: Findings;
}

/** All that one lane has done. A lane runs batch after batch in one process, and shares nothing with the others. */
export interface Ledger {
  done: Span[];
  failed: FailedMember[];
  /** Of the members that are done. */
  statistics: Generation | null;
  findings: Findings;
  batch: OpenBatch | null;
  batches: number;
  adapters: AdapterDescription[];
  peakGpuBytes: number;
  timings: Timings;
}

/** A ledger with the folder that holds its files. */
export interface LaneRecord {
  root: string;
  ledger: Ledger;
}

export function emptyLedger(): Ledger {
  return {
    done: [],
    failed: [],
    statistics: null,
    findings: mergedFindings([]),
    batch: null,
    batches: 0,
    adapters: [],
    peakGpuBytes: 0,
    timings: zeroTimings(),
  };
}

/** The members that need not run again. */
export const settledIn = ({ done, failed }: Ledger): Span[] => [
  ...done,
  ...spansOf(failed.map(({ member }) => member)),
];

/** The statistics of an output time, with those of the open batch if it has come so far. */
export function generationAt({ batch, statistics }: Ledger, time: number): Generation | null {
  return batch && time < batch.statistics.tallies.length ? batch.statistics : statistics;
}

export const memberHoursOpen = ({ batch }: Ledger): number =>
  batch ? (batch.members.count * batch.seconds) / 3600 : 0;

export const memberHoursIn = (ledger: Ledger, hours: number): number =>
  sizeOf(settledIn(ledger)) * hours + memberHoursOpen(ledger);

export function distinctAdapters(adapters: readonly AdapterDescription[]): AdapterDescription[] {
  return [...new Map(adapters.map((adapter) => [adapter.name + adapter.driver, adapter])).values()];
}

/** JSON that keeps infinities and NaN. `replace` may stand something else in for a value. */
export function toJson(value: unknown, replace = (leaf: unknown): unknown => leaf): string {
  return JSON.stringify(value, (_, leaf: unknown) =>
    typeof leaf === "number" && !Number.isFinite(leaf) ? { $number: String(leaf) } : replace(leaf),
  );
}

export function fromJson<T>(text: string, revive = (leaf: unknown): unknown => leaf): T {
  return JSON.parse(text, (_, leaf: unknown) =>
    leaf instanceof Object && "$number" in leaf ? Number(leaf.$number) : revive(leaf),
  ) as T;
}
