import { machine } from "#archive/host";
import { usualCacheFolder } from "#stores/environment";
import { isNetcdfName, writeArchive } from "../archive/convert.js";
import { Job } from "../archive/job.js";
import { checkApart } from "../archive/locations.js";
import {
  COMMON,
  LAYOUT,
  settingsOf,
  type ArchiveOptions,
  type DataSource,
  type LayoutOptions,
} from "../archive/options.js";
import type { WriteReport } from "../archive/report.js";
import { filesBehind, openSource } from "../archive/source.js";
import { InputError } from "../core/errors.js";
import { elementCount } from "../core/shape.js";
import { dimensionNames, type Dataset } from "../dataset/dataset.js";
import type { Gpu } from "../gpu/gpu.js";
import { VALUE_BYTES } from "./fields/field.js";
import { planRegrid, REGRID, type RegridDatasetOptions } from "./regrid-dataset.js";
import { inWorkshop } from "./restaging.js";

/** Options of {@link regrid}. */
export interface RegridOptions extends RegridDatasetOptions, ArchiveOptions, LayoutOptions {
  /** Default: one is opened for the job. */
  gpu?: Gpu;
}

/** What {@link regrid} wrote. */
export interface RegridReport extends WriteReport {
  /** How many sets of weights were computed, and how many were read from the cache. */
  weights: { computed: number; cached: number };
  /** The name of the adapter. Null if nothing had to be computed. */
  adapter: string | null;
}

const USUAL_CHUNK_BYTES = 8e6;

/** The size to plan chunks for, where `time=-1` and the like would make them too large with the grid left whole. */
function plannedChunkBytes({ variables }: Dataset, chunks: unknown, maxBytes: number): number | undefined {
  if (!(chunks instanceof Object) || Array.isArray(chunks)) return undefined;
  const lengths = new Map(Object.entries(chunks as Record<string, number>).filter(([, length]) => length > 0));
  const isTooLarge = [...variables.values()].some((variable) => {
    const shape = dimensionNames(variable).map((dim, axis) =>
      Math.min(variable.shape[axis]!, lengths.get(dim) ?? Infinity),
    );
    return VALUE_BYTES * elementCount(shape) > Math.min(maxBytes / 8, 16 * USUAL_CHUNK_BYTES);
  });
  return isTooLarge ? Math.min(USUAL_CHUNK_BYTES, maxBytes / 32) : undefined;
}

/**
 * Regrids any data that `openDataset` opens, and writes it as a Zarr store, or as NetCDF-4 if `output` ends in `.nc`.
 * The data streams through the device within `maxMem`. Values are float32, and NaN outside the source.
 */
export async function regrid(
  data: DataSource,
  output: string,
  { gpu, ...options }: RegridOptions = {},
): Promise<RegridReport> {
  const defaults = isNetcdfName(output) && options.compression === undefined ? { compression: "none" } : {};
  const settings = settingsOf({ ...COMMON, ...LAYOUT, ...REGRID }, { ...options, ...defaults }, "regrid");
  const { to, resolution, region, coarsen, levels, variables, derived, access, temp, missingChunks } = settings;
  if (![to, resolution, region, coarsen, levels, variables, Object.keys(derived)[0]].some(Boolean)) {
    throw new InputError("Say what to regrid to: --to FILE, --resolution DEGREES, --coarsen FACTOR or --levels HPA.");
  }
  // Half is for making the values, and half for writing them.
  const maxMem = settings.maxMem / 2;
  const cache = settings.cache ?? usualCacheFolder();
  return inWorkshop({ ...access, gpu, maxBytes: maxMem, cache, temp, missingChunks }, async (work) => {
    const [dataset, locations] = await planRegrid(work, data, settings);
    checkApart(output, [...locations, ...(await filesBehind(data)), ...(await filesBehind(to ?? []))]);
    // An unfinished store is taken up only by a job with the same metadata, so that must tell jobs apart.
    const recipe = Object.keys(REGRID).map(
      (key) => !["to", "cache", "maxMem"].includes(key) && settings[key as keyof typeof REGRID],
    );
    const hasFunction = Object.values(derived).some(({ compute, version }) => compute && !version);
    const attrs = { regrid_key: machine.hashOf([recipe, hasFunction && crypto.randomUUID()]), ...settings.attrs };
    const chunkSize =
      settings.chunkSize ?? (settings.accessPattern ? undefined : plannedChunkBytes(dataset, settings.chunks, maxMem));
    const writing = {
      ...settings,
      maxMem,
      attrs,
      chunkSize,
      along: undefined,
      variables: undefined,
      exclude: [],
      setupOnly: false,
      finish: false,
    };
    const source = { ...(await openSource(dataset, writing)), locations };
    const report = await Job.run(
      { ...writing, threadless: work.threadless || isNetcdfName(output) },
      [...locations, output],
      (job) => writeArchive(job, source, output, writing, { unnamed: "whole" }),
    );
    const warnings = [...new Set([...report.warnings, ...work.warnings])];
    return { ...report, warnings, weights: work.weightCounts, adapter: work.adapter };
  });
}
