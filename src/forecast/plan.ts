// What a run would need, found with no device and without writing anything.
import type { Gpu } from "../gpu/gpu.js";
import type { LatLonGrid } from "../grids/latlon.js";
import { checkSetUp } from "../runs/admission.js";
import { budgetOf } from "../runs/device.js";
import type { Experiment } from "../runs/experiment.js";
import { checkRunSettings, type RunSettings } from "../runs/settings.js";
import { mostMembers, outputBytes } from "../runs/store-layout.js";
import { atmosphereExperiment, configurationAt } from "./atmosphere.js";
import { resolveConfig } from "./config.js";
import { startOfSource } from "./inputs.js";
import { layoutOf } from "./layout.js";
import { memoryNeeds, type MemoryNeeds } from "./memory.js";
import { detailsOf, modelExperiment } from "./model/experiment.js";
import { modelMemory } from "./model/memory.js";
import { setUpModel } from "./model/setups.js";
import type { ModelSummary } from "./model/summary.js";
import { openScenario } from "./scenario.js";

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

/** What a run of a model other than the atmosphere would need. Sizes are in bytes. */
export interface ModelPlan extends Omit<ForecastPlan, "grid"> {
  /** Which model it is. */
  model: ModelSummary["model"];
}

/** A plan needs no folder. With one, it refuses what the run would. Only a set-up asks for the `configuration`. */
async function checkPlace(experiment: Experiment, settings: RunSettings, configuration: () => object): Promise<void> {
  if (settings.out === undefined) return;
  checkRunSettings(settings, experiment.convergence !== undefined);
  if (settings.setupOnly) await checkSetUp(experiment, settings, configuration());
}

function sizesOf(
  experiment: Experiment,
  settings: RunSettings,
  { perMember, shared }: MemoryNeeds,
  gpu: Gpu | undefined,
): Omit<ForecastPlan, "grid" | "warnings"> {
  const batchSize = experiment.batchSize(budgetOf(settings, gpu), gpu);
  return {
    members: mostMembers(experiment),
    outputTimes: experiment.outputSeconds.length,
    gpuBytesPerMember: perMember,
    gpuBytes: shared + batchSize * perMember,
    batchSize,
    batches: (experiment.convergence?.maxIterations ?? 1) * Math.ceil(experiment.members / batchSize),
    outputBytes: outputBytes(experiment),
  };
}

export async function planAtmosphere(configuration: object, gpu: Gpu | undefined): Promise<ForecastPlan> {
  const settings = resolveConfig(configuration);
  const [experiment, layout] = [atmosphereExperiment(settings), layoutOf(settings)];
  const warnings: string[] = [];
  using scenario = settings.source
    ? undefined
    : await openScenario(settings, layout, (message) => warnings.push(message));
  await checkPlace(experiment, settings, () => configurationAt(settings, scenario?.startMs ?? startOfSource(settings)));
  const sizes = sizesOf(experiment, settings, memoryNeeds(settings, layout), gpu);
  return { grid: { ...layout.grid, levels: settings.levels }, ...sizes, warnings };
}

export async function planModel(configuration: { model: unknown }, gpu: Gpu | undefined): Promise<ModelPlan> {
  const setup = setUpModel(configuration);
  const [experiment, { model, settings, warnings }] = [modelExperiment(setup), setup];
  await checkPlace(experiment, settings, () => setup.configuration);
  return { model: detailsOf(setup).model, ...sizesOf(experiment, settings, modelMemory(model), gpu), warnings };
}
