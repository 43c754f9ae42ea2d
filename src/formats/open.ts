import { mapConcurrently, unlessAborted } from "../core/concurrency.js";
import { InputError } from "../core/errors.js";
import type { JobOptions } from "../core/progress.js";
import type { Dataset } from "../dataset/dataset.js";
import { mergeDatasets } from "../dataset/merge.js";
import { FileReader } from "../stores/file-reader.js";
import { expandData, openStore } from "../stores/open.js";
import type { StoreOptions } from "../stores/options.js";
import { isForbidden, type Store } from "../stores/store.js";
import { zipStore } from "../stores/zip.js";
import { withSatellitePositions } from "./goes.js";
import { joinGribFiles } from "./grib/dataset.js";
import { openGrib, type GribContext } from "./grib/open.js";
import { findSuperblock } from "./hdf5/file.js";
import { openHdf5 } from "./hdf5/open.js";
import { openNetcdf3 } from "./netcdf3.js";
import { joinStationFiles, openStationFile, type StationOptions } from "./stations/dataset.js";
import { openZarr } from "./zarr/open.js";

export { expandData };

const FILES_OPENED_TOGETHER = 16;

const OTHER_CONTENT: [RegExp, string][] = [
  [/^$/, "it is empty"],
  [/^(\xef\xbb\xbf)?\s*<(!doctype|html|head|body|\?xml)/i, "it is an HTML or XML page, perhaps from a failed download"],
  [/^version https:\/\/git-lfs/, "it is a Git LFS pointer, so fetch the file with `git lfs pull`"],
  [/^.\x8b/s, "it is compressed with gzip, so unpack it first"],
];

/** Options of {@link openDataset}. */
export interface OpenDatasetOptions extends JobOptions, StoreOptions, StationOptions {}

/** Changes the path of a location, and keeps the query of a URL. */
const renamed = (location: string, rename: (path: string) => string): string =>
  location.replace(/^https?:[^?#]*|.*/is, rename);

async function openFile(file: FileReader, context: GribContext & StationOptions): Promise<Dataset> {
  const start = String.fromCharCode(...(await file.readUpTo(0, 64)));
  if (["CDF\x01", "CDF\x02", "CDF\x05"].includes(start.slice(0, 4))) return openNetcdf3(file);
  if (start.startsWith("PK")) {
    const dataset = await openZarr(await zipStore(file), { searchFolders: true });
    if (dataset) return dataset;
    throw new InputError("it is a zip file with no Zarr store inside, so unzip it first");
  }
  const grib = await openGrib(file, context);
  if (grib) return grib;
  const superblock = await findSuperblock(file);
  if (superblock !== undefined) return openHdf5(file, superblock);
  const stations = await openStationFile(file, context);
  if (stations) return stations;
  const content = OTHER_CONTENT.find(([pattern]) => pattern.test(start))?.[1];
  throw new InputError(content ?? "it is not NetCDF, HDF5, GRIB or zipped Zarr, nor a table of stations");
}

async function openLocation(store: Store, context: GribContext & StationOptions): Promise<Dataset> {
  // A server may answer for a folder with a page of its own, or with a refusal, so neither rules out Zarr.
  let asFile: unknown;
  try {
    const size = await store.size("", context.signal);
    if (size !== undefined) return await openFile(new FileReader(store, "", size), context);
  } catch (error) {
    if (store.local || !(error instanceof InputError || isForbidden(error))) throw error;
    asFile = error;
  }
  const dataset = await openZarr(store).catch((error: unknown) => {
    throw asFile && isForbidden(error) ? (asFile as Error) : error;
  });
  if (dataset) return dataset;
  if (asFile) throw asFile as Error;
  throw new InputError("there is no file of that name, nor a Zarr store with zarr.json, .zgroup or .zarray");
}

/**
 * Opens NetCDF, HDF5, GRIB and Zarr, recognised by content, and reads no more than their metadata. Several files become one
 * dataset: their variables are put side by side, and a variable that they split in time is joined.
 */
export async function openDataset(
  data: string | readonly string[],
  options: OpenDatasetOptions = {},
): Promise<Dataset> {
  const { signal, onProgress } = options;
  const locations = await unlessAborted(expandData(data, options), signal);
  let completed = 0;
  const opening = mapConcurrently(locations, FILES_OPENED_TOGETHER, async (location) => {
    signal?.throwIfAborted();
    const store = openStore(location, options);
    const beside = (rename: (path: string) => string): Store => openStore(renamed(location, rename), options);
    const dataset = await openLocation(store, { ...options, beside }).catch((cause: unknown) => {
      // Parsers give the cause as a clause, and leave the file's name to this one place.
      if (!(cause instanceof InputError) || cause.message.endsWith(".")) throw cause;
      throw new InputError(`${store.nameOf("")} cannot be opened: ${cause.message}.`, { cause });
    });
    onProgress?.({ stage: "opening", completed: ++completed, total: locations.length, unit: "files" });
    return dataset;
  });
  return unlessAborted(
    opening.then(joinStationFiles).then(joinGribFiles).then(mergeDatasets).then(withSatellitePositions),
    signal,
  );
}
