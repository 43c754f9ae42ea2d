// Any `Model`, as an experiment that can be run.
import type { ZarrFormat } from "../../archive/zarr-metadata.js";
import { Resources } from "../../core/resources.js";
import type { ModelQuantity } from "../../models/model.js";
import type { Experiment, OutputField, Simulator } from "../../runs/experiment.js";
import { MembersBatch, stepsOver, type BatchContext, type SavedMembers } from "./batch.js";
import { needsCode } from "./description.js";
import { modelBatchSize } from "./memory.js";
import { setUpModel, type ModelSetup } from "./setups.js";
import type { ModelMetrics, ModelSummary } from "./summary.js";

const mapValues = <From, To>(
  record: Readonly<Record<string, From>>,
  change: (value: From, key: string) => To,
): Record<string, To> => Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value, key)]));

const attributesOf = ({ units, longName }: ModelQuantity, name: string): OutputField["attrs"] => ({
  long_name: longName ?? name,
  units,
});

/** A number that is not stored is still in the metrics. */
function fieldsOf({ model, settings: { output } }: ModelSetup): OutputField[] {
  return Object.entries(model.variables).flatMap(([name, variable]): OutputField[] => {
    const isStored = output.variables?.includes(name) ?? true;
    const stored = !isStored ? "nothing" : output.members ? "members" : "statistics";
    const field: OutputField = { name, dims: [...variable.dims], attrs: attributesOf(variable, name), stored };
    return isStored || variable.dims.length === 0 ? [field] : [];
  });
}

export function detailsOf({ model, settings }: ModelSetup): Pick<ModelSummary, "model" | "title"> {
  const { name, coordinates, variables } = model;
  return {
    title: settings.experiment.name ?? name,
    model: {
      name,
      sizes: mapValues(coordinates, ({ values }) => values.length),
      variables: mapValues(variables, ({ dims, units, longName }, key) => ({
        dims: [...dims],
        units,
        longName: longName ?? key,
      })),
    },
  };
}

function simulatorOf(context: BatchContext, setup: ModelSetup): Simulator {
  const { model, outputSeconds } = context;
  return {
    stepSeconds: outputSeconds[1]! / stepsOver(outputSeconds[1]!, model),
    details: detailsOf(setup),
    // A model has none. This is asked before an earlier run is replaced, so it is the time to try the model's code.
    async fixedValues() {
      using held = new Resources();
      await held.keep(await MembersBatch.open(context, { first: 0, count: 1 })).checkedFields(held);
      return {};
    },
    batch: (members, saved) => MembersBatch.open(context, members, saved as SavedMembers | undefined),
    [Symbol.dispose]: () => undefined,
  };
}

export function modelExperiment(setup: ModelSetup): Experiment {
  const { model, settings, configuration, members, membersKey, seed, outputSeconds, exported } = setup;
  const [fields, { name = model.name, description }] = [fieldsOf(setup), settings.experiment];
  return {
    members,
    membersKey,
    seed,
    outputSeconds,
    exported,
    fields: fields.filter(({ stored }) => stored !== "nothing"),
    fixedFields: [],
    coordinates: mapValues(model.coordinates, (coordinate, dim) => ({
      values: Float64Array.from(coordinate.values),
      attrs: attributesOf(coordinate, dim),
    })),
    zarrFormat: settings.zarrFormat as ZarrFormat,
    quantiles: settings.output.quantiles,
    attrs: { title: name, ...(description && { summary: description }), isotach_model: model.name },
    pathKeys: ["io.path"],
    withDefaults: (stored) => ("model" in stored ? setUpModel(stored).configuration : stored),
    batchSize: (budgetBytes, gpu) => modelBatchSize(model, members, budgetBytes, gpu),
    openInputs(warn) {
      if (setup.isStandIn) needsCode(model);
      setup.warnings.forEach((warning) => warn(warning));
      return Promise.resolve({
        configuration,
        sources: [],
        startMs: undefined,
        open: (gpu, host) => Promise.resolve(simulatorOf({ ...host, gpu, model, seed, outputSeconds, fields }, setup)),
        [Symbol.dispose]: () => undefined,
      });
    },
    metricsOf: (tally): Promise<Pick<ModelMetrics, "values">> =>
      Promise.resolve({
        values: mapValues(tally.values, ({ sum, least, greatest }) => ({ mean: sum / tally.members, least, greatest })),
      }),
    describe({ values, members: count }) {
      const [first] = Object.entries(values);
      return first ? `${first[0]} ${(first[1].sum / count).toPrecision(3)}` : "";
    },
  };
}
