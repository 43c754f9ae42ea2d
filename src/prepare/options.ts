// The options that `regrid` and the sources of `prepare` share.
import * as z from "zod";
import { count, names } from "../archive/options.js";
import { numeric, positive } from "../core/schemas.js";
import { parseRegion } from "../grids/region.js";
import type { RemapMethod } from "./fields/remapped.js";
import type { Directions } from "./fields/winds.js";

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

/** YAML reads `units: 1` as a number. */
export const text = z.preprocess(
  (value) => (typeof value === "number" ? String(value) : value),
  z.string().trim().min(1),
);
export const texts = z.preprocess((value) => [value].flat(), z.array(text).min(1));
export const positiveCount = count.refine((value) => value > 0, "it must be above 0");
export const locations = z.preprocess((value) => [value].flat(), z.array(z.string().min(1)).min(1));
export const region = z
  .union([z.string(), z.array(z.number())], "give S,W,N,E in degrees, or a name")
  .transform(parseRegion);

export const REMAP = {
  method: z.enum(["bilinear", "conservative", "nearest"]).optional(),
  resolution: positive.optional(),
  coarsen: positiveCount.optional(),
  levels: z
    .preprocess(
      (value) => [value].flat().flatMap((item: unknown) => (typeof item === "string" ? item.split(",") : item)),
      z.array(numeric(z.number().positive().max(1200, "levels are in hPa"))).min(1),
    )
    .refine((levels) => new Set(levels).size === levels.length, "a level is given twice")
    .optional(),
  pressure: text.optional(),
  mask: text.optional(),
  minValid: numeric(z.number().min(0).max(1)).optional(),
  sourceGrid: locations.optional(),
  winds: z.enum(["earth", "grid"]).default("earth"),
  sourceWinds: z.enum(["earth", "grid"]).optional(),
  vectors: names.optional(),
};

export type RemapSettings = z.output<z.ZodObject<typeof REMAP>>;
