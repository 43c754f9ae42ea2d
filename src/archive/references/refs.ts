import { machine } from "#archive/host";
import { z } from "zod";
import { InputError } from "../../core/errors.js";
import type { JobOptions } from "../../core/progress.js";
import type { Dataset } from "../../dataset/dataset.js";
import { openDataset } from "../../formats/open.js";
import { allowedPlaces, placeOf } from "../../formats/references/reach.js";
import type { StoreOptions } from "../../stores/options.js";
import { commitNewStore, isIcechunk, setVirtualChunks } from "../icechunk.js";
import { Job } from "../job.js";
import { canonical, checkApart, holds, isLocal, openParent, writeOne } from "../locations.js";
import { inspectPlace, writeNewStore } from "../new-store.js";
import { COMMON, flag, settingsOf, type CommitOptions, type Settings } from "../options.js";
import { openSource, type Source } from "../source.js";
import { commonFolder, FILE_FILTERS, findFiles, folderAbove, pathFrom, type FileFilters } from "./files.js";
import { kerchunkJson, RECORD_SIZE, writeParquetTables } from "./kerchunk.js";
import { referenceSetOf, retargeted, type ReferenceSet } from "./reference-set.js";

const ENDINGS = { json: ".json", parquet: ".parq", icechunk: ".icechunk" };

type Format = keyof typeof ENDINGS;

/** Options of {@link writeReferences}. */
export interface ReferencesOptions extends JobOptions, StoreOptions, FileFilters, CommitOptions {
  /** One set for all the files, joined in time. Without it, each file gets a sidecar. */
  out?: string;
  /** Default: what the name of `out` says, else JSON. */
  format?: "json" | "parquet" | "icechunk";
  /** Only these variables, with their coordinates. */
  variables?: string | readonly string[];
  exclude?: string | readonly string[];
  /** Names the files by their paths from the set, so that both can be moved together. */
  relative?: boolean;
  /** Also writes a copy of each set, with `.remote` in its name, that looks for the files under this URL. */
  remoteUrl?: string;
  /** The folder that `remoteUrl` stands for. Default: the deepest that holds all the files. */
  remoteRoot?: string;
  overwrite?: boolean;
  dryRun?: boolean;
}

export interface ReferencesReport {
  dryRun: boolean;
  sets: { output: string; files: string[]; variables: string[]; references: number; inlineBytes: number }[];
  warnings: string[];
}

const text = z.string().min(1).optional();
const REFS = {
  ...COMMON,
  ...FILE_FILTERS,
  out: text,
  format: z.enum(["json", "parquet", "icechunk"]).optional(),
  relative: flag.default(false),
  remoteUrl: z
    .string()
    .regex(/^(https?|s3|gs):\/\/./, "it must start with http://, https://, s3:// or gs://")
    .optional(),
  remoteRoot: text,
  overwrite: flag.default(false),
  dryRun: flag.default(false),
};

type RefsSettings = Settings<typeof REFS>;

async function formatOf({ format, out, ...settings }: RefsSettings): Promise<Format> {
  if (format || !out) return format ?? "json";
  return /\.parq(uet)?\/*$/i.test(out) ? "parquet" : (await isIcechunk(out, settings)) ? "icechunk" : "json";
}

async function checkJsonPlace(output: string, { overwrite, access }: RefsSettings): Promise<void> {
  const [folder, key] = openParent(output, access);
  if (isLocal(output)) await machine.checkWritable(folder.nameOf(""));
  const start = await folder.get(key, { range: { offset: 0, length: 4096 } });
  if (!start && !(isLocal(output) && machine.exists(output))) return;
  if (!/"(refs|templates|\.zgroup|\.zattrs)"/.test(new TextDecoder().decode(start))) {
    throw new InputError(`${output} exists and is no reference set, so it is never replaced.`);
  }
  if (!overwrite) throw new InputError(`${output} exists. Choose another place, or pass --overwrite.`);
}

async function save(set: ReferenceSet, output: string, format: Format, settings: RefsSettings): Promise<void> {
  const { overwrite, dryRun, access } = settings;
  if (format === "icechunk") {
    if (!dryRun) await commitNewStore(output, settings, set.documents, (store) => setVirtualChunks(store, set), set);
  } else if (format === "json") {
    const content = kerchunkJson(set);
    const [folder, key] = openParent(output, access);
    // The sidecars that a run wrote before it was cut short are passed over by its rerun.
    if (!settings.out && new TextDecoder().decode(await folder.get(key)) === content) return;
    await checkJsonPlace(output, settings);
    if (!dryRun) await writeOne(output, content, access);
  } else {
    const place = { location: output, fingerprint: "references", overwrite, access };
    const documents = { ".zmetadata": { metadata: set.documents, record_size: RECORD_SIZE } };
    if (dryRun) await inspectPlace(place);
    else
      await writeNewStore({ ...place, rank: 0, ranks: 1, documents, write: (store) => writeParquetTables(set, store) });
  }
}

/** A sidecar is made of those of the named variables that its file has. */
async function sourceOf(dataset: Dataset, files: string[], settings: RefsSettings): Promise<Source | undefined> {
  const has = (name: string): boolean =>
    settings.out !== undefined || [...dataset.variables.keys()].some((key) => `/${key}`.endsWith(`/${name}`));
  const [variables, exclude] = [settings.variables?.filter(has), settings.exclude.filter(has)];
  return variables?.length === 0
    ? undefined
    : { ...(await openSource(dataset, { ...settings, variables, exclude })), locations: files };
}

function remoteNamer(files: readonly string[], { remoteUrl, remoteRoot }: RefsSettings): (target: string) => string {
  const root = remoteRoot === undefined ? commonFolder(files) : canonical(remoteRoot);
  const stray = files.find((file) => !holds(root, canonical(file)));
  if (stray) throw new InputError(`${stray} is not inside the --remote-root ${root}.`);
  const spell = (path: string): string =>
    /^http/.test(remoteUrl!) ? path.split("/").map(encodeURIComponent).join("/") : path;
  return (target) => remoteUrl!.replace(/\/*$/, "/") + spell(pathFrom(root, target));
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
  const { out, dryRun, remoteUrl, access } = settings;
  const [files, format] = [await findFiles(data, settings), await formatOf(settings)];
  if (format === "icechunk" && (!out || settings.relative))
    throw new InputError("Icechunk needs --out, and cannot go with --relative.");
  if (settings.remoteRoot && !remoteUrl) throw new InputError("--remote-root needs --remote-url.");
  const toRemote = remoteUrl === undefined ? undefined : remoteNamer(files, settings);
  const groups = out
    ? [{ output: out, files }]
    : files.map((file) => ({ output: file + ENDINGS[format], files: [file] }));
  if (out) checkApart(out, files);

  return Job.run(settings, files, async (job) => {
    const sets: ReferencesReport["sets"] = [];
    for (const [completed, { output, files }] of groups.entries()) {
      const source = await sourceOf(
        await openDataset(files, { ...access, onProgress: out ? access.onProgress : undefined }),
        files,
        settings,
      );
      if (!source) continue;
      const set = await referenceSetOf(job, source, format === "icechunk" ? 3 : 2);
      const fromSet = (target: string): string => pathFrom(folderAbove(canonical(output)), target);
      const copies = new Map([[output, settings.relative ? retargeted(set, fromSet) : set]]);
      if (toRemote) copies.set(output.replace(/(\.[^./]*)?\/*$/, ".remote$1"), retargeted(set, toRemote));
      const references = set.arrays.flatMap(({ chunks }) => chunks.map(([, reference]) => reference));
      const inline = references.filter((reference) => reference instanceof Uint8Array);
      const counts = {
        references: references.length - inline.length,
        inlineBytes: inline.reduce((sum, { length }) => sum + length, 0),
      };
      for (const [place, copy] of copies) {
        await save(copy, place, format, settings);
        sets.push({ output: place, files, variables: set.arrays.map(({ name }) => name), ...counts });
      }
      const [own] = allowedPlaces(output, { allow: [] });
      if (files.some((file) => !placeOf(file).startsWith(own!))) {
        job.warnings.add(
          `The files lie outside the folder of the references, so read those with --allow ${commonFolder(files)}.`,
        );
      }
      access.onProgress?.({
        stage: "writing references",
        completed: completed + 1,
        total: groups.length,
        unit: "sets",
      });
    }
    if (sets.length === 0) throw new InputError(`No file has any of the variables ${settings.variables!.join(", ")}.`);
    return { dryRun, sets, warnings: [...job.warnings] };
  });
}
