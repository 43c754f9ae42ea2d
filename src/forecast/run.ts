import { fingerprint } from "#forecast/fingerprint";
import { mapConcurrently } from "../core/concurrency.js";
import { InputError, messageOf } from "../core/errors.js";
import type { Cyclone, Events } from "../events/types.js";
import version from "../generated/version.js";
import { GpuMemoryError } from "../gpu/errors.js";
import type { Gpu } from "../gpu/gpu.js";
import type { Atmosphere } from "../models/atmosphere/atmosphere.js";
import { runBatch, timed, type BatchHost } from "./batch-run.js";
import { configOf } from "./config.js";
import type { Destination } from "./destination.js";
import { Ensemble } from "./ensemble.js";
import { RUN_FORMAT_VERSION, type RunFrame } from "./field-store.js";
import type { ForecastHooks } from "./forecast.js";
import { FORECAST_STORE } from "./recorder.js";
import { RunFolder } from "./run-folder.js";
import type { Scenario } from "./scenario.js";
import type { RunSummary } from "./summary.js";
import { isoTime } from "./times.js";
import { Watch } from "./watch.js";

/** A run that has claimed its folder. The summary and the cyclones change as it goes on. */
export interface RunView extends Destination {
  summary: RunSummary;
  cyclones(): Cyclone[];
  /** Once the run has ended. */
  events: Events | undefined;
  /** Resolves when the stores hold all that the summary told of at the call. */
  written(): Promise<unknown>;
}

/** Is called after each output time, and whenever the summary has been written. */
export type RunObserver = (view: RunView) => void;

export interface RunContext extends RunFrame, Destination, ForecastHooks {
  gpu: Gpu;
  observe: RunObserver | undefined;
  scenario: Scenario;
  batchSize: number;
  warnings: string[];
  warn: (message: string) => void;
  /** On the clock of `performance.now`. */
  startedMs: number;
}

/** Takes a checked forecast through its batches, and keeps its folder true whatever happens. */
export class Run {
  readonly #context: RunContext;
  readonly #files: RunFolder;
  readonly #summary: RunSummary;
  /** The length of the stores' member dimension. It is 0 until the folder has been claimed. */
  #plannedMembers = 0;
  #watch: Watch | undefined;
  #events: Events | undefined;

  constructor(context: RunContext) {
    const { settings, layout, scenario, gpu, warnings } = context;
    this.#context = context;
    this.#files = new RunFolder(context);
    this.#summary = {
      formatVersion: RUN_FORMAT_VERSION,
      status: "running",
      packageVersion: version,
      configuration: configOf({ ...settings, start: isoTime(scenario.startMs), overwrite: false }),
      inputs: [],
      adapter: gpu.adapter,
      grid: { ...layout.grid, levels: settings.levels },
      timeStepSeconds: 0,
      processes: layout.physics.processes,
      boundaries: scenario.boundaries ?? null,
      surface: scenario.surface,
      observations: scenario.observations,
      members: 0,
      batches: 0,
      converged: settings.convergence ? false : null,
      peakGpuBytes: 0,
      nests: [],
      warnings,
      timings: { prepareSeconds: 0, stepSeconds: 0, detectSeconds: 0, outputSeconds: 0, totalSeconds: 0 },
      metrics: this.#files.metrics.byTime,
    };
  }

  async execute(): Promise<{ summary: RunSummary; events: Events }> {
    const { gpu, settings, openStore, signal, onEvent, warn } = this.#context;
    const summary = this.#summary;
    using watch = new Watch(settings, { tell: (notice) => onEvent?.(notice), warn });
    this.#watch = watch;
    using ensemble = await timed(summary.timings, "prepareSeconds", () => this.#prepare(watch));
    try {
      await this.#iterate(ensemble, watch);
      const events = (this.#events = await watch.events());
      await timed(summary.timings, "outputSeconds", async () => {
        await this.#files.writeEvents(events, summary.members);
        await this.#publish();
        await this.#files.recorder.addQuantiles(gpu, () => openStore(FORECAST_STORE), signal);
      });
      summary.status = "complete";
      await this.#publish();
      return { summary, events };
    } catch (error) {
      Object.assign(summary, { status: "failed", error: messageOf(error) });
      // A lost device or a full disk may stop these too, and the first error is the one to tell.
      await watch
        .events()
        .then((events) => this.#files.writeEvents((this.#events = events), this.#plannedMembers))
        .catch(() => undefined);
      await this.#publish().catch(() => undefined);
      throw error;
    }
  }

  /** Whatever can be refused is tried here, before an earlier run is replaced. */
  async #prepare(watch: Watch): Promise<Ensemble> {
    const { gpu, settings, layout, scenario, signal, onProgress } = this.#context;
    onProgress?.({
      stage: `preparing on ${gpu.adapter.name}${gpu.adapter.software ? " (software adapter)" : ""}`,
      completed: 0,
      total: 1,
      unit: "states",
    });
    this.#summary.inputs = await mapConcurrently(scenario.sources, 4, (source) => fingerprint(source, signal));
    let ensemble: Ensemble | undefined;
    try {
      ensemble = await Ensemble.prepare(gpu, settings, layout, scenario);
      this.#summary.timeStepSeconds = ensemble.stepSeconds;
      using control = ensemble.batch(0, 1);
      await watch.begin(control.domain.atmosphere, signal);
      signal?.throwIfAborted();
      await this.#files.begin(control.domain.atmosphere);
      return ensemble;
    } catch (error) {
      ensemble?.[Symbol.dispose]();
      if (!(error instanceof GpuMemoryError) || settings.maxGpuMem === undefined) throw error;
      throw new InputError(`--max-gpu-mem is too small to prepare the input: ${error.message}`, { cause: error });
    }
  }

  async #iterate(ensemble: Ensemble, watch: Watch): Promise<void> {
    const { settings, batchSize } = this.#context;
    const { members, convergence } = settings;
    const [summary, host] = [this.#summary, this.#host(watch)];
    const mostMembers = members * (convergence?.maxIterations ?? 1);
    while (summary.members < mostMembers && !summary.converged) {
      this.#plannedMembers += members;
      this.#files.metrics.compareFromMember = convergence ? summary.members : members - 1;
      while (summary.members < this.#plannedMembers) {
        await this.#publish();
        const count = Math.min(batchSize, this.#plannedMembers - summary.members);
        this.#files.scratch.isLastBatch = summary.members + count === mostMembers;
        using batch = ensemble.batch(summary.members, count);
        await runBatch(batch, host);
        summary.members += count;
        summary.batches++;
      }
      if (convergence) summary.converged = (summary.metrics.at(-1)!.convergence ?? Infinity) < convergence.threshold;
    }
    if (summary.converged === false)
      this.#context.warn(
        `The mean had not converged after ${summary.members} members. Raise convergence.maxIterations.`,
      );
  }

  #host(watch: Watch): BatchHost {
    const { settings, layout, signal, onProgress, onEvent } = this.#context;
    const summary = this.#summary;
    let latest = "";
    const progressed = ({ state, seconds }: Atmosphere): void =>
      onProgress?.({
        stage: "stepping",
        completed: summary.members * settings.hours + (state.members * seconds) / 3600,
        total: this.#plannedMembers * settings.hours,
        unit: "member-hours",
        detail: latest,
      });
    return {
      settings,
      layout,
      watch,
      signal,
      timings: summary.timings,
      progressed,
      output: async (atmosphere, nests, index, computeSeconds) => {
        await this.#files.record(atmosphere, nests, index, computeSeconds);
        const { greatestWindMs, leastPressureHpa } = summary.metrics[index]!;
        latest = `wind ${greatestWindMs.toFixed(0)} m/s, low ${leastPressureHpa.toFixed(0)} hPa`;
        progressed(atmosphere);
        this.#tellObserver();
      },
      nestOpened(notice) {
        summary.nests.push(notice.nest);
        summary.nests.sort((a, b) => a.member - b.member);
        onEvent?.(notice);
      },
    };
  }

  #publish(): Promise<void> {
    const { gpu, startedMs } = this.#context;
    this.#summary.peakGpuBytes = gpu.memory.peakBytes;
    this.#summary.timings.totalSeconds = (performance.now() - startedMs) / 1000;
    return this.#files.publish(this.#plannedMembers, this.#summary).finally(() => this.#tellObserver());
  }

  #tellObserver(): void {
    const { folder, openStore, observe } = this.#context;
    const cyclones = (): Cyclone[] => this.#watch?.cyclones() ?? [];
    observe?.({
      folder,
      openStore,
      summary: this.#summary,
      cyclones,
      events: this.#events,
      written: () => this.#files.written(),
    });
  }
}
