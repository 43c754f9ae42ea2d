// The atmosphere, as an experiment that can be run.
import type { ZarrFormat } from "../archive/zarr-metadata.js";
import { InputError } from "../core/errors.js";
import { isoTime } from "../core/time.js";
import { strikeProbability } from "../events/cyclones/strike.js";
import { climatologyThresholds } from "../events/heatwaves/climatology.js";
import { STRIKES } from "../events/outputs.js";
import { ShaderError } from "../gpu/errors.js";
import type { Gpu } from "../gpu/gpu.js";
import type { Experiment, Simulator, SimulatorHost } from "../runs/experiment.js";
import { withoutRunOptions } from "../runs/settings.js";
import { AtmosphereBatch, type SavedBatch } from "./batch.js";
import { configOf, resolveConfig, type Settings } from "./config.js";
import { Ensemble } from "./ensemble.js";
import { openInputs } from "./inputs.js";
import { layoutOf, type Layout } from "./layout.js";
import { batchSize } from "./memory.js";
import { describeTally, metricsOf, WATCHED_FIELD } from "./metrics.js";
import { outputsOf, surfaceOf } from "./outputs.js";
import type { Scenario } from "./scenario.js";
import { eventGridOf } from "./watch.js";

async function tryProcesses(gpu: Gpu, ensemble: Ensemble): Promise<void> {
  using control = ensemble.batch(0, 1);
  try {
    await control.domain.step();
    await gpu.finish();
  } catch (cause) {
    if (!(cause instanceof ShaderError)) throw cause;
    throw new InputError(`The WGSL of customProcesses does not compile. ${cause.message}`, { cause });
  }
}

async function simulatorOf(
  gpu: Gpu,
  settings: Settings,
  layout: Layout,
  scenario: Scenario,
  host: SimulatorHost,
): Promise<Simulator> {
  const { heatwaves } = settings.detection;
  const heatThresholds = heatwaves
    ? await climatologyThresholds(eventGridOf(layout.grid), heatwaves, host.signal)
    : undefined;
  // Asking now refuses a climatology of the wrong season before any stepping.
  await heatThresholds?.(isoTime(scenario.startMs).slice(0, 10));
  const ensemble = await Ensemble.prepare(gpu, settings, layout, scenario, host.fingerprints);
  const context = { ...host, settings, layout, ensemble, heatThresholds };
  const { boundaries = null, surface, observations } = scenario;
  const grid = { ...layout.grid, levels: settings.levels };
  const processes = [...layout.physics.processes, ...(settings.customProcesses ?? []).map(({ name }) => name)];
  return {
    stepSeconds: ensemble.stepSeconds,
    details: { grid, processes, boundaries, surface, observations },
    async fixedValues() {
      // This is asked before an earlier run is replaced, so it is the time to try users' code.
      if (settings.customProcesses) await tryProcesses(gpu, ensemble);
      return surfaceOf(ensemble.conditions);
    },
    batch: (members, saved) => AtmosphereBatch.open(context, members, saved as SavedBatch | undefined),
    [Symbol.dispose]: () => ensemble[Symbol.dispose](),
  };
}

export function configurationAt(settings: Settings, startMs: number): object {
  return withoutRunOptions(configOf({ ...settings, start: isoTime(startMs) }));
}

export function atmosphereExperiment(settings: Settings): Experiment {
  const layout = layoutOf(settings);
  const { grid, outputSeconds } = layout;
  const { members, convergence, seed, detection } = settings;
  return {
    members,
    convergence,
    seed,
    outputSeconds,
    ...outputsOf(settings, layout),
    zarrFormat: settings.zarrFormat as ZarrFormat,
    quantiles: settings.output.quantiles,
    attrs: { title: "Isotach ensemble forecast", isotach_grid: grid.global ? "global" : "regional" },
    exported: settings.output.format === "netcdf" ? "netcdf" : undefined,
    membersKey: "members",
    pathKeys: ["init", "orography", "cache"],
    withDefaults: (stored) => ("resolution" in stored ? configOf(resolveConfig(stored)) : stored),
    batchSize: (budgetBytes, gpu) => batchSize(settings, layout, budgetBytes, gpu),
    async openInputs(warn, job) {
      const scenario = await openInputs(settings, layout, warn, job);
      return {
        configuration: configurationAt(settings, scenario.startMs),
        sources: scenario.sources,
        startMs: scenario.startMs,
        open: (gpu, host) => simulatorOf(gpu, settings, layout, scenario, host),
        [Symbol.dispose]: () => scenario[Symbol.dispose](),
      };
    },
    metricsOf: async (tally, sumsOf) => metricsOf(grid, tally, await sumsOf(WATCHED_FIELD)),
    describe: describeTally,
    async conclude(store, { cyclones }, count) {
      if (!detection.cyclones) return;
      await store.writeField(
        STRIKES,
        [],
        strikeProbability(cyclones, eventGridOf(grid), count, detection.cyclones.strikeRadiusKm),
      );
    },
  };
}
