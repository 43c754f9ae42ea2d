import { mergeOptions } from "../core/options.js";
import type { JobOptions } from "../core/progress.js";
import { findVariable, type Dataset } from "../dataset/dataset.js";
import { readValues, type Selection, type Values } from "../dataset/read.js";
import type { EventNotice, Events } from "../events/types.js";
import type { Gpu } from "../gpu/gpu.js";
import { onDisk } from "../runs/destination.js";
import type { NestNotice } from "../runs/findings.js";
import { combineRun, runExperiment, type Outcome } from "../runs/run.js";
import { FORECAST_STORE } from "../runs/store-layout.js";
import { requireSummary } from "../runs/summary.js";
import type { RunObserver } from "../runs/view.js";
import type { ForecastConfig } from "./config.js";
import { experimentOf, hasModel, withStoredConfiguration } from "./experiments.js";
import type { ModelConfig, QgConfig } from "./model/config.js";
import { isDescription } from "./model/description.js";
import type { ModelSummary } from "./model/summary.js";
import { planAtmosphere, planModel, type ForecastPlan, type ModelPlan } from "./plan.js";
import type { RunSummary } from "./summary.js";

/** What a caller can add to a configuration. */
export interface ForecastHooks extends JobOptions {
  /** By default one is opened, and closed afterwards. */
  gpu?: Gpu;
  /** Hears of each cyclone, hurricane, heatwave and nest as it happens. */
  onEvent?: (notice: EventNotice | NestNotice) => void;
  /** Hears of each fallback that the run takes. The summary lists them too. */
  onWarning?: (message: string) => void;
}

export type RunOptions = (ForecastConfig | QgConfig | ModelConfig) & ForecastHooks;
export type AnyRun = ForecastRun<RunSummary | ModelSummary>;

/** Options of {@link combine}. What is left out is as the run was set up. */
export type CombineOptions = Pick<ForecastConfig, "adapter" | "maxGpuMem" | "maxFailedShare"> &
  Omit<ForecastHooks, "onEvent">;

/** A run that has ended. After `rank` or `setupOnly` its status is still `running`, and it tells of that share alone. */
export interface ForecastRun<Summary = RunSummary> {
  /** Its folder. Undefined if it ran into memory. */
  out: string | undefined;
  /** What `summary.json` holds. */
  summary: Summary;
  /** What `events.json` holds. */
  events: Events;
  /** Opens its fields: `forecast.zarr`, in its folder or in memory. */
  open(): Promise<Dataset>;
  /** Reads one of them to the host, as in `run.read("msl_mean", { time: 4 })`. */
  read(variable: string, selection?: Selection): Promise<Values>;
}

async function split(options: RunOptions): Promise<[configuration: object, hooks: ForecastHooks]> {
  const { gpu, signal, onProgress, onEvent, onWarning, ...configuration } = options;
  return [await withStoredConfiguration(configuration), { gpu, signal, onProgress, onEvent, onWarning }];
}

function runOf(out: string | undefined, { summary, events, openStore }: Outcome): AnyRun {
  const open = (): Promise<Dataset> => openStore(FORECAST_STORE);
  const read: ForecastRun["read"] = async (name, selection) => readValues(findVariable(await open(), name), selection);
  return { out, summary: summary as AnyRun["summary"], events, open, read };
}

/** Checks a configuration and its inputs' metadata, and sizes the run. It needs no device, and writes nothing. */
export async function planForecast(options: RunOptions): Promise<ForecastPlan | ModelPlan> {
  const [configuration, { gpu }] = await split(options);
  return hasModel(configuration) ? planModel(configuration, gpu) : planAtmosphere(configuration, gpu);
}

/** Runs an ensemble forecast, and writes it to the folder `out` or into memory. */
export async function forecast(options: RunOptions, observe?: RunObserver): Promise<AnyRun> {
  const [configuration, hooks] = await split(options);
  const { experiment, settings } = experimentOf(configuration);
  return runOf(settings.out, await runExperiment(experiment, settings, { ...hooks, observe }));
}

/** Completes a run whose ranks have all ended. */
export async function combine(out: string, options: CombineOptions, observe?: RunObserver): Promise<AnyRun> {
  const { gpu, signal, onProgress, onWarning, ...overrides } = options;
  const { configuration } = await requireSummary(onDisk(out).folder);
  const { experiment, settings } = experimentOf(mergeOptions(configuration, { ...overrides, out }));
  if (hasModel(configuration) && isDescription(configuration.model)) {
    // Only the store has the coordinates of a model that was given in code.
    using store = await onDisk(out).openStore(FORECAST_STORE);
    for (const [dim, { values }] of Object.entries(experiment.coordinates))
      values.set((await readValues(findVariable(store, dim))).data);
  }
  return runOf(out, await combineRun(experiment, settings, { gpu, signal, onProgress, onWarning, observe }));
}
