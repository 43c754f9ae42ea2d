import { machine, writeNetcdf } from "#archive/host";
import * as z from "zod";
import { mapConcurrently } from "../../core/concurrency.js";
import { InputError, messageOf } from "../../core/errors.js";
import { parseOptions } from "../../core/options.js";
import type { JobOptions } from "../../core/progress.js";
import { decodeText } from "../../core/text.js";
import { dataVariables } from "../../dataset/dataset.js";
import { openDataset } from "../../formats/open.js";
import { MAX_HEADER_BYTES } from "../../stores/file-reader.js";
import { openStore } from "../../stores/open.js";
import type { StoreOptions } from "../../stores/options.js";
import { wholeBox } from "../copy/boxes.js";
import { Job } from "../job.js";
import { planArrays, type ArrayPlan } from "../layout.js";
import { canonical, checkApart, isLocal } from "../locations.js";
import { COMMON, flag, LAYOUT, settingsOf, type ArchiveOptions, type Settings } from "../options.js";
import { openSource, warnOfText } from "../source.js";
import { isUnchunked } from "./chunk-references.js";
import { commonFolder, FILE_FILTERS, findFiles, pathFrom, type FileFilters } from "./files.js";

const FILES_OPENED_TOGETHER = 16;

/** How a file stores a variable. */
export interface ChunkStorage {
  /** Null where it is not chunked. */
  chunks: number[] | null;
  /** Such as `["shuffle", "zlib"]`. */
  filters: string[];
}

/** What {@link planAlignment} finds, and {@link alignChunks} carries out. It can be saved as JSON. */
export interface AlignmentPlan {
  /** Tells a plan from other JSON. */
  format: "isotach-alignment-plan";
  /** Of this format. */
  version: 1;
  /** The deepest folder that holds all the files. */
  root: string;
  /** How many files were compared. */
  fileCount: number;
  /** By variable, how most files store it. */
  majority: Record<string, ChunkStorage>;
  /** The files that store some variables otherwise. */
  outliers: { file: string; variables: Record<string, ChunkStorage> }[];
}

/** Options of {@link planAlignment}. */
export interface AlignmentOptions extends JobOptions, StoreOptions, FileFilters {
  /** Compares only these variables. */
  variables?: string | readonly string[];
  /** Compares all variables but these. */
  exclude?: string | readonly string[];
}

/** What {@link alignChunks} wrote. */
export interface AlignmentReport {
  /** Each file, with the path of its copy. */
  rewritten: { file: string; output: string }[];
  /** What is no error, and may be unexpected. */
  warnings: string[];
}

const storage = z.object({ chunks: z.array(z.int().min(1)).nullable(), filters: z.array(z.string()) });
const PLAN = z.object({
  format: z.literal("isotach-alignment-plan"),
  version: z.literal(1),
  root: z.string(),
  majority: z.record(z.string(), storage),
  outliers: z.array(z.object({ file: z.string() })),
});

async function storageIn(file: string, { variables, exclude, access }: Settings): Promise<Map<string, ChunkStorage>> {
  const found = new Map<string, ChunkStorage>();
  for (const { name, parts } of dataVariables(await openDataset(file, { ...access, onProgress: undefined }))) {
    if (variables?.includes(name) === false || exclude.includes(name)) continue;
    const { table } = parts[0]!;
    const chunks = (await isUnchunked(table)) ? null : [...table.chunkShape];
    found.set(name, { chunks, filters: table.codecs.slice(1).map((codec) => codec.name) });
  }
  return found;
}

/** Finds the files whose chunks or filters differ from most others', which keeps them out of one reference set. */
export async function planAlignment(
  data: string | readonly string[],
  options: AlignmentOptions = {},
): Promise<AlignmentPlan> {
  const settings = settingsOf({ ...COMMON, ...FILE_FILTERS }, options, "align-chunks");
  const files = await findFiles(data, settings);
  const found = await mapConcurrently(files, FILES_OPENED_TOGETHER, (file) => storageIn(file, settings));
  const votes = new Map<string, Map<string, number>>();
  for (const [name, one] of found.flatMap((variables) => [...variables])) {
    const counts = votes.get(name) ?? new Map<string, number>();
    votes.set(name, counts.set(JSON.stringify(one), 1 + (counts.get(JSON.stringify(one)) ?? 0)));
  }
  const absent = settings.variables?.find((name) => !votes.has(name));
  if (absent) throw new InputError(`No file has the variable "${absent}".`);
  const majority = new Map(
    [...votes].map(([name, counts]) => [name, [...counts].reduce((a, b) => (b[1] > a[1] ? b : a))[0]]),
  );
  const outliers = files.flatMap((file, place) => {
    const differing = [...found[place]!].filter(([name, one]) => JSON.stringify(one) !== majority.get(name));
    return differing.length > 0 ? [{ file: canonical(file), variables: Object.fromEntries(differing) }] : [];
  });
  return {
    format: "isotach-alignment-plan",
    version: 1,
    root: commonFolder(files),
    fileCount: files.length,
    majority: Object.fromEntries([...majority].map(([name, one]) => [name, JSON.parse(one) as ChunkStorage])),
    outliers,
  };
}

/** A plan that was saved as JSON. It may be far longer than a configuration may. */
export async function readPlan(location: string): Promise<AlignmentPlan> {
  const bytes = await openStore(location).get("", { maxBytes: MAX_HEADER_BYTES });
  if (!bytes) throw new InputError(`${location}: there is no such plan.`);
  try {
    const plan = JSON.parse(decodeText(bytes)) as AlignmentPlan;
    if (plan.format === PLAN.shape.format.value) return plan;
    throw new Error("it is other JSON");
  } catch (cause) {
    throw new InputError(`${location} is no plan of "align-chunks plan --json": ${messageOf(cause)}.`, { cause });
  }
}

/** Rewrites a plan's outliers as NetCDF-4 under their own names in another folder. The files themselves stay. */
export async function alignChunks(
  plan: AlignmentPlan,
  folder: string,
  options: Pick<ArchiveOptions, "maxMem" | "temp"> & JobOptions & StoreOptions & { overwrite?: boolean } = {},
): Promise<AlignmentReport> {
  const { root, majority, outliers } = parseOptions(PLAN, plan, "The plan");
  const settings = {
    ...settingsOf(LAYOUT, {}, "align-chunks"),
    ...settingsOf({ ...COMMON, overwrite: flag.default(false) }, options, "align-chunks"),
  };
  if (!isLocal(folder)) throw new InputError("NetCDF files are written to a folder on this machine.");
  const files = outliers.map(({ file }) => file);
  checkApart(folder, files);
  const rewritten = files.map((file) => {
    const path = pathFrom(canonical(root), canonical(file));
    if (/^(\.\.)?\//.test(path)) throw new InputError(`${file} is not inside the plan's root ${root}.`);
    return { file, output: `${canonical(folder)}/${path}` };
  });
  if (canonical(folder) === canonical(root))
    throw new InputError(`The output ${folder} is the folder of the files. Choose a new one.`);

  return Job.run(settings, files, async (job) => {
    for (const { file, output } of rewritten) {
      const source = await openSource(file, settings);
      const plans = (await planArrays(job, source, settings, { unnamed: "source" })).map((one) => {
        const wanted = Object.hasOwn(majority, one.name) ? majority[one.name] : undefined;
        const names = wanted?.filters ?? one.source.parts[0]!.table.codecs.map(({ name }) => name);
        if (wanted && !/^(shuffle,zlib|zlib|)$/.test(names.join())) {
          throw new InputError(
            `Most files store "${one.name}" with ${names.join(", ")}, and only shuffle and zlib can be written.`,
          );
        }
        const chunkShape = wanted?.chunks?.length === one.shape.length ? wanted.chunks : one.chunkShape;
        const filters = { deflate: names.includes("zlib"), shuffle: names.includes("shuffle") };
        return { ...one, chunkShape, unitShape: chunkShape, filters };
      });
      warnOfText(job.warnings, source, new Set(plans.map(({ name }) => name)));
      if (!settings.overwrite && machine.exists(output) && (await isAlready(job, output, plans))) continue;
      await writeNetcdf(job, output, plans, source.dataset.attrs, settings);
    }
    return { rewritten, warnings: [...job.warnings] };
  });
}

/** Whether an earlier run, which was cut short, got as far as this file. */
async function isAlready(job: Job, output: string, plans: readonly ArrayPlan[]): Promise<boolean> {
  const written = await openDataset(output).catch(() => undefined);
  for (const plan of plans) {
    const stored = written?.variables.get(plan.name);
    if (String([stored?.shape, stored?.parts[0]?.table.chunkShape]) !== String([plan.shape, plan.chunkShape]))
      return false;
    if ((await job.differences(plan.source, stored!, plan, wholeBox(plan.shape))).length > 0) return false;
  }
  return true;
}
