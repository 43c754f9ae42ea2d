import { EVENT_FILES, writeEvents, writeStrikes } from "../events/outputs.js";
import type { Events } from "../events/types.js";
import type { Atmosphere } from "../models/atmosphere/atmosphere.js";
import { MAX_NEST_LEVELS } from "./config.js";
import type { RunFrame } from "./field-store.js";
import { MetricsLog } from "./metrics.js";
import { NestRecorder, nestStoreName } from "./nest-recorder.js";
import { FORECAST_STORE, Recorder } from "./recorder.js";
import type { Refinement } from "./refinement.js";
import { Scratch, SCRATCH_NAME } from "./scratch.js";
import { SUMMARY_FILE, type RunSummary } from "./summary.js";
import { eventGridOf, timeOf } from "./watch.js";

export const REPORT_FILE = "report.html";

/** All that a run puts in its folder. Nothing else there is touched. */
export const RUN_ENTRIES = [
  SUMMARY_FILE,
  REPORT_FILE,
  FORECAST_STORE,
  ...EVENT_FILES,
  SCRATCH_NAME,
  ...Array.from({ length: MAX_NEST_LEVELS }, (_, index) => nestStoreName(index + 1)),
];

/** The files of one run. They are readable at any moment, and say whether the run is complete. */
export class RunFolder {
  readonly scratch: Scratch;
  readonly metrics: MetricsLog;
  readonly recorder: Recorder;
  readonly #nests: NestRecorder;
  readonly #frame: RunFrame;

  constructor(frame: RunFrame) {
    this.#frame = frame;
    this.scratch = new Scratch(frame.folder);
    this.metrics = new MetricsLog(frame.layout.grid, this.scratch);
    this.recorder = new Recorder(frame, this.scratch);
    this.#nests = new NestRecorder(frame);
  }

  /** Replaces an earlier run. */
  async begin(atmosphere: Atmosphere): Promise<void> {
    for (const entry of RUN_ENTRIES) await this.#frame.folder.remove(entry);
    await this.recorder.begin(atmosphere);
  }

  async record(atmosphere: Atmosphere, nests: Refinement["open"], time: number, computeSeconds: number): Promise<void> {
    await this.recorder.record(atmosphere, time);
    for (const nest of nests) await this.#nests.record(nest.atmosphere, { ...nest, time });
    // Last, because a live reader takes a time's metrics to mean that all its fields are queued.
    await this.metrics.record(atmosphere, time, timeOf(atmosphere), computeSeconds);
  }

  async writeEvents(events: Events, members: number): Promise<void> {
    const { folder, settings, layout } = this.#frame;
    await writeEvents(folder, events);
    const radiusKm = settings.detection.cyclones?.strikeRadiusKm;
    if (radiusKm)
      await writeStrikes(this.recorder.store, { ...events, grid: eventGridOf(layout.grid), members }, radiusKm);
  }

  /** Waits for the fields that have been recorded so far. */
  written(): Promise<unknown> {
    return Promise.all([this.recorder.store.written(), this.#nests.written()]);
  }

  /** Describes the stores as having `members`, and then writes the summary. */
  async publish(members: number, summary: RunSummary): Promise<void> {
    await this.recorder.store.publish(members, summary.status);
    await this.#nests.publish(members, summary.status);
    if (summary.status !== "running") await this.scratch.clear();
    await this.#frame.folder.write(SUMMARY_FILE, `${JSON.stringify(summary, null, 2)}\n`);
  }
}
