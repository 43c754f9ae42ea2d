import { InputError } from "../../core/errors.js";
import { isCalled } from "../../dataset/dataset.js";
import { openDataset } from "../../formats/open.js";
import { Job } from "../job.js";
import { checkApart } from "../locations.js";
import { settingsOf } from "../options.js";
import { findFiles } from "./files.js";
import { REFS, type ReferencesOptions, type ReferencesReport } from "./options.js";
import { formatOf, SetWriter } from "./set-writer.js";
import { runStep } from "./steps.js";

export type { ReferencesOptions, ReferencesReport };

async function writeAll(writer: SetWriter, files: string[]): Promise<void> {
  const { out, variables, access } = writer.settings;
  const groups = out ? [files] : files.map((file) => [file]);
  for (const [completed, group] of groups.entries()) {
    const dataset = await openDataset(group, { ...access, onProgress: out ? access.onProgress : undefined });
    const set = await writer.setOf(dataset, group);
    if (set) await writer.write(set, out ?? writer.sidecarOf(group[0]!), group);
    access.onProgress?.({ stage: "writing references", completed: completed + 1, total: groups.length, unit: "sets" });
  }
  if (writer.sets.length === 0) throw new InputError(`No file has any of the variables ${variables!.join(", ")}.`);
  const written = [...new Set(writer.sets.flatMap((set) => set.variables))];
  for (const name of out ? [] : (variables ?? [])) {
    if (!written.some((key) => isCalled(key, name)))
      writer.job.warnings.add(`No file has the variable "${name}", so no sidecar has it.`);
  }
}

/**
 * Writes where the chunks of NetCDF, HDF5 and GRIB files lie, so that they can be read as Zarr without being copied:
 * as Kerchunk's JSON or Parquet, or as the virtual chunks of an Icechunk repository.
 */
export async function writeReferences(
  data: string | readonly string[],
  options: ReferencesOptions = {},
): Promise<ReferencesReport> {
  const settings = settingsOf(REFS, options, "refs");
  const { out, dryRun, rank, ranks, setupOnly, finish } = settings;
  const [files, format] = [await findFiles(data, settings), await formatOf(settings)];
  if (format === "icechunk" && (!out || settings.relative))
    throw new InputError("Icechunk needs --out, and cannot go with --relative.");
  if (format === "json" && out?.endsWith("/"))
    throw new InputError(`--out names one set, like ${out}all.json. Without it, sidecars go beside their files.`);
  if (settings.remoteRoot && !settings.remoteUrl) throw new InputError("--remote-root needs --remote-url.");
  if (out) checkApart(out, files);

  return Job.run(settings, files, async (job) => {
    const writer = new SetWriter(job, settings, format, files);
    const inParts = (rank ?? ranks) !== undefined || setupOnly || finish;
    const progress = await (inParts ? runStep(writer, files) : writeAll(writer, files));
    return { dryRun, sets: writer.sets, warnings: [...job.warnings], ...(progress ?? {}) };
  });
}
