import { mapConcurrently, unlessAborted } from "../core/concurrency.js";
import { InputError } from "../core/errors.js";
import type { JobOptions } from "../core/progress.js";
import type { Dataset } from "../dataset/dataset.js";
import type { MergeOptions } from "../dataset/join.js";
import { mergeDatasets } from "../dataset/merge.js";
import { joinAlong } from "../dataset/stack.js";
import { FileReader } from "../stores/file-reader.js";
import { checkVersion, holdsEarlyRepository, holdsRepository, splitVersion } from "../stores/icechunk/locations.js";
import type { IcechunkVersion } from "../stores/icechunk/locations.js";
import { readOnlyStore } from "../stores/icechunk/session.js";
import { expandData, openStore } from "../stores/open.js";
import type { StoreOptions } from "../stores/options.js";
import { isForbidden, type Store } from "../stores/store.js";
import { zipStore } from "../stores/zip.js";
import { cannotOpen } from "./clauses.js";
import { joinHistoryFiles } from "./fv3/histories.js";
import { findHistoryFiles, onlyHistory } from "./fv3/names.js";
import { withSatellitePositions } from "./goes.js";
import { joinGribFiles } from "./grib/dataset.js";
import { openGrib, type GribContext } from "./grib/open.js";
import { findSuperblock } from "./hdf5/file.js";
import { openHdf5 } from "./hdf5/open.js";
import { openNetcdf3 } from "./netcdf3.js";
import { followingReferences } from "./references/folder.js";
import { openReferenceFile } from "./references/json.js";
import { allowedPlaces, reachFrom, type ReferenceOptions } from "./references/reach.js";
import { joinStationFiles, openStationFile, type StationOptions } from "./stations/dataset.js";
import { openZarr } from "./zarr/open.js";
import { openZipped } from "./zipped.js";

const FILES_OPENED_TOGETHER = 16;

const OTHER_CONTENT: [RegExp, string][] = [
  [/^$/, "it is empty"],
  [/^(\xef\xbb\xbf)?\s*<(!doctype|html|head|body|\?xml)/i, "it is an HTML or XML page, perhaps from a failed download"],
  [/^version https:\/\/git-lfs/, "it is a Git LFS pointer, so fetch the file with `git lfs pull`"],
  [/^.\x8b/s, "it is compressed with gzip, so unpack it first"],
  [/^BZh\d/, "it is compressed with bzip2, so unpack it first"],
];

/** Options of {@link openDataset}. */
export interface OpenDatasetOptions
  extends JobOptions, StoreOptions, StationOptions, MergeOptions, ReferenceOptions, IcechunkVersion {
  /** Joins the files along a new first dimension of this name, such as `"member"`. */
  along?: string;
  /** Of an FV3 or SHiELD run, only the history files of this name, such as `"atmos_daily"`. */
  history?: string;
}

type Context = GribContext & OpenDatasetOptions & { location: string };

const POLICIES = { overlaps: ["error", "first", "last"], gaps: ["warn", "error"] };

function checkOptions(options: OpenDatasetOptions): void {
  for (const name of ["overlaps", "gaps"] as const) {
    const [given, allowed] = [options[name], POLICIES[name]];
    if (given === undefined || allowed.includes(given)) continue;
    throw new InputError(`${name} is one of ${allowed.join(", ")}, not "${given}".`);
  }
  if (options.along !== undefined && !(typeof options.along === "string" && /^[^/]+$/.test(options.along))) {
    throw new InputError(`along is the name of a new dimension, not ${JSON.stringify(options.along)}.`);
  }
}

/** Changes the path of a location, and keeps the query of a URL. */
const renamed = (location: string, rename: (path: string) => string): string =>
  location.replace(/^https?:[^?#]*|.*/is, rename);

const startOf = async (file: FileReader): Promise<string> => String.fromCharCode(...(await file.readUpTo(0, 64)));

/** Undefined if the file is not NetCDF, GRIB or HDF5. */
async function openGridded(file: FileReader, context: GribContext): Promise<Dataset | undefined> {
  const start = await startOf(file);
  if (["CDF\x01", "CDF\x02", "CDF\x05"].includes(start.slice(0, 4))) return openNetcdf3(file);
  if (start.startsWith("PK")) return undefined;
  const grib = await openGrib(file, context);
  if (grib) return grib;
  const superblock = await findSuperblock(file);
  return superblock === undefined ? undefined : openHdf5(file, superblock);
}

async function openFile(file: FileReader, context: Context): Promise<Dataset | Dataset[]> {
  const start = await startOf(file);
  if (start.startsWith("PK")) {
    const zip = await zipStore(file);
    return (await openZarr(zip, { searchFolders: true })) ?? openZipped(zip, context, openGridded);
  }
  // ECMWF's indexes of GRIB start as JSON too, so references come after them.
  const dataset =
    (await openGridded(file, context)) ??
    (await openReferenceFile(file, () => reachFrom(context.location, context))) ??
    (await openStationFile(file, context));
  if (dataset) return dataset;
  const content = OTHER_CONTENT.find(([pattern]) => pattern.test(start))?.[1];
  throw new InputError(content ?? "it is not NetCDF, HDF5, GRIB or zipped Zarr, nor a table of stations");
}

async function repositoryAt(store: Store, context: Context): Promise<Store | undefined> {
  const { location } = context;
  if (await holdsRepository(store).catch(() => false)) {
    return readOnlyStore(location, checkVersion(context), allowedPlaces(location, context), context);
  }
  if (!(await holdsEarlyRepository(store).catch(() => false))) return undefined;
  const { earlyIcechunkStore } = await import("./references/early-icechunk.js");
  return earlyIcechunkStore(store, checkVersion(context), reachFrom(location, context));
}

async function openLocation(store: Store, context: Context): Promise<Dataset | Dataset[]> {
  // A server may answer for a folder with a page of its own, or with a refusal, so neither rules out Zarr.
  let asFile: unknown;
  try {
    const size = await store.size("", context.signal);
    if (size !== undefined) return await openFile(new FileReader(store, "", size), context);
  } catch (error) {
    if (store.local || !(error instanceof InputError || isForbidden(error))) throw error;
    asFile = error;
  }
  const dataset = await openZarr(followingReferences(store, () => reachFrom(context.location, context))).catch(
    (error: unknown) => {
      throw asFile && isForbidden(error) ? (asFile as Error) : error;
    },
  );
  if (dataset) return dataset;
  const repository = await repositoryAt(store, context);
  if (repository) {
    const version = await openZarr(repository);
    if (version) return version;
    throw new InputError("it is an Icechunk repository, and nothing has been committed to this version");
  }
  if (asFile) throw asFile as Error;
  if ((await store.files?.(""))?.length) {
    const glob = store.nameOf("*.nc");
    throw new InputError(
      `it is a folder, but not an FV3 run nor a Zarr store. To open its files, give a glob like "${glob}"`,
    );
  }
  throw new InputError("there is no file of that name, nor a Zarr store with zarr.json, .zgroup or .zarray");
}

/** For each location that is named, its files: a run folder has many. */
async function listFiles(
  data: string | readonly string[],
  options: OpenDatasetOptions,
): Promise<{ groups: string[][]; inRunFolder: Set<string> }> {
  const [named, { history }] = [await expandData(data, options), options];
  const found = await mapConcurrently(named, FILES_OPENED_TOGETHER, (location) =>
    findHistoryFiles(openStore(location, options)),
  );
  const groups = found.map((paths, at) => (paths.length > 0 ? paths : [named[at]!]));
  const where = openStore(named[0]!, options).nameOf("");
  return {
    groups: history === undefined ? groups : onlyHistory(groups, history, where),
    inRunFolder: new Set(found.flat()),
  };
}

/**
 * Opens NetCDF, HDF5, GRIB, Zarr, references, Icechunk and station tables, recognised by content. Of all but the last
 * it reads only the metadata. Several files become one dataset: their variables are put side by side, and a variable
 * that they split in time is joined.
 */
export async function openDataset(
  data: string | readonly string[],
  options: OpenDatasetOptions = {},
): Promise<Dataset> {
  const { signal, onProgress } = options;
  checkOptions(options);
  const { groups, inRunFolder } = await unlessAborted(listFiles(data, options), signal);
  const locations = [...new Set(groups.flat())];
  let completed = 0;
  const opening = mapConcurrently(locations, FILES_OPENED_TOGETHER, async (named) => {
    signal?.throwIfAborted();
    const [location, version] = splitVersion(named);
    const store = openStore(location, options);
    const beside = (rename: (path: string) => string): Store => openStore(renamed(location, rename), options);
    const dataset = await openLocation(store, { ...options, ...version, location, beside }).catch(
      cannotOpen(store.nameOf("")),
    );
    onProgress?.({ stage: "opening", completed: ++completed, total: locations.length, unit: "files" });
    return dataset;
  });
  const merge = async (group: readonly Dataset[]): Promise<Dataset> => {
    const datasets = await joinHistoryFiles(joinGribFiles(joinStationFiles([...group])), inRunFolder, options);
    return mergeDatasets(datasets, options);
  };
  const joining = opening.then(async (opened) => {
    if (options.along === undefined) return merge(opened.flat());
    const byLocation = new Map(locations.map((location, at) => [location, opened[at]!]));
    const each = await mapConcurrently(groups, 1, (group) => merge(group.flatMap((path) => byLocation.get(path)!)));
    return joinAlong(each, options.along, merge);
  });
  return unlessAborted(joining.then(withSatellitePositions), signal);
}
