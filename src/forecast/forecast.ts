import { mergeOptions } from "../core/options.js";
import type { JobOptions } from "../core/progress.js";
import { findVariable, type Dataset } from "../dataset/dataset.js";
import { readValues, type Selection, type Values } from "../dataset/read.js";
import type { EventNotice, Events } from "../events/types.js";
import type { Gpu } from "../gpu/gpu.js";
import type { LatLonGrid } from "../grids/latlon.js";
import { checkSetUp } from "../runs/admission.js";
import { onDisk } from "../runs/destination.js";
import { budgetOf } from "../runs/device.js";
import type { NestNotice } from "../runs/findings.js";
import { combineRun, runExperiment, type Outcome } from "../runs/run.js";
import { checkRunSettings } from "../runs/settings.js";
import { FORECAST_STORE, outputBytes } from "../runs/store-layout.js";
import { requireSummary } from "../runs/summary.js";
import type { RunObserver } from "../runs/view.js";
import { atmosphereExperiment, configurationAt } from "./atmosphere.js";
import { resolveConfig, type ForecastConfig } from "./config.js";
import { completed, experimentOf, hasModel } from "./experiments.js";
import { startOfSource } from "./inputs.js";
import { layoutOf } from "./layout.js";
import { memoryNeeds } from "./memory.js";
import type { ModelConfig, QgConfig } from "./model/config.js";
import { isDescription } from "./model/description.js";
import { planModel, type ModelPlan } from "./model/plan.js";
import type { ModelSummary } from "./model/summary.js";
import { openScenario } from "./scenario.js";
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

/** What a run would need. Sizes are in bytes. */
export interface ForecastPlan {
  /** The model's, with its count of levels. */
  grid: LatLonGrid & { levels: number };
  /** With `convergence`, the most that there can be. */
  members: number;
  /** How many there are, with the start. */
  outputTimes: number;
  /** What each member adds to a batch. */
  gpuBytesPerMember: number;
  /** For the largest batch. */
  gpuBytes: number;
  /** The most members that run together. */
  batchSize: number;
  /** How many run one after another. */
  batches: number;
  /** Of `forecast.zarr`, before compression. */
  outputBytes: number;
  /** What is no error, and may be unexpected. */
  warnings: string[];
}

async function split(options: RunOptions): Promise<[configuration: object, hooks: ForecastHooks]> {
  const { gpu, signal, onProgress, onEvent, onWarning, ...configuration } = options;
  return [await completed(configuration), { gpu, signal, onProgress, onEvent, onWarning }];
}

function runOf(out: string | undefined, { summary, events, openStore }: Outcome): AnyRun {
  const open = (): Promise<Dataset> => openStore(FORECAST_STORE);
  const read: ForecastRun["read"] = async (name, selection) => readValues(findVariable(await open(), name), selection);
  return { out, summary: summary as AnyRun["summary"], events, open, read };
}

/** Checks a configuration and its inputs' metadata, and sizes the run. It needs no device, and writes nothing. */
export async function planForecast(options: RunOptions): Promise<ForecastPlan | ModelPlan> {
  const [configuration, { gpu }] = await split(options);
  if (hasModel(configuration)) return planModel(configuration, gpu);
  const settings = resolveConfig(configuration);
  const [experiment, layout] = [atmosphereExperiment(settings), layoutOf(settings)];
  if (settings.out !== undefined) checkRunSettings(settings, settings.convergence !== undefined);
  const warnings: string[] = [];
  using scenario = settings.source
    ? undefined
    : await openScenario(settings, layout, (message) => warnings.push(message));
  if (settings.out !== undefined && settings.setupOnly)
    await checkSetUp(experiment, settings, configurationAt(settings, scenario?.startMs ?? startOfSource(settings)));
  const size = experiment.batchSize(budgetOf(settings, gpu), gpu);
  const { perMember, shared } = memoryNeeds(settings, layout);
  const iterations = settings.convergence?.maxIterations ?? 1;
  return {
    grid: { ...layout.grid, levels: settings.levels },
    members: iterations * settings.members,
    outputTimes: layout.outputSeconds.length,
    gpuBytesPerMember: perMember,
    gpuBytes: shared + size * perMember,
    batchSize: size,
    batches: iterations * Math.ceil(settings.members / size),
    outputBytes: outputBytes(experiment),
    warnings,
  };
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
