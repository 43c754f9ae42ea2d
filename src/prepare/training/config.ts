import * as z from "zod";
import { COMMON, count, flag, LAYOUT } from "../../archive/options.js";
import { InputError } from "../../core/errors.js";
import { DEFINITIONS, type DerivedVariables } from "../derived/definitions.js";
import { locations, positiveCount, region, REMAP, text, texts, type RemapOptions } from "../options.js";

/** A list of names; or, by the name in the result, the names that the data may have for each. */
export type VariableNames = readonly string[] | Readonly<Record<string, string | readonly string[] | null>>;

/** Years, such as `2019`, `"1979-2018"` or a list of those. */
export type Years = number | string | readonly (number | string)[];

/** `standard` is `(x - mean) / std`, and `minmax` is `(x - min) / (max - min)`. */
export type Scaling = "standard" | "minmax" | "none";

/** One source of a training set. */
export interface TrainingSource extends RemapOptions {
  /** Files, stores, URLs or globs. */
  data: string | readonly string[];
  /** Stored, derived or built-in variables. */
  variables: VariableNames;
  /** Fields without time, of the same data or of their own. They are put on the source's grid. */
  invariants?: VariableNames | { data: string | readonly string[]; variables: VariableNames };
  /** By the name in the result, the names that the data may have for each dimension. */
  dimensions?: Readonly<Record<string, string | readonly string[]>>;
  /** The name of another source, to whose grid this one is regridded before any coarsening. */
  align?: string;
  /** Which file gives a time that several have. Default: it is an error. */
  overlaps?: "error" | "first" | "last";
}

/** What is applied to a variable on its final grid, before scaling. */
export interface Transform {
  /** An expression of `x`. */
  formula: string;
  /** The expression that undoes it. It is recorded for inference. */
  inverse?: string;
}

/** Files of samples or batches, beside the stores. */
export interface TrainingExport {
  /** Of each file. */
  format: "safetensors" | "npy";
  /** The samples in a batch. Without it, each sample is written by itself. */
  batchSize?: number;
  /** Whether the training samples are shuffled. Default: they are in batches, and single ones are not. */
  shuffle?: boolean;
  /** Of the shuffle. Default: 0. */
  seed?: number;
  /** Leaves out a last batch that is short. */
  dropLast?: boolean;
}

/** A training set, as `prepare` takes it in code, YAML or JSON. */
export interface PrepareConfig {
  /** Of this format: 1. */
  version?: 1;
  /** The folder of the result. */
  out?: string;
  /** By name. With several, each array is called `SOURCE_VARIABLE`. */
  sources: Readonly<Record<string, TrainingSource>>;
  /** Both ends are included, and a year, month or day means all of it. */
  time?: { from?: string | number; to?: string | number };
  /** South, west, north and east in degrees, or the name of a region. */
  crop?: string | readonly number[];
  /** Variables of your own, for all sources. */
  derived?: DerivedVariables;
  /** By the name of a variable or an array. A string is a formula. */
  transforms?: Readonly<Record<string, string | Transform>>;
  /** Years that are in none are left out. Default: all are for training. */
  split?: { train: Years; validation?: Years; test?: Years };
  /** For all, or by the name of a variable or an array, with `default` for the rest. Default: `standard`. */
  scaling?: Scaling | Readonly<Record<string, Scaling>>;
  /** Whether each level has statistics of its own. Default: true. */
  scaleByLevel?: boolean;
  /** The times in a chunk. Default: about 1 MB of the largest array. */
  samplesPerChunk?: number;
  /** Such as `"blosc:zstd:3"` (the default) or `"none"`. */
  compression?: string;
  /** Default: 2. */
  zarrFormat?: 2 | 3;
  /** Default: only the stores are written. */
  export?: TrainingExport;
  /** The folder for weights and stages. Default: `cache` in `out`. */
  cache?: string;
  /** For data in memory and on the device, as bytes or like `"512MB"`. Default: 2GB. */
  maxMem?: number | string;
}

export const SPLITS = ["train", "validation", "test"] as const;
export type Split = (typeof SPLITS)[number];

const name = z.string().regex(/^[\p{L}\d][\p{L}\d_+.-]*$/u);
const NAME_RULE = {
  error: (issue: { code: string }) =>
    issue.code === "invalid_key" ? "a name is made of letters, digits and _" : undefined,
};

const variableNames = z.preprocess(
  (value) => {
    const items = typeof value === "string" ? value.split(",").map((one) => one.trim()) : value;
    if (!Array.isArray(items)) return items;
    return Object.fromEntries(
      items.flatMap((item: unknown): [string, unknown][] =>
        item instanceof Object ? Object.entries(item) : [[String(item), null]],
      ),
    );
  },
  z
    .record(name, texts.nullable(), NAME_RULE)
    .refine((all) => Object.keys(all).length > 0, "name at least one variable"),
);

const SOURCE = z
  .strictObject({
    ...REMAP,
    data: locations,
    variables: variableNames,
    invariants: z
      .preprocess(
        (value) => (value instanceof Object && "variables" in value ? value : { variables: value }),
        z.strictObject({ data: locations.optional(), variables: variableNames }),
      )
      .optional(),
    dimensions: z.record(name, texts, NAME_RULE).default({}),
    align: text.optional(),
    overlaps: z.enum(["error", "first", "last"]).optional(),
  })
  .refine(({ align, resolution }) => !(align && resolution), "give align or resolution, not both");

const years = texts.transform((items, context) =>
  items
    .flatMap((item) => item.split(","))
    .flatMap((item) => {
      const [, first, last = first] = /^\s*(\d{1,4})(?:\s*(?:[-–:]|\.\.|to)\s*(\d{1,4}))?\s*$/.exec(item) ?? [];
      if (Number(first) <= Number(last))
        return Array.from({ length: Number(last) - Number(first) + 1 }, (_, at) => Number(first) + at);
      context.addIssue({ code: "custom", message: `"${item}" is no year, nor a range like 1979-2018` });
      return [];
    }),
);

const scaling = z.enum(["standard", "minmax", "none"]);
const instant = z.preprocess((value) => (value instanceof Date ? value.toISOString() : value), text).optional();

export const PREPARE = {
  version: z.literal(1, "this release reads version 1").optional(),
  out: z.string("name the folder of the result, or pass --out").min(1),
  sources: z.record(name, SOURCE, NAME_RULE).refine((all) => Object.keys(all).length > 0, "name at least one source"),
  time: z.strictObject({ from: instant, to: instant }).optional(),
  crop: region.optional(),
  derived: DEFINITIONS,
  transforms: z
    .record(
      z.string(),
      z.preprocess(
        (value) => (value instanceof Object ? value : { formula: value }),
        z.strictObject({ formula: text, inverse: text.optional() }),
      ),
    )
    .default({}),
  split: z.strictObject({ train: years, validation: years.optional(), test: years.optional() }).optional(),
  scaling: z
    .preprocess((value) => (typeof value === "string" ? { default: value } : value), z.record(z.string(), scaling))
    .default({}),
  scaleByLevel: flag.default(true),
  samplesPerChunk: positiveCount.optional(),
  compression: LAYOUT.compression,
  zarrFormat: LAYOUT.zarrFormat,
  export: z
    .strictObject({
      format: z.enum(["safetensors", "npy"]),
      batchSize: positiveCount.optional(),
      shuffle: flag.optional(),
      seed: count.default(0),
      dropLast: flag.default(false),
    })
    .optional(),
  cache: z.string().min(1).optional(),
  maxMem: COMMON.maxMem,
  overwrite: LAYOUT.overwrite,
  dryRun: LAYOUT.dryRun,
  rank: count.optional(),
  ranks: count.optional(),
};

export type PrepareSettings = z.output<z.ZodObject<typeof PREPARE>>;
export type SourceSettings = z.output<typeof SOURCE>;

/** Which split a year is in, if any. */
export function splitOfYear({ split }: PrepareSettings): (year: number) => Split | undefined {
  const byYear = new Map<number, Split>();
  for (const own of SPLITS) {
    for (const year of split?.[own] ?? []) {
      const other = byYear.get(year) ?? own;
      if (other !== own)
        throw new InputError(`The year ${year} is in two splits, ${other} and ${own}. Keep it in one.`);
      byYear.set(year, own);
    }
  }
  return (year) => (split ? byYear.get(year) : "train");
}
