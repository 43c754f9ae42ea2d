import * as z from "zod";
import { InputError } from "../core/errors.js";
import { mergeOptions, parseOptions, readOption, refuseOption } from "../core/options.js";
import { choice, count, numeric, plainWord, positive, switchable } from "../core/schemas.js";
import { cycloneOptionsSchema } from "../events/cyclones/options.js";
import { heatwaveOptionsSchema } from "../events/heatwaves/options.js";
import { customProcessesSchema } from "../models/atmosphere/custom-processes.js";
import { PROCESS_NAMES, type ProcessName } from "../models/atmosphere/processes.js";
import { OUTPUT_FORMATS } from "../runs/export.js";
import { RUN_OPTIONS } from "../runs/settings.js";
import { NEST_STORES } from "../runs/store-layout.js";
import { CASE_NAMES, CASES, type CaseName } from "./cases.js";
import { observationsSchema, sourceSchema } from "./input-options.js";
import { parseStart } from "./times.js";
import { VARIABLE_NAMES } from "./variables.js";

export const MAX_MEMBERS = 50_000;

const data = z.union(
  [z.string().min(1), z.array(z.string().min(1)).min(1)],
  "needs a path, a URL, a glob, or a list of them",
);
const spacing = z.union([z.number(), z.string()], "needs degrees, or kilometres such as 25km");

const processSwitches = Object.fromEntries(PROCESS_NAMES.map((name) => [name, z.boolean().optional()])) as Record<
  ProcessName,
  z.ZodOptional<z.ZodBoolean>
>;

export const seedSchema = count(0, 2 ** 32 - 1).default(0);
export const zarrFormatSchema = numeric(z.int().min(2).max(3)).default(2);
export const quantilesSchema = z
  .array(numeric(z.number().min(0).max(1)))
  .max(99)
  .default([]);

export function checkQuantiles({ quantiles, members }: { quantiles: number[]; members: boolean }): void {
  if (quantiles.length > 0 && !members)
    refuseOption("output.members", members, "quantiles are drawn from the stored members, so it must stay true.");
}

export const configSchema = z.strictObject({
  /** The version of this format. */
  version: z.literal(1).default(1),
  /** The analysis to start from. */
  init: data.optional(),
  /** A public service to fetch the analysis from, instead of `init`. */
  source: sourceSchema.optional(),
  /** Station and satellite data that correct the start: files, or the names of services. */
  observations: observationsSchema.optional(),
  /** The folder for what is fetched. */
  cache: z.string().min(1).optional(),
  /** A built-in experiment, instead of `init`. */
  case: choice(CASE_NAMES).optional(),
  /** Terrain height or surface geopotential. Default: that of `init`, else flat ground. */
  orography: data.optional(),
  /** ISO 8601, in UTC unless it says otherwise. Default: the first time of `init`. */
  start: z.union([z.string(), z.date(), z.int()]).optional(),
  /** The length of the forecast. Default: 72. */
  hours: numeric(z.number().min(0).max(1e6)).default(72),
  /** With `convergence`, how many each iteration adds. */
  members: count(1, MAX_MEMBERS).default(4),
  /** Degrees, or text such as `"25km"`. */
  resolution: spacing.default(2.5),
  /** How many the model has. Default: 16. */
  levels: count(5, 128).default(16),
  /** A name, or south, west, north and east in degrees. Default: the globe. */
  region: z.union([z.string(), z.array(numeric(z.number()))], "needs a name, or S,W,N,E").optional(),
  /** What drives a region. Default: `input` if it has several times, else `held`. */
  boundaries: choice(["input", "global", "held"]).optional(),
  /** Of the run that gives `global` boundaries. */
  globalResolution: spacing.default(2.5),
  /** Whether the air carries water. Default: `"moist"`. */
  physics: choice(["dry", "moist"]).default("moist"),
  /** Switches single processes on or off. */
  processes: z.strictObject(processSwitches).default({}),
  /** Processes of your own, which act after the built-in ones and in this order. */
  customProcesses: customProcessesSchema.optional(),
  /** Of the perturbations. Default: 0. */
  seed: seedSchema,
  /** Of each member's start: the size of its winds in m/s, and their scale in km. */
  perturbation: z
    .strictObject({
      windMs: numeric(z.number().min(0)).default(1.5),
      lengthKm: numeric(z.number().min(10)).default(600),
    })
    .prefault({}),
  /** A random factor on the physics: its relative size, its scale in km and its life in hours. */
  stochasticPhysics: switchable(
    z.strictObject({
      size: numeric(z.number().min(0).max(1)).default(0.3),
      lengthKm: numeric(z.number().min(10)).default(500),
      hours: positive.default(6),
    }),
  ),
  /** Adds members until the mean changes by less than `threshold` times the spread. */
  convergence: z.strictObject({ threshold: positive, maxIterations: count(2, 1000).default(10) }).optional(),
  /** Filters fast gravity waves out of the start. Default: true. */
  filterImbalance: z.boolean().default(true),
  /** The longest step to take. Default: chosen from the grid and the winds. */
  stepSeconds: positive.optional(),
  /** What counts as a cyclone and as a heatwave. False switches either off. */
  detection: z
    .strictObject({
      /** Default: as many steps as make about three hours. */
      everySteps: count(1, 1e6).optional(),
      cyclones: switchable(cycloneOptionsSchema),
      heatwaves: switchable(heatwaveOptionsSchema),
    })
    .prefault({}),
  /** Finer grids that follow hurricanes. False opens none. */
  nests: switchable(
    z.strictObject({
      /** How many times the spacing is halved. */
      levels: count(1, NEST_STORES.length).default(1),
      /** Of the outermost nest. */
      widthKm: positive.default(1300),
      /** How many hurricanes of one member can have nests at a time. */
      perMember: count(1, 16).default(1),
    }),
  ),
  /** In hours. */
  outputEvery: positive.default(6),
  /** What is written. */
  output: z
    .strictObject({
      variables: z
        .array(choice(VARIABLE_NAMES))
        .min(1)
        .default(["gh", "t", "u", "v", "q", "msl", "sp", "t2m", "u10", "v10", "tp"]),
      levelsHpa: z
        .array(numeric(z.number().min(10).max(1100)))
        .min(1)
        .max(128)
        .default([1000, 850, 700, 500, 300, 250, 200]),
      /** False keeps only the statistics. */
      members: z.boolean().default(true),
      quantiles: quantilesSchema,
      /** Events such as `"t2m>30C"`. */
      probabilities: z.array(z.string()).max(100).default([]),
      /** `netcdf` adds the file OUT.nc beside the run's folder OUT. */
      format: choice(OUTPUT_FORMATS).optional(),
    })
    .prefault({}),
  /** Of the run's stores. Default: 2. */
  zarrFormat: zarrFormatSchema,
  ...RUN_OPTIONS,
});

/** What to forecast. A configuration file has the same keys. @interface */
export type ForecastConfig = z.input<typeof configSchema>;
/** A configuration with every default filled in. Null marks a part that is switched off. */
export type Settings = z.output<typeof configSchema>;

export function resolveConfig(config: object): Settings {
  const name = plainWord((config as { case?: unknown }).case) as CaseName;
  const defaults = CASE_NAMES.includes(name) ? CASES[name].defaults : {};
  const settings = parseOptions(configSchema, mergeOptions(defaults, config), "Configuration");
  if ([settings.init, settings.source, settings.case].filter((start) => start !== undefined).length !== 1) {
    throw new InputError(
      `Give either an analysis with --init or --source, or one of these with --case: ${CASE_NAMES.join(", ")}.`,
    );
  }
  const { start, boundaries, region, members, convergence } = settings;
  if (start !== undefined) readOption("start", start, parseStart);
  if (boundaries && region === undefined)
    refuseOption("boundaries", boundaries, "only a region has them. Give --region too.");
  if (members * (convergence?.maxIterations ?? 1) > MAX_MEMBERS)
    refuseOption("members", members, `times convergence.maxIterations, they can be ${MAX_MEMBERS} at most.`);
  checkQuantiles(settings.output);
  return settings;
}

/** The settings as a configuration that gives them again. */
export function configOf(settings: Settings): ForecastConfig {
  return JSON.parse(
    JSON.stringify(settings, (_, value: unknown) => (value === null ? false : value)),
  ) as ForecastConfig;
}
