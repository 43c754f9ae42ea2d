import type { JobOptions } from "../core/progress.js";
import { parseBytes } from "../core/sizes.js";
import { findVariable, type Dataset } from "../dataset/dataset.js";
import { readValues, type Selection, type Values } from "../dataset/read.js";
import type { EventNotice, Events } from "../events/types.js";
import type { Gpu } from "../gpu/gpu.js";
import { openGpu } from "../gpu/open.js";
import type { LatLonGrid } from "../grids/latlon.js";
import { resolveConfig, type ForecastConfig, type Settings } from "./config.js";
import { destinationOf } from "./destination.js";
import { openInputs } from "./inputs.js";
import { layoutOf } from "./layout.js";
import { batchSize, memoryNeeds, outputBytes } from "./memory.js";
import { FORECAST_STORE } from "./recorder.js";
import type { NestNotice } from "./refinement.js";
import { RUN_ENTRIES } from "./run-folder.js";
import { Run, type RunObserver } from "./run.js";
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

/** Options of {@link forecast}. */
export type ForecastOptions = ForecastConfig & ForecastHooks;

/** A finished run. */
export interface ForecastRun {
  /** Its folder. Undefined if it ran into memory. */
  out: string | undefined;
  summary: RunSummary;
  events: Events;
  /** Opens its fields: `forecast.zarr`, in its folder or in memory. */
  open(): Promise<Dataset>;
  /** Reads one of them to the host, as in `run.read("msl_mean", { time: 4 })`. */
  read(variable: string, selection?: Selection): Promise<Values>;
}

/** What a run would need. Sizes are in bytes. */
export interface ForecastPlan {
  grid: LatLonGrid & { levels: number };
  /** With `convergence`, the most that there can be. */
  members: number;
  outputTimes: number;
  gpuBytesPerMember: number;
  /** For the largest batch. */
  gpuBytes: number;
  batchSize: number;
  batches: number;
  /** Of `forecast.zarr`, before compression. */
  outputBytes: number;
  warnings: string[];
}

function split({ gpu, signal, onProgress, onEvent, onWarning, ...config }: ForecastOptions): [Settings, ForecastHooks] {
  return [resolveConfig(config), { gpu, signal, onProgress, onEvent, onWarning }];
}

function budgetOf({ maxGpuMem }: Settings, gpu: Gpu | undefined): number {
  return Math.min(
    maxGpuMem === undefined ? Infinity : parseBytes(maxGpuMem),
    gpu ? gpu.memory.budgetBytes - gpu.memory.usedBytes : Infinity,
  );
}

/** Checks a configuration and its inputs' metadata, and sizes the run. It needs no device, and writes nothing. */
export async function planForecast(options: ForecastOptions): Promise<ForecastPlan> {
  const [settings, { gpu }] = split(options);
  const layout = layoutOf(settings);
  const warnings: string[] = [];
  if (!settings.source) (await openScenario(settings, layout, (message) => warnings.push(message)))[Symbol.dispose]();
  const size = batchSize(settings, layout, budgetOf(settings, gpu), gpu);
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
    outputBytes: outputBytes(settings, layout, iterations * settings.members),
    warnings,
  };
}

/** Runs an ensemble forecast, and writes it to the folder `out` or into memory. */
export async function forecast(options: ForecastOptions, observe?: RunObserver): Promise<ForecastRun> {
  const startedMs = performance.now();
  const [settings, hooks] = split(options);
  const layout = layoutOf(settings);
  const { out, overwrite } = settings;
  const warnings: string[] = [];
  const warn = (message: string): void => {
    warnings.push(message);
    hooks.onWarning?.(message);
  };
  using scenario = await openInputs(settings, layout, warn, hooks);
  const { folder, openStore } = destinationOf(settings, layout);
  await folder.checkFree(RUN_ENTRIES, { overwrite, inputs: scenario.sources });

  using ownGpu = hooks.gpu ? undefined : await openGpu({ adapter: settings.adapter, maxMemory: settings.maxGpuMem });
  const gpu = hooks.gpu ?? ownGpu!;
  const size = batchSize(settings, layout, budgetOf(settings, gpu), gpu);
  const run = new Run({
    ...hooks,
    gpu,
    folder,
    openStore,
    observe,
    settings,
    layout,
    scenario,
    startMs: scenario.startMs,
    batchSize: size,
    warnings,
    warn,
    startedMs,
  });
  const open = (): Promise<Dataset> => openStore(FORECAST_STORE);
  const read: ForecastRun["read"] = async (name, selection) => readValues(findVariable(await open(), name), selection);
  return { out, ...(await run.execute()), open, read };
}
