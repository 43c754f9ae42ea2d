// From a configuration to a model and the way that it is to be run.
import { mergeOptions, parseOptions, refuseOption } from "../../core/options.js";
import { suggest } from "../../core/suggest.js";
import type { Model } from "../../models/model.js";
import { checkQg } from "../../models/qg/check.js";
import { withQgDefaults } from "../../models/qg/options.js";
import { qgModel } from "../../models/qg/qg.js";
import type { OutputFormat } from "../../runs/export.js";
import { withoutRunOptions, type RunSettings } from "../../runs/settings.js";
import { checkQuantiles } from "../config.js";
import { MAX_OUTPUT_TIMES } from "../times.js";
import { codeSchema, parseQgFile } from "./config.js";
import { describeModel, isDescription, isGivenInCode, needsCode, standInFor } from "./description.js";

const USUAL_INTERVALS = 24;

export interface ModelSetup {
  model: Model;
  /** True if the model only stands for one that was given in code. */
  isStandIn: boolean;
  settings: RunSettings & Pick<ReturnType<typeof parseQgFile>, "experiment" | "output" | "zarrFormat">;
  /** As it is recorded. */
  configuration: object;
  members: number;
  membersKey: string;
  seed: number;
  outputSeconds: number[];
  exported: OutputFormat | undefined;
  warnings: string[];
}

/** The start, each interval, and the end. An interval that ends within rounding of the end is the last. */
function timesOf(end: number, every: number, secondsEach: number, key: string): number[] {
  const intervals = Math.ceil((end / every) * (1 - 1e-9));
  if (intervals > MAX_OUTPUT_TIMES)
    refuseOption(key, every, `${every} makes more than ${MAX_OUTPUT_TIMES} output times.`);
  const times = Array.from({ length: intervals + 1 }, (_, index) => (index < intervals ? index * every : end));
  return times.map((time) => Number((time * secondsEach).toPrecision(15)));
}

function setUpQg(given: object): ModelSetup {
  const file = parseQgFile(given);
  const [qg, { count, seed, perturbation_amplitude: amplitude }] = [withQgDefaults(file.model), file.ensemble];
  const { dt, end_time: end } = qg.time;
  // The default is whole steps, so that none is shortened.
  const { output_interval = dt * Math.ceil(end / dt / USUAL_INTERVALS), format } = file.io;
  return {
    warnings: checkQg(qg, amplitude, (key, value, text) => refuseOption(`model.${key}`, value, text)),
    model: qgModel(qg, amplitude),
    isStandIn: false,
    settings: file,
    configuration: withoutRunOptions({ ...file, model: qg, io: { output_interval, ...file.io } }),
    members: count,
    membersKey: "ensemble.count",
    seed,
    outputSeconds: timesOf(end, output_interval, 1, "io.output_interval"),
    exported: format,
  };
}

function setUpCode({ model: given, ...rest }: { model: unknown }): ModelSetup {
  const isStandIn = isDescription(given);
  const model = isStandIn ? standInFor(given) : (given as Model);
  const settings = parseOptions(codeSchema, mergeOptions({}, rest), "Configuration");
  const { hours, outputEvery = hours / USUAL_INTERVALS, members, seed, output } = settings;
  const configuration = withoutRunOptions({ model: describeModel(model), outputEvery, ...settings });
  if (settings.devices !== undefined) needsCode(model);
  return {
    model,
    isStandIn,
    settings,
    configuration,
    members,
    membersKey: "members",
    seed,
    outputSeconds: timesOf(hours, outputEvery, 3600, "outputEvery"),
    exported: output.format === "netcdf" ? output.format : undefined,
    warnings: [],
  };
}

export function setUpModel(configuration: { model: unknown }): ModelSetup {
  const { model } = configuration;
  const setup = isGivenInCode(model) || isDescription(model) ? setUpCode(configuration) : setUpQg(configuration);
  const { variables } = setup.settings.output;
  const known = Object.keys(setup.model.variables);
  const unknown = variables?.find((name) => !known.includes(name));
  if (unknown !== undefined)
    refuseOption("output.variables", variables, `the model has no "${unknown}". ${suggest(unknown, known)}`);
  checkQuantiles(setup.settings.output);
  return { ...setup, configuration: JSON.parse(JSON.stringify(setup.configuration)) as object };
}
