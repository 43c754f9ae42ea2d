import { InputError } from "../core/errors.js";
import type { Dataset } from "../dataset/dataset.js";
import { FileReader } from "../stores/file-reader.js";
import type { Store } from "../stores/store.js";
import { cannotOpen } from "./clauses.js";
import type { GribContext } from "./grib/open.js";

const HIDDEN = /(^|\/)(\.|__MACOSX\/)/;
const INDEX = /\.(idx|index|inv)$/i;
const NAMED_AS_DATA = /\.(nc4?|cdf|h5|hdf5|gri?b[12]?)$/i;

/** One entry, as a store of its own. */
function entryStore(zip: Store, key: string): Store {
  return {
    nameOf: () => zip.nameOf(key),
    get: (_, options) => zip.get(key, options),
    size: (_, signal) => zip.size(key, signal),
    folders: () => Promise.resolve(undefined),
  };
}

/** The NetCDF and GRIB files in a zip file, as the CDS sends them. `open` gives undefined for other content. */
export async function openZipped(
  zip: Store,
  { signal }: GribContext,
  open: (file: FileReader, context: GribContext) => Promise<Dataset | undefined>,
): Promise<Dataset[]> {
  const [datasets, others]: [Dataset[], string[]] = [[], []];
  // One at a time, since a deflated entry is held whole.
  for (const key of (await zip.files!("")).filter((name) => !HIDDEN.test(name) && !INDEX.test(name)).sort()) {
    signal?.throwIfAborted();
    const file = new FileReader(entryStore(zip, key), "", (await zip.size(key))!);
    const dataset = await open(file, { signal }).catch(cannotOpen(file.name));
    if (dataset) datasets.push(dataset);
    else if (NAMED_AS_DATA.test(key)) throw new InputError(`its entry ${key} is not NetCDF, HDF5 or GRIB`);
    else others.push(`${file.name} is not NetCDF, HDF5 or GRIB, and is passed over.`);
  }
  if (datasets.length === 0) throw new InputError("it is a zip file with no Zarr store, NetCDF or GRIB inside");
  // GRIB knows its datasets by identity, so the first cannot be replaced by a copy.
  Object.assign(datasets[0]!, { warnings: [...datasets[0]!.warnings, ...others] });
  return datasets;
}
