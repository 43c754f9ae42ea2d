import { machine, writeNetcdf } from "#archive/host";
import { InputError } from "../core/errors.js";
import { elementCount } from "../core/shape.js";
import { openStore } from "../stores/open.js";
import type { OutputStore } from "../stores/output.js";
import { commitNewStore, inspectRepository, isIcechunk } from "./icechunk.js";
import { Job } from "./job.js";
import { planArrays, type ArrayPlan, type LayoutManner } from "./layout.js";
import { canonical, checkApart, isLocal } from "./locations.js";
import { inspectPlace, progressAt, takePlace, writeNewStore } from "./new-store.js";
import { COMMON, JOIN, LAYOUT, PARTS, settingsOf } from "./options.js";
import type {
  ArchiveOptions,
  DataSource,
  IndexRanges,
  JoinOptions,
  LayoutOptions,
  RankOptions,
  Settings,
} from "./options.js";
import { checkNoneMissing, partOf, rankOf, straddledDimensions, suggestRanks } from "./ranks.js";
import { writeReport, type ArrayReport, type WriteReport } from "./report.js";
import { filesBehind, openSource, selectFrom, warnOfText, type Source } from "./source.js";
import { allDocuments, copyVerbatim, planZarr } from "./zarr-layout.js";
import { documentText } from "./zarr-metadata.js";
import { zarrTarget } from "./zarr-target.js";

/** Options of {@link convert}. */
export interface ConvertOptions extends ArchiveOptions, JoinOptions, LayoutOptions, RankOptions {
  /** Only this part of the source. */
  select?: IndexRanges;
}

export interface ConvertReport extends WriteReport {
  /** The fewest ranks whose parts each fit within the memory limit. */
  suggestedRanks: number;
  /** With `ranks` and no `rank`: those whose parts are still to be written. */
  missingRanks?: number[];
}

export const CONVERT = { ...COMMON, ...JOIN, ...LAYOUT, ...PARTS };

/** What sets the commands apart that write a new store. */
export interface Conversion extends LayoutManner {
  likeOriginal?: boolean;
  verify?: boolean;
  /** The arrays that get metadata and no chunks. */
  leavesEmpty?(plan: ArrayPlan): boolean;
  whenWhole?(report: ConvertReport): Promise<void>;
}

export const isNetcdfName = (location: string): boolean => /\.(nc4?|netcdf)$/i.test(location);

/** Writes a source to a new store or file. */
export async function writeArchive(
  job: Job,
  source: Source,
  output: string,
  settings: Settings<typeof CONVERT>,
  conversion: Conversion,
): Promise<ConvertReport> {
  const { dryRun, overwrite, access } = settings;
  const rank = rankOf(settings);
  const forAllRanks = settings.ranks !== undefined && settings.rank === undefined;
  const toNetcdf = isNetcdfName(output);
  if (/\.zip$/i.test(output))
    throw new InputError(`${output}: zipped Zarr is only read. Write a folder, and zip that.`);
  checkApart(output, source.locations);
  for (const warning of source.dataset.warnings) job.warnings.add(warning);
  const plans = await planArrays(job, source, settings, {
    ...conversion,
    roomToAppend: conversion.roomToAppend && !toNetcdf,
  });
  const parts = plans
    .filter((plan) => !conversion.leavesEmpty?.(plan))
    .map((plan) => ({ plan, region: partOf(plan, rank) }))
    .filter(({ region }) => rank.ranks === 1 || elementCount(region.shape) > 0);
  for (const { plan, region } of parts) {
    const dims = source.describing.has(plan.name) ? [] : straddledDimensions(plan, region);
    if (dims.length === 0) continue;
    job.warnings.add(
      `This part of "${plan.name}" straddles chunks of the source along ${dims.join(" and ")}, so more is read than is written.`,
    );
  }
  // Planned ahead, so that an array that cannot fit is refused before any is written.
  const arrays = new Map<string, ArrayReport>(
    plans.map((plan) => [plan.name, job.preview(plan.source, plan, { start: plan.shape.map(() => 0), shape: [0] })]),
  );
  for (const { plan, region } of parts) arrays.set(plan.name, job.preview(plan.source, plan, region));
  const report = (complete: boolean): ConvertReport => ({
    ...writeReport(job, output, [...arrays.values()], { dryRun, complete }),
    suggestedRanks: suggestRanks(plans, settings.maxMem),
  });

  if (toNetcdf) {
    if (rank.ranks > 1 || forAllRanks || settings.shards || !isLocal(output)) {
      throw new InputError("A NetCDF file is written by one process, to a path on this machine, and without shards.");
    }
    warnOfText(job.warnings, source, arrays);
    const attrs = { ...source.dataset.attrs, ...settings.attrs };
    for (const array of await writeNetcdf(job, canonical(output), plans, attrs, settings))
      arrays.set(array.name, array);
    if (!dryRun) await conversion.whenWhole?.(report(true));
    return report(!dryRun);
  }

  const toIcechunk = await isIcechunk(output, settings);
  if (toIcechunk && (settings.zarrFormat === 2 || rank.ranks > 1 || forAllRanks)) {
    throw new InputError(
      "Icechunk holds Zarr 3, and takes a conversion as one commit. For parts, use create-template and write-region.",
    );
  }
  const layout = await planZarr(
    plans,
    source,
    toIcechunk ? { ...settings, zarrFormat: 3 } : settings,
    conversion.likeOriginal === true,
  );
  warnOfText(job.warnings, source, new Set([...arrays.keys(), ...layout.verbatim.keys()]));
  const inputs = source.locations.map(canonical).map((place) => [place, isLocal(place) && machine.stampOf(place)]);
  const selection = plans.map((plan) => plan.source.parts.map(({ origin, shown }) => [origin, shown]));
  const fingerprint = machine.hashOf([
    canonical(output),
    inputs,
    documentText(layout.documents),
    selection,
    rank.ranks,
  ]);
  const write = async (store: OutputStore, resume: boolean): Promise<void> => {
    for (const { plan, region } of parts) {
      const { path, documents } = layout.arrays.get(plan.name)!;
      const target = zarrTarget(store, path, documents, plan.name);
      const transfer = { source: plan.source, target, region, store, identity: fingerprint, verify: conversion.verify };
      arrays.set(plan.name, await job.transfer({ ...transfer, manner: resume ? "resume" : "fresh" }));
    }
    if (rank.rank === 0 && layout.verbatim.size > 0)
      await copyVerbatim(layout, openStore(source.locations[0]!, access), store);
  };
  if (toIcechunk) {
    if (dryRun) return inspectRepository(output, settings).then(() => report(false));
    const snapshot = await commitNewStore(output, settings, "convert", layout.documents, (store) =>
      write(store, false),
    );
    await conversion.whenWhole?.({ ...report(true), snapshot });
    return { ...report(true), snapshot };
  }
  const place = { location: output, fingerprint, overwrite, access };
  if (forAllRanks) {
    if (settings.finish && overwrite) throw new InputError("--overwrite goes with --setup-only, not with --finish.");
    if (!settings.finish) await (dryRun ? inspectPlace(place) : takePlace(place));
    const { complete, missingRanks } = await progressAt({ ...place, overwrite: overwrite && dryRun }, rank.ranks);
    if (complete || dryRun || settings.setupOnly) return { ...report(complete), missingRanks };
    // With none missing, the last task was stopped while it completed the store, and rank 0 can do that again.
    checkNoneMissing(missingRanks, output);
  }
  if (dryRun) return inspectPlace(place).then(() => report(false));
  const whenWhole = async (): Promise<void> => conversion.whenWhole?.(report(true));
  return report(await writeNewStore({ ...place, ...rank, documents: allDocuments(layout), write, whenWhole }));
}

/**
 * Writes any data that `openDataset` opens as a Zarr store, or as NetCDF-4 if `output` ends in `.nc`. A store has no
 * metadata until it is whole, and the same call takes up where one that was cut short left off.
 */
export async function convert(data: DataSource, output: string, options: ConvertOptions = {}): Promise<ConvertReport> {
  const settings = settingsOf(CONVERT, options, "convert");
  const source = selectFrom(await openSource(data, settings), settings.select);
  checkApart(output, await filesBehind(data));
  return Job.run(settings, [...source.locations, output], (job) =>
    writeArchive(job, source, output, settings, { unnamed: "whole", roomToAppend: true }),
  );
}
