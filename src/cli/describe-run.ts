import { formatBytes, formatSeconds } from "../core/sizes.js";
import { describeEvents } from "../events/describe.js";
import type { ForecastPlan, ForecastRun } from "../forecast/forecast.js";
import { formatTable } from "./print.js";

const MAX_LISTED_EVENTS = 20;

const describeGrid = ({ columns, rows, levels, spacingDeg }: ForecastPlan["grid"]): string =>
  `${columns} x ${rows} x ${levels} at ${Number(spacingDeg.toPrecision(3))} degrees`;

export function describePlan(plan: ForecastPlan): string {
  return formatTable([
    ["Grid", describeGrid(plan.grid)],
    ["Members", String(plan.members)],
    ["GPU memory for each member", formatBytes(plan.gpuBytesPerMember)],
    ["GPU memory in all", formatBytes(plan.gpuBytes)],
    ["Batches", `${plan.batches} of up to ${plan.batchSize}`],
    ["Output times", String(plan.outputTimes)],
    ["Output size before compression", formatBytes(plan.outputBytes)],
  ]);
}

export function describeRun({ out, summary, events }: ForecastRun): string {
  const { members, grid, adapter, timings, metrics, timeStepSeconds } = summary;
  if (summary.status !== "complete") {
    const done = members > 0 ? `${members} of ${summary.plan.members} members are done here` : "No member has run here";
    return `${done}. When every rank has ended, finish with: isotach combine ${out}`;
  }
  const every = Math.ceil(metrics.length / 13);
  const rows = metrics
    .filter((_, index) => index % every === 0 || index === metrics.length - 1)
    .map((at) => [
      at.time,
      at.greatestWindMs.toFixed(1),
      at.leastPressureHpa.toFixed(1),
      at.spreadM.toFixed(2),
      at.rainMm.toFixed(1),
      at.massDrift.toExponential(1),
    ]);
  const found = describeEvents(events).split("\n");
  return [
    `${members} ${members === 1 ? "member" : "members"} of ${describeGrid(grid)}, in steps of ${Math.round(timeStepSeconds)} s on ${adapter.name}: ${formatSeconds(timings.totalSeconds)}`,
    formatTable([["time", "wind m/s", "low hPa", "spread m", "rain mm", "mass drift"], ...rows]),
    ...summary.failedMembers.map(({ message }) => `${message} It is left out.`),
    ...found.slice(0, MAX_LISTED_EVENTS),
    ...(found.length > MAX_LISTED_EVENTS
      ? [`${found.length - MAX_LISTED_EVENTS} more events are in events.json.`]
      : []),
    `Written to ${out}; open ${out}/report.html to see it`,
  ].join("\n");
}
