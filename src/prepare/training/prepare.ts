import { machine } from "#archive/host";
import { writeArchive, CONVERT } from "../../archive/convert.js";
import { Job } from "../../archive/job.js";
import { canonical, checkApart, isLocal, openOutput } from "../../archive/locations.js";
import { settingsOf, type Settings } from "../../archive/options.js";
import { rankOf } from "../../archive/ranks.js";
import { openSource } from "../../archive/source.js";
import { forEachConcurrently } from "../../core/concurrency.js";
import { InputError } from "../../core/errors.js";
import { mergeOptions } from "../../core/options.js";
import type { JobOptions } from "../../core/progress.js";
import type { Dataset } from "../../dataset/dataset.js";
import packageVersion from "../../generated/version.js";
import type { Gpu } from "../../gpu/gpu.js";
import { readConfigFile } from "../../stores/config-file.js";
import type { Workshop } from "../fields/workshop.js";
import { definitionsOf } from "../opening.js";
import { inWorkshop } from "../restaging.js";
import { PREPARE, splitOfYear, SPLITS, type PrepareConfig } from "./config.js";
import { batchesTogether, checkWholeBatches, EXPORT_FOLDER, writeExport } from "./export.js";
import { SetFolder } from "./manifest.js";
import { Series } from "./pieces.js";
import { statisticsOf, type ArrayStatistics, type Scaled } from "./scaling.js";
import { planArrays } from "./sources.js";
import { datasetOfSplit, usualSamplesPerChunk } from "./stores.js";
import { timelineOf, type Timeline } from "./timeline.js";

/** Options of {@link prepare}. They override the configuration. */
export interface PrepareOptions extends JobOptions, Pick<PrepareConfig, "out" | "cache" | "maxMem" | "derived"> {
  /** Replaces a training set that came from other inputs or options. */
  overwrite?: boolean;
  /** Checks and plans, and writes nothing but weights. */
  dryRun?: boolean;
  /** With `ranks`, computes only this share of the cached pieces, from 0. A run without them then writes the set. */
  rank?: number;
  /** How many shares there are. */
  ranks?: number;
  /** Default: one is opened if anything has to be computed. */
  gpu?: Gpu;
}

/** One array of a training set. */
export interface PreparedArray {
  /** In the stores and the exported files. */
  name: string;
  /** Of one sample. */
  shape: number[];
  /** Whether it has no time. */
  invariant: boolean;
  /** The expression that was applied to it before scaling. */
  transform?: string;
  /** The expression that undoes that, if the configuration gave one. */
  inverse?: string;
  /** Absent until the set is complete. */
  statistics?: ArrayStatistics;
}

/** One split of a training set. */
export interface PreparedSplit {
  /** `train`, `validation` or `test`. */
  name: string;
  /** The path of its Zarr store. */
  store: string;
  /** The years that it has data of. */
  years: number[];
  /** How many times it has. */
  samples: number;
}

/** What {@link prepare} did. */
export interface PrepareReport {
  /** The folder of the training set. */
  output: string;
  /** Whether the set is there, whole and up to date. False for a rank. */
  complete: boolean;
  /** In the order of their sources. */
  arrays: PreparedArray[];
  /** Those that have any data. */
  splits: PreparedSplit[];
  /** Of the cached stage: how many this run has to do with, how many it computed, and how many were there. */
  pieces: { total: number; computed: number; cached: number };
  /** In a dry run, the ranks that have a piece which is not cached. */
  missingRanks: number[];
  /** The stores and folders that this run wrote. Those that were up to date are not listed. */
  written: string[];
  /** The name of the adapter. Null if nothing had to be computed. */
  adapter: string | null;
  /** From start to end. */
  seconds: number;
  /** What is no error, and may be unexpected. */
  warnings: string[];
}

type JobSettings = Settings<typeof PREPARE>;

const PIECES_TOGETHER = 2;

/** A dry run only counts, and counts for all ranks unless it names one. */
async function computePieces(
  work: Workshop,
  all: readonly Series[],
  settings: JobSettings,
): Promise<Pick<PrepareReport, "pieces" | "missingRanks">> {
  const { rank, ranks = 1, dryRun, access } = settings;
  const own = all
    .flatMap((series) => series.pieces.map((piece) => ({ series, piece })))
    .map((one, at) => ({ ...one, owner: at % ranks }))
    .filter(({ owner }) => owner === (rank ?? owner));
  const [pieces, missing] = [{ total: own.length, computed: 0, cached: 0 }, new Set<number>()];
  await forEachConcurrently(own, PIECES_TOGETHER, async ({ series, piece, owner }) => {
    access.signal?.throwIfAborted();
    if (await series.has(piece)) pieces.cached++;
    else if (dryRun) missing.add(owner);
    else await series.compute(piece).then(() => pieces.computed++);
    access.onProgress?.({
      stage: "preparing",
      completed: pieces.cached + pieces.computed,
      total: own.length,
      unit: "pieces",
    });
  });
  return { pieces, missingRanks: [...missing].sort((a, b) => a - b) };
}

async function writeStore(
  work: Workshop,
  dataset: Dataset,
  place: string,
  locations: string[],
  settings: JobSettings,
  samples: number,
): Promise<void> {
  const { maxMem, compression, zarrFormat, access } = settings;
  const own = settingsOf(
    CONVERT,
    { maxMem: Math.ceil(maxMem / 2), zarrFormat, chunks: { time: samples }, overwrite: true },
    "prepare",
  );
  const writing = { ...own, compression, access };
  const source = { ...(await openSource(dataset, writing)), locations };
  await Job.run({ ...writing, threadless: work.threadless }, [place], (job) =>
    writeArchive(job, source, place, writing, { unnamed: "whole" }),
  );
}

function describeSplits({ steps }: Timeline, out: string): PreparedSplit[] {
  return SPLITS.flatMap((name) => {
    const own = steps.filter(({ split }) => split === name);
    const years = [...new Set(own.map(({ year }) => year))];
    return own.length > 0
      ? [{ name, store: `${out.replace(/\/+$/, "")}/${name}.zarr`, years, samples: own.length }]
      : [];
  });
}

function describeArray({ planned: { field }, shape, timed }: Series, statistics?: ArrayStatistics): PreparedArray {
  const { transform, transform_inverse: inverse } = field.attrs as Record<string, string | undefined>;
  return { name: field.name, shape: [...shape], invariant: !timed, transform, inverse, statistics };
}

async function run(
  work: Workshop,
  settings: JobSettings,
  cacheFolder: string,
): Promise<Omit<PrepareReport, "seconds">> {
  const { out, access, scaleByLevel, dryRun } = settings;
  const isRank = settings.rank !== undefined;
  const { arrays: plans, locations } = await planArrays(work, settings, access);
  const fleeting = plans.find(({ lasting }) => !lasting);
  if (fleeting && settings.ranks !== undefined)
    throw new InputError(`"${fleeting.field.name}" comes from a function with no version, so ranks cannot cache it.`);
  const timeline = await timelineOf(
    work,
    plans.map(({ field }) => field),
    settings,
  );
  const cache = openOutput(cacheFolder, access);
  const all = plans.map((planned) => new Series(work, cache, planned, timeline));
  const together = batchesTogether(all, settings, timeline.steps.length);
  const samplesPerChunk = settings.samplesPerChunk ?? usualSamplesPerChunk(all);
  const splits = describeSplits(timeline, out);
  checkWholeBatches(splits, settings.export);

  const contents = all.map(({ planned: { field, scaling }, pieces }) => [field.name, field.attrs, scaling, pieces]);
  const valuesKey = machine.hashOf([contents, splits.map(({ name, years }) => [name, years]), scaleByLevel]);
  const storeKey = machine.hashOf([valuesKey, samplesPerChunk, settings.compression, settings.zarrFormat]);
  const keys = new Map(splits.map(({ name }) => [`${name}.zarr`, storeKey]));
  if (settings.export) keys.set(EXPORT_FOLDER, machine.hashOf([valuesKey, settings.export]));
  for (const part of [...SPLITS.map((split) => `${split}.zarr`), EXPORT_FOLDER])
    checkApart(`${out}/${part}`, [...locations, cacheFolder]);
  checkApart(cacheFolder, locations);
  const folder = isRank ? undefined : await SetFolder.open(openOutput(out, access), keys, settings.overwrite);

  const progress = await computePieces(work, all, settings);
  const report = (arrays: PreparedArray[], written: string[], complete: boolean): Omit<PrepareReport, "seconds"> => ({
    output: out,
    complete,
    arrays,
    splits,
    ...progress,
    written,
    adapter: work.adapter,
    warnings: [...work.warnings],
  });
  if (!folder || dryRun) {
    return report(
      all.map((series) => describeArray(series)),
      [],
      [...keys.keys()].every((part) => folder?.isWhole(part)),
    );
  }

  const scaled: Scaled[] = [];
  for (const series of all) {
    const statistics = await statisticsOf(series, timeline, scaleByLevel);
    if (statistics.missing > 0)
      work.warnings.add(`"${series.planned.field.name}" has ${statistics.missing} NaN values for training.`);
    scaled.push({ series, statistics });
  }
  const arrays = scaled.map(({ series, statistics }) => describeArray(series, statistics));
  const content = {
    packageVersion,
    splits: splits.map((split) => ({ ...split, store: `${split.name}.zarr` })),
    arrays,
    export: settings.export,
  };
  const written = await folder.write(content, async (part) => {
    const split = SPLITS.find((name) => part === `${name}.zarr`);
    if (!split) {
      await folder.store.remove(EXPORT_FOLDER);
      return writeExport(folder.store, scaled, timeline, settings.export!, { ...access, together });
    }
    const attrs = { Conventions: "CF-1.8", training_years: splits[0]!.years, prepare_key: storeKey };
    await writeStore(
      work,
      await datasetOfSplit(scaled, timeline, split, { samplesPerChunk, attrs }),
      `${out}/${part}`,
      locations,
      settings,
      samplesPerChunk,
    );
  });
  for (const series of all) if (!series.planned.lasting) await cache.remove(series.folder);
  return report(arrays, written, true);
}

/**
 * Makes a training set from a configuration, or from the path of one in YAML or JSON: a Zarr store for each split,
 * scaled by the statistics of the training years. Run again, it does only what its inputs and options have changed.
 */
export async function prepare(
  config: PrepareConfig | string,
  { gpu, ...options }: PrepareOptions = {},
): Promise<PrepareReport> {
  const startedMs = performance.now();
  const given = typeof config === "string" ? await readConfigFile(config) : config;
  const settings = settingsOf(PREPARE, mergeOptions(given, options), typeof config === "string" ? config : "prepare");
  const cache = settings.cache ?? `${settings.out}/cache`;
  // What needs no data is refused before any is opened.
  rankOf(settings);
  splitOfYear(settings);
  definitionsOf(settings.derived);
  for (const place of [settings.out, cache]) {
    if (!isLocal(place))
      throw new InputError(`${place} is not on this machine, and a training set and its cache are folders here.`);
    await machine.checkWritable(canonical(place));
  }
  const workshop = { ...settings.access, gpu, maxBytes: settings.maxMem / 2, cache };
  const report = await inWorkshop(workshop, (work) => run(work, settings, cache));
  return { ...report, seconds: (performance.now() - startedMs) / 1000 };
}
