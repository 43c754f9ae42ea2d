import * as z from "zod";
import { messageOf } from "../core/errors.js";
import { parseOptions } from "../core/options.js";
import type { JobOptions } from "../core/progress.js";
import { parseBytes } from "../core/sizes.js";
import type { Dataset } from "../dataset/dataset.js";
import type { OpenDatasetOptions } from "../formats/open.js";
import type { ReferenceOptions } from "../formats/references/reach.js";
import { parseCompression } from "./compression.js";

/** Files, stores, URLs or globs; or a dataset that is already open. */
export type DataSource = string | readonly string[] | Dataset;

/** Lengths by dimension name or in order, where -1 is the whole dimension. Also as `"time=100,lat=50"` or `"50,512"`. */
export type ChunkLengths = string | readonly number[] | Readonly<Record<string, number>>;

/** Indices `[start, stop]` by dimension name, with `stop` excluded. Also as `"time=0:24,lat=10:50"`. */
export type IndexRanges = string | Readonly<Record<string, readonly [number, number]>>;

/** Options of an output that is an Icechunk repository. */
export interface CommitOptions {
  /** Default: `main`. A new one starts from there. */
  branch?: string;
  /** The message of the commit. */
  message?: string;
}

/** Options of everything that reads or writes an archive. */
export interface ArchiveOptions extends JobOptions, ReferenceOptions, CommitOptions {
  /** For data in memory, as bytes or like `"512MB"`. Default: 2GB. */
  maxMem?: number | string;
  /** Only these variables, with their coordinates. */
  variables?: string | readonly string[];
  /** All variables but these. */
  exclude?: string | readonly string[];
  /** What becomes of a value that the output's packing cannot hold. Unless it is an error, the nearest is stored. */
  outOfRange?: "error" | "warn" | "ignore";
  /** What an absent chunk of the source means. Default: its fill value. */
  missingChunks?: "fill" | "error";
  /** How often chunks that are absent after writing are written again. Default: 0. */
  retriesOnMissing?: number;
  /** The folder for temporary stores. Default: inside a local output, else the system's. */
  temp?: string;
}

/** For files that do not join in time by themselves. */
export interface JoinOptions {
  /** Joins the files along a new first dimension of this name, such as that of their scalar time. */
  along?: string;
}

/** A job in parts: a set-up, a task for each rank, and a last step. */
export interface RankOptions {
  /** The part that this task does, from 0. */
  rank?: number;
  /** How many parts there are. */
  ranks?: number;
  /** Only readies the output for the tasks. With `overwrite`, it clears the old one. */
  setupOnly?: boolean;
  /** Only completes the output, and fails if a rank is missing. */
  finish?: boolean;
}

/** How new arrays are laid out. */
export interface LayoutOptions {
  /** Default: 2, or 3 with shards. */
  zarrFormat?: 2 | 3;
  /** In elements along each dimension. Default: the source's. */
  chunks?: ChunkLengths;
  /** Multiples of the chunks, which are stored together. */
  shards?: ChunkLengths;
  /** Plans the chunks along the dimensions that `chunks` does not name. */
  accessPattern?: "temporal" | "spatial" | "balanced";
  /** The size that planned chunks aim at, before compression. Default: 8MB. */
  chunkSize?: number | string;
  /** Such as `"blosc:zstd:3"` (the default), `"zstd:5"`, `"gzip:4"` or `"none"`. */
  compression?: string;
  /** Stores the data variables as integers with a scale and an offset. */
  packBits?: 8 | 16 | 32;
  /** `[min, max]` by variable. Also as `"t=180:340,q=0:0.05"`, or as `"180:340"` for all. */
  packRange?: string | Readonly<Record<string, readonly [number, number]>>;
  /** A range that is found in the data is widened by this share of it on each side. Default: 0.05. */
  packMargin?: number;
  /** Added to the root's attributes. */
  attrs?: Readonly<Record<string, unknown>>;
  /** Added to the attributes of the variables, by name. */
  variableAttrs?: Readonly<Record<string, Readonly<Record<string, unknown>>>>;
  /** Replaces an existing store. */
  overwrite?: boolean;
  /** Plans and reports, and writes nothing. */
  dryRun?: boolean;
}

/** Flags and variables of the environment are text, so every option can be given as text. */
const fromText = <Schema extends z.ZodType>(
  read: (text: string) => unknown,
  schema: Schema,
): z.ZodType<z.output<Schema>> =>
  z.preprocess((value) => (typeof value === "string" ? read(value.trim()) : value), schema);

const asNumber = (text: string): unknown => (text === "" || isNaN(Number(text)) ? text : Number(text));
const itemsOf = (text: string): string[] => text.split(",").map((item) => item.trim());

/** `a=1,b:2`. An item without a name has the name `*`. */
function byName(text: string, separator: RegExp, read: (value: string) => unknown): Record<string, unknown> {
  const pairs = itemsOf(text).map((item) => item.split(separator).map((part) => part.trim()));
  return Object.fromEntries(pairs.map((pair) => [pair.length === 2 ? pair[0]! : "*", read(pair.at(-1)!)]));
}

const parsedBy = <T>(parse: (text: string) => T): z.ZodType<T> =>
  z.union([z.string(), z.number()]).transform((value, context) => {
    try {
      return parse(String(value));
    } catch (error) {
      context.addIssue({ code: "custom", message: messageOf(error) });
      return z.NEVER;
    }
  });

export const count = fromText(asNumber, z.int().min(0));
export const flag = fromText((text) => ({ true: true, 1: true, false: false, 0: false })[text] ?? text, z.boolean());
export const names = z.preprocess(
  (value) => [value].flat().flatMap((item) => (typeof item === "string" ? itemsOf(item) : item)),
  z.array(z.string().min(1)),
);
export const size = parsedBy(parseBytes).refine((bytes) => bytes > 0, "it must be above 0");

const length = fromText(
  asNumber,
  z.int().refine((value) => value > 0 || value === -1, "a length is above 0, or -1 for all"),
);
const isNamedLength = (item: string): boolean => item.split(/[=:]/).length === 2;
const lengths = fromText(
  (text) => (itemsOf(text).every(isNamedLength) ? byName(text, /[=:]/, asNumber) : itemsOf(text).map(asNumber)),
  z.union([z.array(length), z.record(z.string(), length)], 'write it like "time=100,lat=50" or "50,512,512"'),
);
const RANGE_FORM = "a range runs from low to high, like 0:24";
const rangesOf = (bound: z.ZodNumber): z.ZodType<Record<string, [number, number]>> =>
  fromText(
    (text) => byName(text, /=/, (range) => range.split(":").map(asNumber)),
    z.record(
      z.string(),
      z.tuple([bound, bound], RANGE_FORM).refine(([low, high]) => low < high, RANGE_FORM),
    ),
  );
export const indexRanges = rangesOf(z.int().min(0));

export const COMMON = {
  maxMem: size.prefault("2GB"),
  variables: names.optional(),
  exclude: names.default([]),
  outOfRange: z.enum(["error", "warn", "ignore"]).default("error"),
  missingChunks: z.enum(["fill", "error"]).default("fill"),
  retriesOnMissing: count.default(0),
  temp: z.string().min(1).optional(),
  branch: z.string().min(1).optional(),
  message: z.string().optional(),
};

export const LAYOUT = {
  zarrFormat: fromText(asNumber, z.literal([2, 3])).optional(),
  chunks: lengths.optional(),
  shards: lengths.optional(),
  accessPattern: z.enum(["temporal", "spatial", "balanced"]).optional(),
  chunkSize: size.optional(),
  compression: parsedBy(parseCompression).optional(),
  packBits: fromText(asNumber, z.literal([8, 16, 32])).optional(),
  packRange: rangesOf(z.number()).optional(),
  packMargin: fromText(asNumber, z.number().min(0)).default(0.05),
  attrs: z.record(z.string(), z.unknown()).default({}),
  variableAttrs: z.record(z.string(), z.record(z.string(), z.unknown())).default({}),
  overwrite: flag.default(false),
  dryRun: flag.default(false),
};

export const JOIN = { along: z.string().min(1).optional() };

export const RANKS = {
  rank: count.optional(),
  ranks: count.optional(),
  setupOnly: flag.default(false),
  finish: flag.default(false),
};

export const PARTS = { select: indexRanges.optional(), ...RANKS };

type Parsed<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>>;

/** `access` is what the readers and stores take. */
export type Settings<Shape extends z.ZodRawShape = typeof COMMON> = Parsed<Shape> & { access: OpenDatasetOptions };
export type LayoutSettings = Settings & Parsed<typeof LAYOUT>;

const ACCESS_KEYS = [
  "signal",
  "onProgress",
  "concurrency",
  "timeoutSeconds",
  "retries",
  "headers",
  "s3",
  "gcs",
  "allow",
];

export function settingsOf<Shape extends z.ZodRawShape>(shape: Shape, given: object, what: string): Settings<Shape> {
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  const pick = (access: boolean): object =>
    Object.fromEntries(entries.filter(([key]) => ACCESS_KEYS.includes(key) === access));
  return { ...parseOptions(z.strictObject(shape), pick(false), what), access: pick(true) };
}
