import { machine } from "#archive/host";
import * as z from "zod";
import { InputError } from "../../core/errors.js";
import { lastSegment } from "../../dataset/dataset.js";
import { expandData } from "../../stores/open.js";
import { canonical, holds, isLocal } from "../locations.js";
import { HIDDEN, isDraft } from "../markers.js";
import { names, type Settings } from "../options.js";

const USUAL_EXTENSIONS = ["nc", "nc4", "cdf", "h5", "hdf5", "grib", "grib1", "grib2", "grb", "grb2"];

/** Which of the files that are named, or found in folders, are taken. */
export interface FileFilters {
  /** Such as `".nc"`. In a folder, the default is the usual ones of NetCDF, HDF5 and GRIB. */
  ext?: string | readonly string[];
  /** A glob on the file's name, such as `"tas_*"`. */
  pattern?: string;
}

export const FILE_FILTERS = { ext: names.optional(), pattern: z.string().min(1).optional() };

/** A glob may match what an earlier run or another rank has written. */
function isOurOutput(file: string, all: ReadonlySet<string>): boolean {
  const described = /^(.*?)(\.remote)?\.json$/s.exec(file)?.[1];
  return (described !== undefined && all.has(described)) || file.includes(HIDDEN) || isDraft(file);
}

/** Folders are searched to any depth. A folder of a bucket ends in `/`. */
export async function findFiles(
  data: string | readonly string[],
  { ext, pattern, access }: Settings<typeof FILE_FILTERS>,
): Promise<string[]> {
  const { default: picomatch } = await import("picomatch");
  const endsIn = (file: string, extensions: readonly string[]): boolean =>
    extensions.some((extension) => file.toLowerCase().endsWith(extension.toLowerCase().replace(/^\*?\.?/, ".")));
  const files = new Set<string>();
  for (const named of await expandData(data, access)) {
    const isFolder = isLocal(named) ? !machine.isFile(named) : named.endsWith("/");
    const found = !isFolder
      ? [named]
      : isLocal(named)
        ? machine.filesBelow(named)
        : await expandData(`${named}**`, access);
    const extensions = ext ?? (isFolder ? USUAL_EXTENSIONS : undefined);
    for (const file of found) {
      if ((!extensions || endsIn(file, extensions)) && (!pattern || picomatch.isMatch(lastSegment(file), pattern)))
        files.add(file);
    }
  }
  const inputs = [...files].filter((file) => !isOurOutput(file, files));
  if (inputs.length === 0)
    throw new InputError(`No file of ${[data].flat().join(", ")} passes the filters on extension and name.`);
  return inputs;
}

export const folderAbove = (location: string): string => location.replace(/\/[^/]*$/, "") || "/";

/** The deepest folder that holds all the files. */
export function commonFolder(files: readonly string[]): string {
  const places = files.map(canonical);
  let folder = folderAbove(places[0]!);
  while (folder !== folderAbove(folder) && !places.every((place) => holds(folder, place))) folder = folderAbove(folder);
  return folder;
}

/** The path of a file from a folder, with `..` where it lies outside. */
export function pathFrom(folder: string, file: string): string {
  if (holds(folder, file)) return file.slice(folder.replace(/\/?$/, "/").length);
  return folder === folderAbove(folder) ? file : `../${pathFrom(folderAbove(folder), file)}`;
}
