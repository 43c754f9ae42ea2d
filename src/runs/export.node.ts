import { lstat, readlink, rm, symlink } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { checkWritable } from "../archive/folder.node.js";
import { checkApart } from "../archive/locations.js";
import { checkNetcdfPlace } from "../archive/netcdf.node.js";
import { InputError, messageOf } from "../core/errors.js";
import { openDataset } from "../formats/open.js";
import { StoreError } from "../stores/store.js";
import { changesBetween } from "./changes.js";
import type { Experiment } from "./experiment.js";
import { exportPathOf, type Export, type OutputFormat } from "./export.js";
import { FORECAST_STORE } from "./store-layout.js";
import type { CommonSummary } from "./summary.js";

/** Floats compress hardly better at higher levels, and much more slowly. */
const COMPRESSION = "zlib:1";

/** Whether a file came from this run, when it may have had fewer members. */
async function cameFrom(path: string, { membersKey, pathKeys }: Experiment, run: CommonSummary): Promise<boolean> {
  try {
    using file = await openDataset(path);
    const configuration = JSON.parse(file.attrs.isotach_configuration as string) as object;
    return changesBetween({ ...run, configuration }, run, [membersKey, ...pathKeys]).length === 0;
  } catch {
    return false;
  }
}

function netcdfFile(out: string, path: string): Export {
  return {
    async check(experiment, { overwrite, inputs, earlier }) {
      checkApart(path, inputs);
      await checkNetcdfPlace(path, overwrite || (earlier !== undefined && (await cameFrom(path, experiment, earlier))));
    },
    remove: () => rm(path, { force: true }),
    async write({ signal, onProgress }) {
      const { convert } = await import("../archive/convert.js");
      // A conversion has two stages for each array, which are too many to tell of.
      const tell = (completed: number): void =>
        onProgress?.({ stage: "writing NetCDF", completed, total: 1, unit: "files" });
      tell(0);
      await convert(join(out, FORECAST_STORE), path, { overwrite: true, compression: COMPRESSION, signal });
      tell(1);
    },
  };
}

/** A link, so that the store is not kept twice. */
function zarrLink(out: string, path: string): Export {
  const target = join(basename(resolve(out)), FORECAST_STORE);
  const remove = (): Promise<void> => rm(path, { force: true });
  return {
    remove,
    async check() {
      await checkWritable(dirname(path));
      if (!(await lstat(path).catch(() => undefined))) return;
      if (resolve(dirname(path), await readlink(path).catch(() => "")) !== resolve(dirname(path), target))
        throw new InputError(`${path} exists and is not a run's link to its store, so it is never replaced.`);
    },
    async write() {
      await remove();
      await symlink(target, path, process.platform === "win32" ? "junction" : "dir").catch((cause: unknown) => {
        throw new StoreError(`${path} cannot be linked to ${target}: ${messageOf(cause)}`, { cause });
      });
    },
  };
}

export function openExport(out: string, format: OutputFormat): Export {
  if ([".", "..", ""].includes(basename(out)))
    throw new InputError(`The output is named after the run's folder, so that needs a name of its own, not "${out}".`);
  return (format === "netcdf" ? netcdfFile : zarrLink)(out, exportPathOf(out, format));
}
