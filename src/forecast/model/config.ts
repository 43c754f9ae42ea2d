// The configurations of models other than the atmosphere: one from a file, and one for a model given in code.
import * as z from "zod";
import { mergeOptions, parseOptions, refuseOption } from "../../core/options.js";
import { choice, count, numeric, positive } from "../../core/schemas.js";
import type { Model } from "../../models/model.js";
import { qgSchema } from "../../models/qg/options.js";
import { OUTPUT_FORMATS } from "../../runs/export.js";
import { RUN_OPTIONS } from "../../runs/settings.js";
import { MAX_MEMBERS, quantilesSchema, seedSchema, zarrFormatSchema } from "../config.js";

const members = count(1, MAX_MEMBERS).default(4);
const format = choice(OUTPUT_FORMATS).default("zarr");

const OUTPUT = {
  variables: z.array(z.string()).min(1).optional().describe("The variables to store. Default: all."),
  members: z.boolean().default(true).describe("False keeps only the statistics."),
  quantiles: quantilesSchema.describe("Shares from 0 to 1."),
};

const COMMON = {
  /** Of the configuration's format. */
  version: z.literal(1).default(1).describe("Of this format."),
  /** A name and a description, which are kept with the run. */
  experiment: z
    .strictObject({
      name: z.coerce.string<string>().min(1).optional().describe("The title of the output and the page."),
      description: z.coerce.string<string>().optional().describe("It is recorded in the output."),
    })
    .prefault({}),
  /** Of the run's store. Default: 2. */
  zarrFormat: zarrFormatSchema,
  ...RUN_OPTIONS,
};

export const qgFileSchema = z.strictObject({
  ...COMMON,
  /** The grid, parameters, times and numerics, in SI units. */
  model: qgSchema,
  /** How many members there are, and how they are perturbed. */
  ensemble: z
    .strictObject({
      count: members.describe("How many members. Member 0 is unperturbed."),
      perturbation_amplitude: numeric(z.number().min(0))
        .default(1e-3)
        .describe("The root-mean-square speed of a perturbation, as a share of that of the initial state."),
      seed: seedSchema.describe("Of the initial eddies and the perturbations."),
    })
    .prefault({}),
  /** Where the output goes, in which format, and at what interval in seconds. */
  io: z
    .strictObject({
      output_interval: positive.optional().describe("In s. The end is always written. Default: a 24th of the run."),
      format: format.describe("Gives PATH.zarr or PATH.nc."),
      path: z.string().min(1).optional().describe("The run's folder, and with an ending the output beside it."),
    })
    .prefault({}),
  /** What is written. */
  output: z.strictObject(OUTPUT).prefault({}),
});

export const codeSchema = z.strictObject({
  ...COMMON,
  /** The length of the run. */
  hours: positive,
  /** In hours. */
  outputEvery: positive.optional(),
  /** The size of the ensemble. */
  members,
  /** Given to the model, for its perturbations. */
  seed: seedSchema,
  /** What is written, and in which format. */
  output: z.strictObject({ ...OUTPUT, format }).prefault({}),
});

/** A run of the two-layer quasi-geostrophic model, with the keys of its configuration file. Units are SI. @interface */
export type QgConfig = z.input<typeof qgFileSchema>;

/** A run of a model of your own. `hours` and `outputEvery` are in hours, and the latter is a 24th by default. @interface */
export type ModelConfig = z.input<typeof codeSchema> & {
  /** What to run. */
  model: Model;
};

const inSeconds = (hours: unknown): unknown => (Number(hours) > 0 ? 3600 * Number(hours) : hours);

/** Flags have the names of the atmosphere's keys, and stand for the file's. */
export function parseQgFile(configuration: object): z.output<typeof qgFileSchema> {
  const { members, seed, hours, outputEvery, stepSeconds, perturbation, output, ...file } = configuration as Record<
    string,
    unknown
  >;
  if (perturbation !== undefined)
    refuseOption(
      "perturbation",
      perturbation,
      "this model's is relative to its flow. Set ensemble.perturbation_amplitude.",
    );
  const { format, ...kept } = output instanceof Object ? (output as Record<string, unknown>) : { format: undefined };
  const overrides = {
    ...((hours ?? stepSeconds) !== undefined && { model: { time: { end_time: inSeconds(hours), dt: stepSeconds } } }),
    ...((members ?? seed) !== undefined && { ensemble: { count: members, seed } }),
    ...((outputEvery ?? format) !== undefined && { io: { output_interval: inSeconds(outputEvery), format } }),
    output: output instanceof Object ? kept : output,
  };
  return parseOptions(qgFileSchema, mergeOptions(mergeOptions({}, file), overrides), "Configuration");
}
