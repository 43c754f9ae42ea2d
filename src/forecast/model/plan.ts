import type { Gpu } from "../../gpu/gpu.js";
import { checkSetUp } from "../../runs/admission.js";
import { budgetOf } from "../../runs/device.js";
import { checkRunSettings } from "../../runs/settings.js";
import { outputBytes } from "../../runs/store-layout.js";
import type { ForecastPlan } from "../forecast.js";
import { detailsOf, modelExperiment } from "./experiment.js";
import { modelMemory } from "./memory.js";
import { setUpModel } from "./setups.js";
import type { ModelSummary } from "./summary.js";

/** What a run of a model other than the atmosphere would need. Sizes are in bytes. */
export interface ModelPlan extends Omit<ForecastPlan, "grid"> {
  /** Which model it is. */
  model: ModelSummary["model"];
}

export async function planModel(configuration: { model: unknown }, gpu: Gpu | undefined): Promise<ModelPlan> {
  const setup = setUpModel(configuration);
  const [experiment, { model, settings, members, outputSeconds, warnings }] = [modelExperiment(setup), setup];
  if (settings.out !== undefined) checkRunSettings(settings, false);
  if (settings.out !== undefined && settings.setupOnly) await checkSetUp(experiment, settings, setup.configuration);
  const [batchSize, { perMember, shared }] = [experiment.batchSize(budgetOf(settings, gpu), gpu), modelMemory(model)];
  return {
    model: detailsOf(setup).model,
    members,
    outputTimes: outputSeconds.length,
    gpuBytesPerMember: perMember,
    gpuBytes: shared + batchSize * perMember,
    batchSize,
    batches: Math.ceil(members / batchSize),
    outputBytes: outputBytes(experiment),
    warnings,
  };
}
