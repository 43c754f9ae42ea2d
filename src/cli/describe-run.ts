import { formatBytes, formatSeconds } from "../core/sizes.js";
import { describeEvents } from "../events/describe.js";
import type { AnyRun } from "../forecast/forecast.js";
import { gridOfModel, isModelSummary, type ModelSummary } from "../forecast/model/summary.js";
import type { ForecastPlan, ModelPlan } from "../forecast/plan.js";
import type { RunSummary } from "../forecast/summary.js";
import { exportPathOf } from "../runs/export.js";
import { describeLeftOut } from "../runs/blow-up.js";
import { formatTable } from "./print.js";

const MAX_LISTED_EVENTS = 20;
const MAX_COLUMNS = 6;

const describeGrid = ({ columns, rows, levels, spacingDeg }: ForecastPlan["grid"]): string =>
  `${columns} x ${rows} x ${levels} at ${Number(spacingDeg.toPrecision(3))} degrees`;

const describeModel = (model: ModelSummary["model"]): string =>
  [model.name, gridOfModel(model).join(" x ")].filter(Boolean).join(" on ");

export function describePlan(plan: ForecastPlan | ModelPlan): string {
  return formatTable([
    "grid" in plan ? ["Grid", describeGrid(plan.grid)] : ["Model", describeModel(plan.model)],
    ["Members", String(plan.members)],
    ["GPU memory for each member", formatBytes(plan.gpuBytesPerMember)],
    ["GPU memory in all", formatBytes(plan.gpuBytes)],
    ["Batches", `${plan.batches} of up to ${plan.batchSize}`],
    ["Output times", String(plan.outputTimes)],
    ["Output size before compression", formatBytes(plan.outputBytes)],
  ]);
}

function someOf<Row>(rows: Row[]): Row[] {
  const every = Math.ceil(rows.length / 13);
  return rows.filter((_, index) => index % every === 0 || index === rows.length - 1);
}

function weatherTable({ metrics }: RunSummary): string[][] {
  const rows = someOf(metrics).map((at) => [
    at.time,
    at.greatestWindMs.toFixed(1),
    at.leastPressureHpa.toFixed(1),
    at.spreadM.toFixed(2),
    at.rainMm.toFixed(1),
    at.massDrift.toExponential(1),
  ]);
  return [["time", "wind m/s", "low hPa", "spread m", "rain mm", "mass drift"], ...rows];
}

function modelTable({ metrics }: ModelSummary): string[][] {
  const names = Object.keys(metrics[0]!.values).slice(0, MAX_COLUMNS);
  const rows = someOf(metrics).map(({ hours, values }) => [
    String(Number((3600 * hours).toPrecision(9))),
    ...names.map((name) => values[name]!.mean.toExponential(4)),
  ]);
  return [["seconds", ...names], ...rows];
}

function eventLines({ events }: AnyRun): string[] {
  const found = describeEvents(events).split("\n");
  const more = found.length - MAX_LISTED_EVENTS;
  return more > 0 ? [...found.slice(0, MAX_LISTED_EVENTS), `${more} more events are in events.json.`] : found;
}

export function describeRun(run: AnyRun): string {
  const { out, summary } = run;
  const { members, adapter, timings, timeStepSeconds } = summary;
  if (summary.status !== "complete") {
    const done = members > 0 ? `${members} of ${summary.plan.members} members are done here` : "No member has run here";
    return `${done}. When every rank has ended, finish with: isotach combine ${out}`;
  }
  const [subject, table, events] = isModelSummary(summary)
    ? [describeModel(summary.model), modelTable(summary), []]
    : [describeGrid(summary.grid), weatherTable(summary), eventLines(run)];
  const step = timeStepSeconds < 100 ? Number(timeStepSeconds.toPrecision(3)) : Math.round(timeStepSeconds);
  return [
    `${members} ${members === 1 ? "member" : "members"} of ${subject}, in steps of ${step} s on ${adapter.name}: ${formatSeconds(timings.totalSeconds)}`,
    formatTable(table),
    ...summary.failedMembers.map(describeLeftOut),
    ...events,
    `Written to ${summary.exported ? `${exportPathOf(out!, summary.exported)} and ` : ""}${out}; open ${out}/report.html to see it`,
  ].join("\n");
}
