import { formatBytes, formatSeconds } from "../../core/sizes.js";
import { gridOfModel, isModelSummary } from "../../forecast/model/summary.js";
import type { CommonSummary } from "../../runs/summary.js";
import { isModelData, type LiveStatus, type ModelPageData, type PageData, type RunData } from "../data.js";
import { element, fill } from "./dom.js";
import { counted, formatNumber, formatTime } from "./format.js";

const STAGES = ["preparing", "stepping", "finishing"] as const;

/** What is known of the run, apart from its data. */
export interface Connection {
  /** Undefined in a saved page, and after the run. */
  live?: LiveStatus;
  isLost?: boolean;
  /** Of a run that left no data. */
  error?: string;
}

const tile = (label: string, value: string, note = ""): HTMLElement =>
  element("div", { class: "tile" }, element("span", {}, label), element("b", {}, value), element("small", {}, note));

const memberHoursOf = ({ metrics }: CommonSummary): number =>
  metrics.reduce((sum, { hours, members }, at) => sum + members * (hours - (metrics[at - 1]?.hours ?? 0)), 0);

function shareOf(summary: CommonSummary | undefined, live: LiveStatus | undefined): number {
  if (live || !summary) return live?.share ?? 0;
  const { members, hours } = summary.plan;
  const planned = hours * members * Math.max(1, Math.ceil((summary.metrics[0]?.members ?? 0) / members));
  return summary.status === "complete" ? 1 : memberHoursOf(summary) / planned || 0;
}

function stagesOf(summary: CommonSummary | undefined, live: LiveStatus | undefined): HTMLElement[] {
  const { prepareSeconds, stepSeconds, detectSeconds, outputSeconds } = summary?.timings ?? {};
  const now = live && STAGES.indexOf(live.stage);
  // Stepping, detecting and writing take turns.
  const stages = [
    ["Prepare", prepareSeconds, now === 0],
    ["Step", stepSeconds, now === 1],
    ["Detect", detectSeconds, now === 1],
    ["Write", outputSeconds, now === 1 || now === 2],
  ] as const;
  const isDone = (name: string): boolean =>
    summary?.status === "complete" || (name === "Prepare" ? Boolean(summary) : now === 2);
  const hasEvents = !summary || !isModelSummary(summary);
  return stages
    .filter(([name]) => hasEvents || name !== "Detect")
    .map(([name, seconds, isNow]) => {
      const time = seconds === undefined ? "" : seconds < 10 ? `${seconds.toFixed(1)} s` : formatSeconds(seconds);
      return element(
        "li",
        { class: isNow ? "now" : isDone(name) ? "done" : "" },
        `${name} `,
        element("small", {}, time),
      );
    });
}

function subtitleOf({ start, summary: { configuration, grid, members } }: PageData): string {
  return [
    `From ${formatTime(new Date(start))}`,
    `${configuration.hours} hours`,
    counted(Math.max(members, configuration.members ?? 1), "member"),
    `${grid.global ? "global" : "regional"} ${formatNumber(grid.spacingDeg)}°`,
    counted(grid.levels, "level"),
    configuration.case ? `${configuration.case} case` : `${configuration.physics} physics`,
  ].join(" · ");
}

function modelSubtitleOf({ summary: { model, plan, configuration } }: ModelPageData): string {
  const { description } = (configuration as { experiment: { description?: string } }).experiment;
  const parts = [description, model.name, `${formatNumber(plan.hours)} hours`, counted(plan.members, "member")];
  return parts.filter(Boolean).join(" · ");
}

/** The run's name, how far it is, how fast it goes, and what went wrong. */
export class Heading {
  readonly #name = element("h1", {}, "Forecast");
  readonly #subtitle = element("p", { class: "subtitle" });
  readonly #state = element("span", { id: "state", role: "status" });
  readonly #failure = element("p", { id: "failure", role: "alert", hidden: "" });
  readonly #progress = element("progress", { max: "1", "aria-label": "Progress" });
  readonly #amount = element("b", { id: "progress" });
  readonly #stages = element("ol", { class: "stages", "aria-label": "Stages" });
  readonly #tiles = element("div", { class: "tiles" });
  readonly nodes: HTMLElement[];

  constructor(themeButton: HTMLElement) {
    const titles = element("div", {}, element("p", { class: "brand" }, "Isotach"), this.#name);
    const course = element("div", { class: "course" }, this.#amount, this.#progress, this.#stages);
    this.nodes = [
      element("header", {}, titles, element("div", { class: "corner" }, this.#state, themeButton), this.#subtitle),
      this.#failure,
      element("section", { class: "card status", "aria-label": "Status" }, course, this.#tiles),
    ];
  }

  show(data: RunData | undefined, { live, isLost, error = data?.summary.error }: Connection): void {
    const summary = data?.summary;
    const saved = summary?.status === "complete" ? "Complete" : summary ? "Unfinished" : "Connecting";
    const state = error !== undefined ? "Failed" : isLost ? "Reconnecting" : live ? "Live" : saved;
    if (this.#state.textContent !== state) Object.assign(this.#state, { textContent: state, className: state });
    this.#failure.hidden = error === undefined;
    if (error !== undefined) fill(this.#failure, element("b", {}, "The run failed. "), error);
    if (data) {
      const titles = isModelData(data) ? [data.summary.title, modelSubtitleOf(data)] : [data.name, subtitleOf(data)];
      [this.#name.textContent, this.#subtitle.textContent] = titles as [string, string];
    }

    const share = shareOf(summary, live);
    const seconds = live?.elapsedSeconds ?? summary?.timings.totalSeconds ?? 0;
    const left =
      live?.stage === "stepping" && live.secondsLeft ? `${formatSeconds(live.secondsLeft)} left` : live?.stage;
    const time = left ? `${left} · ${formatSeconds(seconds)} so far` : `in ${formatSeconds(seconds)}`;
    this.#progress.value = share;
    fill(this.#amount, `${Math.floor(100 * share)}% `, element("small", {}, time));
    fill(this.#stages, ...stagesOf(summary, live));
    if (!summary) return;
    const { adapter, timings, peakGpuBytes, timeStepSeconds, batches } = summary;
    const cells = isModelSummary(summary) ? gridOfModel(summary.model) : [summary.grid.columns, summary.grid.rows];
    const speed = live?.memberHoursPerSecond ?? memberHoursOf(summary) / (seconds - timings.prepareSeconds);
    fill(
      this.#tiles,
      tile("Adapter", adapter.name, adapter.software ? "software" : "hardware"),
      tile("Speed", formatNumber(speed), "member-hours/s"),
      tile("GPU memory", formatBytes(peakGpuBytes), "at its peak"),
      tile(
        "Members done",
        String(summary.members),
        batches > 0 ? `in ${batches} ${batches === 1 ? "batch" : "batches"}` : "",
      ),
      tile("Time step", `${formatNumber(timeStepSeconds)} s`, `${cells.join(" × ") || 1} cells`),
    );
  }
}
