import type { Folder } from "../archive/folder.js";
import { isoTime } from "../core/time.js";
import { mergedSums, type Sums } from "../ensemble/moments.js";
import type { Experiment } from "./experiment.js";
import { mergedFindings, type Findings } from "./findings.js";
import { distinctAdapters, emptyLedger, generationAt, type LaneRecord, type Ledger } from "./ledger.js";
import { latestFrom } from "./recorder.js";
import { joined, sizeOf } from "./spans.js";
import type { CommonMetrics, CommonSummary, Timings } from "./summary.js";
import { latestName, SumsFiles } from "./sums-files.js";
import { mergedTally, type Tally } from "./tally.js";

/** What some lanes have done between them, their open batches included. It follows the ledgers as they change. */
export class Totals {
  readonly lanes: LaneRecord[];
  readonly #experiment: Experiment;
  readonly #folder: Folder;

  constructor(experiment: Experiment, folder: Folder, lanes: LaneRecord[]) {
    this.lanes = lanes;
    this.#experiment = experiment;
    this.#folder = folder;
  }

  /** As if one lane had done it all. It has no statistics. */
  ledger(): Ledger {
    const total = { ...emptyLedger(), findings: this.findings() };
    const ledgers = this.lanes.map(({ ledger }) => ledger);
    for (const { batches, peakGpuBytes, timings } of ledgers) {
      total.batches += batches;
      total.peakGpuBytes = Math.max(total.peakGpuBytes, peakGpuBytes);
      for (const part of Object.keys(total.timings) as (keyof Timings)[]) {
        const [before, added] = [total.timings[part], timings[part]];
        total.timings[part] = part === "totalSeconds" ? Math.max(before, added) : before + added;
      }
    }
    return {
      ...total,
      done: joined(ledgers.flatMap(({ done }) => done)),
      failed: ledgers.flatMap(({ failed }) => failed).sort((a, b) => a.member - b.member),
      adapters: distinctAdapters(ledgers.flatMap(({ adapters }) => adapters)),
    };
  }

  findings(): Findings {
    return mergedFindings(
      this.lanes.flatMap(({ ledger }) => [ledger.findings, ...(ledger.batch ? [ledger.batch.findings] : [])]),
    );
  }

  tallyAt(time: number): Tally {
    return mergedTally(this.lanes.flatMap(({ ledger }) => generationAt(ledger, time)?.tallies[time] ?? []));
  }

  /** Undefined if no member has reached that time. */
  async sumsAt(time: number, name: string, read: "load" | "loadIfAny" = "load"): Promise<Sums | undefined> {
    let total: Sums | undefined;
    for (const { root, ledger } of this.lanes) {
      const generation = generationAt(ledger, time);
      const sums = generation && (await new SumsFiles(this.#folder, root, generation)[read](time, name));
      if (sums) total = total ? mergedSums(total, sums) : sums;
    }
    return total;
  }

  /** Undefined if no member has reached that time. */
  async metricsAt(time: number, { start, plan }: CommonSummary): Promise<CommonMetrics | undefined> {
    const [tally, seconds] = [this.tallyAt(time), this.#experiment.outputSeconds[time]!];
    if (tally.members === 0) return undefined;
    const own = await this.#experiment.metricsOf(tally, async (field) => ({
      all: (await this.sumsAt(time, field))!,
      latest: await this.sumsAt(time, latestName(field, latestFrom(this.#experiment, plan.members)), "loadIfAny"),
    }));
    const date = start && { time: isoTime(Date.parse(start) + 1000 * seconds) };
    return { ...date, hours: seconds / 3600, members: tally.members, ...own, computeSeconds: tally.computeSeconds };
  }

  /** Brings all of a summary but its metrics up to date. */
  describeIn(summary: CommonSummary): void {
    const { done, failed, batches, adapters, peakGpuBytes, timings, findings } = this.ledger();
    Object.assign(summary, { members: sizeOf(done), failedMembers: failed, batches, adapters, peakGpuBytes, timings });
    summary.adapter = adapters[0] ?? summary.adapter;
    summary.nests = findings.nests;
    summary.warnings = [...new Set([...summary.warnings, ...findings.warnings])];
  }

  /** Brings the metrics up to date. With `isCurrent`, only those that it rejects. */
  async measureIn(summary: CommonSummary, isCurrent?: (row: CommonMetrics, tally: Tally) => boolean): Promise<void> {
    const rows: CommonMetrics[] = [];
    for (const time of this.#experiment.outputSeconds.keys()) {
      const known = summary.metrics[time];
      const row = known && isCurrent?.(known, this.tallyAt(time)) ? known : await this.metricsAt(time, summary);
      if (!row) break;
      rows.push(row);
    }
    summary.metrics = rows;
  }
}
