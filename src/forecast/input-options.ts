import * as z from "zod";
import { choice, numeric, positive, switchable } from "../core/schemas.js";
import { ANALYSIS_SOURCES, OBSERVATION_SOURCES, serviceOptions } from "../sources/request.js";

const upTo = (most: number): z.ZodType<number, number> => numeric(z.number().positive().max(most));
const isService = (name: unknown): boolean => OBSERVATION_SOURCES.some((source) => source === name);

const service = z.strictObject({ name: choice(ANALYSIS_SOURCES), ...serviceOptions });

/** A name, or a name with options. */
export const sourceSchema = z
  .preprocess((given: unknown) => (typeof given === "string" ? { name: given } : given), service)
  .meta({ shortForms: [{ enum: ANALYSIS_SOURCES }] }) as z.ZodType<
  z.output<typeof service>,
  | (typeof ANALYSIS_SOURCES)[number]
  | (Omit<z.input<typeof service>, "name"> & { name: (typeof ANALYSIS_SOURCES)[number] })
>;

const feed = z
  .strictObject({
    /** A file, a URL or a glob. */
    path: z.string().min(1).optional(),
    source: choice(OBSERVATION_SOURCES).optional(),
    ...serviceOptions,
    /** Its failure ends the run, where otherwise it gives a warning. */
    required: z.boolean().default(false),
  })
  .refine(({ path, source }) => !path !== !source, "needs either a path or a source")
  .refine(
    (given) => !given.path || !Object.keys(serviceOptions).some((key) => key in given),
    "a path takes no options of a service",
  );

const ONE_FEED = [{ type: "string" }, ...["path", "source"].map((key) => ({ type: "object", required: [key] }))];
const FEED_FORMS = [...ONE_FEED, { type: "array", items: { anyOf: ONE_FEED } }];

const errors = z.strictObject({
  observationError: positive.optional(),
  backgroundError: positive.optional(),
  lengthKm: upTo(3000).optional(),
});
const quantity = switchable(errors);

const observations = z.strictObject({
  data: z
    .preprocess(
      (given: unknown) =>
        [given].flat().map((one) => (typeof one !== "string" ? one : isService(one) ? { source: one } : { path: one })),
      z.array(feed).min(1),
    )
    .meta({ shortForms: FEED_FORMS }),
  /** Reports count up to this long before and after the start. */
  windowHours: upTo(48).default(1.5),
  /** Stations that lie farther than this above or below the model's ground are rejected. */
  maxHeightDifferenceM: positive.default(800),
  dateOrder: z.enum(["day-first", "month-first"]).optional(),
  pressure: quantity,
  temperature: quantity,
  wind: quantity,
  precipitableWater: quantity,
});

export type ObservationSettings = z.output<typeof observations>;
export type Feed = ObservationSettings["data"][number];

type Feeds = string | z.input<typeof feed> | (string | z.input<typeof feed>)[];
type ObservationConfig = Omit<z.input<typeof observations>, "data"> & { data: Feeds };

/** The data alone, or the data with settings. */
export const observationsSchema = z
  .preprocess(
    (given: unknown) =>
      typeof given === "string" ||
      Array.isArray(given) ||
      Object.keys(given ?? {}).some((key) => key === "path" || key === "source")
        ? { data: given }
        : given,
    observations,
  )
  .meta({ shortForms: FEED_FORMS }) as z.ZodType<ObservationSettings, Feeds | ObservationConfig>;
