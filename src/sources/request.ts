import * as z from "zod";
import { InputError } from "../core/errors.js";
import { parseOptions } from "../core/options.js";
import type { JobOptions } from "../core/progress.js";
import { count } from "../core/schemas.js";
import { DAY_MS, HOUR_MS, isoTime } from "../core/time.js";
import { parseInstant } from "../formats/stations/dates.js";
import { parseRegion, type Region } from "../grids/region.js";
import { COMMON_LEVELS_HPA, STARTING_VARIABLES, VARIABLES, type SourceVariable } from "./variables.js";

const MAX_TIMES = 20_000;

export const ANALYSIS_SOURCES = ["era5", "arco", "gfs", "ecmwf"] as const;
export const OBSERVATION_SOURCES = ["goes", "stations", "isd", "ghcnh"] as const;

/** A configuration is copied into a run's summary, so an address must hold no secret. */
const address = z
  .string()
  .refine(
    (text) => /^(https?|gs|s3):\/\/[^\s@?#]+$/i.test(text) && URL.canParse(text),
    "needs a URL without a password or a query",
  );

/** How a service is asked, apart from when and where. */
export const serviceOptions = {
  /** The service's root, for a mirror or a test. */
  url: address.optional(),
  /** Of the list of stations. */
  listUrl: address.optional(),
  /** Between the times that are fetched. Default: 6. */
  everyHours: count(1, 8784).optional(),
  /** Default: what a forecast starts from. */
  variables: z
    .array(z.enum(Object.keys(VARIABLES) as SourceVariable[]))
    .min(1)
    .optional(),
  /** Only these pressure levels. */
  levelsHpa: z.array(count(1, 1000)).min(1).optional(),
  /** Of GFS: 0.25 (the default), 0.5 or 1. */
  gridDeg: z.coerce
    .number<number>()
    .pipe(z.literal([0.25, 0.5, 1]))
    .optional(),
  /** Of GOES. Default: `ABI-L2-TPWF`, precipitable water over the full disk. */
  product: z
    .string()
    .regex(/^[\w-]+$/)
    .optional(),
  /** The number of a GOES satellite. Default: the one that sees the region best on that date. */
  satellite: count(16, 99).optional(),
  /** The most stations. Default: 500. */
  limit: count(1, 1e6).optional(),
  /** Further attempts after a failure that may pass. Default: 5. */
  retries: count(0, 100).optional(),
};

const GRIDDED = ["everyHours", "variables", "levelsHpa"];
const STATIONS = ["listUrl", "limit"];
const OWN_OPTIONS: Record<Source, string[]> = {
  era5: GRIDDED,
  arco: GRIDDED,
  gfs: [...GRIDDED, "forecast", "gridDeg"],
  ecmwf: [...GRIDDED, "forecast"],
  goes: ["everyHours", "product", "satellite"],
  stations: STATIONS,
  isd: STATIONS,
  ghcnh: STATIONS,
};

const instant = z.union([z.string(), z.date(), z.int()], "needs a time, such as 2022-01-01T06");

const fetchSchema = z.strictObject({
  /** The service to fetch from. */
  source: z.enum([...ANALYSIS_SOURCES, ...OBSERVATION_SOURCES]),
  /** In UTC unless it says otherwise. */
  start: instant,
  /** Included. A date without an hour means all of that day. Default: `start`, or for stations a day later. */
  end: instant.optional(),
  /** A name, or south, west, north and east in degrees. Default: the globe. */
  region: z.union([z.string(), z.array(z.number())], "needs a name, or S,W,N,E").optional(),
  /** Of GFS and ECMWF: the steps of the run that begins at `start`, rather than each run's analysis. */
  forecast: z.boolean().optional(),
  ...serviceOptions,
  /** Default: the variable `ISOTACH_CACHE`, else `isotach` in the user's cache folder. */
  cache: z.string().min(1).optional(),
  /** Downloads again what the cache holds. */
  refresh: z.boolean().optional(),
});

export type Source = (typeof ANALYSIS_SOURCES | typeof OBSERVATION_SOURCES)[number];

/** Options of {@link fetchSource}. @interface */
export type FetchSourceOptions = z.input<typeof fetchSchema> & JobOptions;

/** A checked request. */
export interface Request extends Omit<z.output<typeof fetchSchema>, "start" | "end" | "region"> {
  startMs: number;
  endMs: number;
  region: Region | undefined;
  everyHours: number;
  variables: SourceVariable[];
  levelsHpa: number[];
}

/** As in file names: `2022010106`. */
export const stampOf = (ms: number): string => isoTime(ms).replace(/\D/g, "").slice(0, 10);

function msOf(time: string | number | Date): number {
  const ms = time instanceof Date ? time.getTime() : parseInstant(String(time).trim());
  if (Number.isNaN(ms))
    throw new InputError(`"${String(time)}" is not a time. Write it year first, like 2022-01-01T06.`);
  return ms;
}

/** Whether an option means anything to a source. */
export const appliesTo = (source: Source, option: string): boolean =>
  OWN_OPTIONS[source].includes(option) || !Object.values(OWN_OPTIONS).flat().includes(option);

export function parseRequest(options: object): Request {
  const { start, end, region, ...given } = parseOptions(fetchSchema, options, "Source");
  const [stray] =
    Object.entries(given).find(([key, value]) => value !== undefined && !appliesTo(given.source, key)) ?? [];
  if (stray) throw new InputError(`The source ${given.source} has no option ${stray}.`);
  const startMs = msOf(start);
  const isDay = !(end instanceof Date) && /^\d{4}\D?\d\d?\D?\d\d?$/.test(String(end).trim());
  const usualMs = appliesTo(given.source, "limit") ? DAY_MS - 1000 : 0;
  const endMs = end === undefined ? startMs + usualMs : msOf(end) + (isDay ? DAY_MS - 1000 : 0);
  if (endMs < startMs) throw new InputError(`The end, ${isoTime(endMs)}, is before the start, ${isoTime(startMs)}.`);
  return {
    ...given,
    startMs,
    endMs,
    region: region === undefined ? undefined : parseRegion(region),
    everyHours: given.everyHours ?? 6,
    variables: [...new Set(given.variables ?? STARTING_VARIABLES)].sort(),
    levelsHpa: [...new Set(given.levelsHpa ?? COMMON_LEVELS_HPA)].sort((a, b) => a - b),
  };
}

/** The times that are asked for. Each must fall on a multiple of the service's `beatHours`. */
export function timesOf({ source, startMs, endMs, everyHours }: Request, beatHours = 0): number[] {
  const length = 1 + Math.floor((endMs - startMs) / (everyHours * HOUR_MS));
  if (length > MAX_TIMES) throw new InputError(`That is ${length} times, and one request can have ${MAX_TIMES}.`);
  const times = Array.from({ length }, (_, index) => startMs + index * everyHours * HOUR_MS);
  const off = beatHours > 0 ? times.find((ms) => ms % (beatHours * HOUR_MS) !== 0) : undefined;
  if (off === undefined) return times;
  throw new InputError(
    `The source ${source} has data every ${beatHours} h from 00 UTC, and so none at ${isoTime(off)}.`,
  );
}
