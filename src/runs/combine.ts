// The last stage: one set of statistics, events and metrics from all lanes.
import { IsotachError } from "../core/errors.js";
import type { JobOptions } from "../core/progress.js";
import type { Events } from "../events/types.js";
import { BlowUpError, describeLeftOut, whyTooMany } from "./blow-up.js";
import type { Device } from "./device.js";
import type { Experiment } from "./experiment.js";
import { keepTotals } from "./extension.js";
import { missingFrom, readNews } from "./lanes.js";
import { settledIn } from "./ledger.js";
import { writeQuantiles } from "./quantile-fields.js";
import { eventsOf, type RunFolder } from "./run-folder.js";
import { between, describeSpans, ranksOf, sizeOf, spansOf } from "./spans.js";
import type { Totals } from "./totals.js";

const MAX_TOLD_ERRORS = 3;

/** Throws unless every member is settled, and by one lane only. */
export async function requireAllMembers(
  { summary, destination: { folder } }: RunFolder,
  totals: Totals,
): Promise<void> {
  const { members, ranks } = summary.plan;
  const missing = missingFrom(totals.lanes, between(0, members));
  if (missing.length > 0) {
    const absent = ranks ? ranksOf(missing, members, ranks) : [];
    const named =
      absent.length > 1
        ? `ranks ${describeSpans(spansOf(absent))} of ${ranks} are`
        : `rank ${absent[0]} of ${ranks} is`;
    const errors = new Set((await readNews(folder)).flatMap(({ error }) => error ?? []));
    throw new IsotachError(
      [
        `${folder.nameOf("")} is unfinished: ${ranks ? `${named} missing, with` : "it lacks"} members ${describeSpans(missing)}.`,
        ...[...errors].slice(0, MAX_TOLD_ERRORS).map((error) => `One process stopped with: ${error}`),
        `${ranks ? "Run what is missing again, or run" : "Run"} the forecast with --resume.`,
      ].join("\n"),
    );
  }
  if (sizeOf(totals.lanes.flatMap(({ ledger }) => settledIn(ledger))) > members)
    throw new IsotachError(
      `Two processes ran the same members into ${folder.nameOf("")}. Run it again with --overwrite.`,
    );
}

interface Ending extends JobOptions {
  maxFailedShare: number;
  /** Opened only for quantiles. */
  device: Device;
  /** A lone lane has just written those of all members. */
  areStatisticsStored?: boolean | undefined;
}

async function writeStatistics(
  { outputSeconds, fields }: Experiment,
  files: RunFolder,
  totals: Totals,
  { signal, onProgress }: JobOptions,
): Promise<void> {
  for (const time of outputSeconds.keys()) {
    signal?.throwIfAborted();
    onProgress?.({ stage: "combining", completed: time, total: outputSeconds.length, unit: "times" });
    for (const field of fields)
      if (field.stored !== "nothing")
        await files.writeStatistics(field, time, (await totals.sumsAt(time, field.name))!);
  }
}

/** Completes a run whose members are all settled. It can be repeated after a kill. */
export async function combine(
  experiment: Experiment,
  files: RunFolder,
  totals: Totals,
  ending: Ending,
): Promise<Events> {
  const { maxFailedShare, device, signal, onProgress } = ending;
  const { summary } = files;
  const startedMs = performance.now();
  const { done, failed, findings } = totals.ledger();
  const reason = whyTooMany(failed, summary.plan.members, maxFailedShare);
  if (reason) throw new BlowUpError(failed, reason);

  if (!ending.areStatisticsStored) await writeStatistics(experiment, files, totals, ending);
  await writeQuantiles(experiment, files, done, device, signal);
  await experiment.conclude?.(files.store, findings, sizeOf(done));
  const events = eventsOf(findings);
  await files.writeEvents(events);
  await keepTotals(experiment, files, totals);
  await totals.measureIn(summary);
  totals.describeIn(summary);
  summary.warnings = [...new Set([...summary.warnings, ...failed.map(describeLeftOut)])];

  summary.status = "complete";
  delete summary.error;
  await files.publishStores();
  const exported = files.destination.exportOf(experiment);
  await exported?.check(experiment, { overwrite: false, inputs: [], earlier: summary });
  await exported?.write({ signal, onProgress });
  const seconds = (performance.now() - startedMs) / 1000;
  summary.timings.outputSeconds += seconds;
  summary.timings.totalSeconds += seconds;
  await files.writeSummary();
  await files.tidy();
  return events;
}
