// What `regrid` and `prepare` do to a variable, in order: levels, mask, grid, coarsening, wind directions.
import * as z from "zod";
import { count, names } from "../archive/options.js";
import { InputError } from "../core/errors.js";
import { parseRegion } from "../grids/region.js";
import { text } from "./derived/definitions.js";
import { unstaggered } from "./derived/holdings.js";
import type { Resolver } from "./derived/resolver.js";
import { verticalDim } from "./fields/align.js";
import { toLevels } from "./fields/columns.js";
import type { Field, Site } from "./fields/field.js";
import { formula } from "./fields/pointwise.js";
import { coarsened, reachesPole, remapped, remappedVector, type RemapMethod } from "./fields/remapped.js";
import { turned, type Directions, type Pair } from "./fields/winds.js";

/** Options of every job that moves variables to other grids and levels. */
export interface RemapOptions {
  /** Default: `bilinear`. */
  method?: RemapMethod;
  /** The spacing of a regular target grid, in degrees. It covers the source. */
  resolution?: number;
  /** Takes the mean of blocks of this many rows and columns, after any regridding. */
  coarsen?: number;
  /** Pressure levels to interpolate to, in hPa. */
  levels?: readonly number[];
  /** An expression for the pressure on the source's levels, in Pa, where that cannot be found. */
  pressure?: string;
  /** A variable or an expression of the source, such as `"lsm < 0.5"`. Where it is 0, the source counts as missing. */
  mask?: string;
  /** The share of a cell's weight, from 0 to 1, that must come from known values. Default: 1 for bilinear, else any. */
  minValid?: number;
  /** Files with the grid of data that has no positions, such as the six grid files of a cubed sphere. */
  sourceGrid?: string | readonly string[];
  /** What the components of the result's winds follow. Default: `earth`, which is east and north. */
  winds?: Directions;
  /** What those of the source follow. Default: what the source says. */
  sourceWinds?: Directions;
  /** Pairs of components besides those that are recognised, like `"tauu:tauv"`. */
  vectors?: string | readonly string[];
}

const number = (schema: z.ZodNumber): z.ZodType<number> =>
  z.preprocess(
    (value) => (typeof value === "string" && value.trim() && !isNaN(Number(value)) ? Number(value) : value),
    schema,
  );

export const locations = z.preprocess((value) => [value].flat(), z.array(z.string().min(1)).min(1));
export const region = z
  .union([z.string(), z.array(z.number())], "give S,W,N,E in degrees, or a name")
  .transform(parseRegion);

export const REMAP = {
  method: z.enum(["bilinear", "conservative", "nearest"]).optional(),
  resolution: number(z.number().positive()).optional(),
  coarsen: count.refine((factor) => factor > 0, "it must be above 0").optional(),
  levels: z
    .preprocess(
      (value) => [value].flat().flatMap((item: unknown) => (typeof item === "string" ? item.split(",") : item)),
      z.array(number(z.number().positive().max(1200, "levels are in hPa"))).min(1),
    )
    .refine((levels) => new Set(levels).size === levels.length, "a level is given twice")
    .optional(),
  pressure: text.optional(),
  mask: text.optional(),
  minValid: number(z.number().min(0).max(1)).optional(),
  sourceGrid: locations.optional(),
  winds: z.enum(["earth", "grid"]).default("earth"),
  sourceWinds: z.enum(["earth", "grid"]).optional(),
  vectors: names.optional(),
};

export type RemapSettings = z.output<z.ZodObject<typeof REMAP>>;

export interface Steps extends RemapSettings {
  target?: Site;
  /** Applied on the target, or on the source where there is none. */
  cut?: (field: Field) => Field;
}

/** `test` is the name of a variable, however it is spelled, or an expression. */
export function maskOf(resolver: Resolver, test: string): Promise<Field> {
  return resolver.holdings.find(test) ? resolver.field(test) : resolver.define("the mask", { formula: test });
}

/** Missing wherever `keep` is 0 or missing. */
export function masked({ work }: Resolver, x: Field, keep: Field): Promise<Field> {
  return formula(work, x, "where(keep, x, nan)", { x, keep });
}

/** A variable on its own grid, at the levels that are wanted. */
async function beforeMoving(resolver: Resolver, given: Field, { levels, mask }: Steps): Promise<Field> {
  let field = given;
  const dim = verticalDim(field);
  if (levels && dim) {
    field = await unstaggered(resolver.work, field, dim);
    field = await toLevels(resolver.work, field, await resolver.pressureOn(field), levels);
  }
  return mask && field.site ? masked(resolver, field, await maskOf(resolver, mask)) : field;
}

/** The variable of a name, after all the steps. One without a grid passes through. */
export async function stepped(resolver: Resolver, name: string, steps: Steps): Promise<Field> {
  const { work, holdings } = resolver;
  const { target, method = "bilinear", minValid, coarsen = 1, cut = (field: Field): Field => field } = steps;
  const own = await beforeMoving(resolver, await resolver.field(name), steps);
  if (!own.site) return own;
  const move = async (field: Field): Promise<Field> => {
    const there = cut(target ? await remapped(work, field, { target, method, minValid }) : field);
    return coarsen > 1 ? coarsened(work, there, coarsen, minValid) : there;
  };

  const variable = resolver.stored(name);
  const pair = variable && (await holdings.pairOf(variable));
  const asVector = reachesPole(own.site) && (target !== undefined || coarsen > 1);
  if (!pair || (!asVector && steps.winds === "earth")) return move(own);
  const both = async (make: (component: 0 | 1) => Promise<Field>): Promise<Pair<Field>> => [
    await make(0),
    await make(1),
  ];
  const before = await both(async (component) => beforeMoving(resolver, await holdings.field(pair[component]), steps));
  const after = await both((component) =>
    asVector ? remappedVector(work, before, component, move) : move(before[component]),
  );
  const component = pair[0] === variable ? 0 : 1;
  return steps.winds === "grid" ? turned(work, after, component, "grid") : after[component];
}

/** Refuses levels that no variable has any use for. */
export function checkLevelsUsed(fields: readonly Field[], { levels }: RemapSettings, source: string): void {
  if (levels && !fields.some(({ dims }) => dims.includes("level"))) {
    throw new InputError(`Levels are asked for, and no variable that is taken from ${source} lies on levels.`);
  }
}
