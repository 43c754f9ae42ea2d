import * as z from "zod";
import { measure } from "../measures.js";

const DEFAULT_THRESHOLD_K = 308.15;
const DEFAULT_PERCENTILE = 90;

/** With none of the three thresholds, a hot day is over 35 °C, or over the 90th percentile if a climatology is given. */
export const heatwaveOptionsSchema = z
  .strictObject({
    /** A day is hot if its maximum is over this (K). */
    threshold: measure("temperature").optional(),
    /** A day is hot if its maximum is more than this over the mean for the place and time of year (K). */
    anomaly: measure("temperature difference").optional(),
    /** A day is hot if its maximum is over this percentile for the place and time of year. */
    percentile: z.number().min(50).lt(100).optional(),
    /** Past 2 m temperatures, for an anomaly or a percentile: files, stores, URLs or globs. */
    climatology: z.union([z.string().min(1), z.array(z.string().min(1)).min(1)]).optional(),
    /** How many hot days on end make a heatwave. */
    minDays: z.int().min(1).max(366).default(3),
    /** Smaller heatwaves are left out. */
    minAreaKm2: z.number().min(0).default(0),
    /** Days run from midnight to midnight in local solar time, or in UTC. */
    day: z.enum(["local", "utc"]).default("local"),
    /** Leaves out the sea, where there is a land mask. */
    landOnly: z.boolean().default(true),
  })
  .refine(
    ({ threshold, anomaly, percentile }) =>
      [threshold, anomaly, percentile].filter((one) => one !== undefined).length <= 1,
    {
      error: "A heatwave takes only one of threshold, anomaly and percentile.",
    },
  )
  .refine(({ threshold, climatology }) => threshold === undefined || climatology === undefined, {
    error: "A climatology goes with an anomaly or a percentile, not with an absolute threshold.",
  });

/** What counts as a heatwave. Thresholds are text such as `"28C"`, or numbers in kelvin. @interface */
export type HeatwaveOptions = z.input<typeof heatwaveOptionsSchema>;
export type HeatwaveSettings = z.output<typeof heatwaveOptionsSchema>;

export type HotDayRule = { thresholdK: number } | { anomalyK: number } | { percentile: number };

export function hotDayRule({ threshold, anomaly, percentile, climatology }: HeatwaveSettings): HotDayRule {
  if (anomaly !== undefined) return { anomalyK: anomaly };
  if (percentile !== undefined || climatology !== undefined) return { percentile: percentile ?? DEFAULT_PERCENTILE };
  return { thresholdK: threshold ?? DEFAULT_THRESHOLD_K };
}
