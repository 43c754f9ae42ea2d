import { InputError } from "../core/errors.js";
import { mergeOptions } from "../core/options.js";
import { onDisk } from "../runs/destination.js";
import type { Experiment } from "../runs/experiment.js";
import { findRun } from "../runs/run-folder.js";
import type { RunSettings } from "../runs/settings.js";
import { atmosphereExperiment } from "./atmosphere.js";
import { resolveConfig } from "./config.js";
import { modelExperiment } from "./model/experiment.js";
import { setUpModel } from "./model/setups.js";

const STARTS = ["init", "source", "case", "model"];

export const hasModel = (configuration: object): configuration is { model: unknown } =>
  (configuration as { model?: unknown }).model !== undefined;

/** Checks a configuration, and tells what is to be run from how it is run. */
export function experimentOf(configuration: object): { experiment: Experiment; settings: RunSettings } {
  if (hasModel(configuration)) {
    const setup = setUpModel(configuration);
    return { experiment: modelExperiment(setup), settings: setup.settings };
  }
  const settings = resolveConfig(configuration);
  return { experiment: atmosphereExperiment(settings), settings };
}

/** A configuration that resumes a run, and names nothing to start from, is laid over the run's own. */
export async function withStoredConfiguration(configuration: Record<string, unknown>): Promise<object> {
  const { out, resume, extend, rank, devices } = configuration;
  const goesOn = resume || extend || rank !== undefined;
  if (!goesOn || typeof out !== "string" || STARTS.some((key) => configuration[key] !== undefined))
    return configuration;
  const earlier = await findRun(onDisk(out));
  if (!earlier)
    throw new InputError(
      `${out} holds no run to go on with. To start one, give a configuration file, --init, --source or --case.`,
    );
  const { adapter, ...stored } = earlier.configuration as Partial<RunSettings>;
  return mergeOptions({ ...stored, ...(devices === undefined && { adapter }) }, configuration);
}
