import { machine } from "#archive/host";
import { InputError } from "../../core/errors.js";
import { isCalled, type Dataset } from "../../dataset/dataset.js";
import { allowedPlaces, placeOf } from "../../formats/references/reach.js";
import { readJson } from "../../formats/zarr/json.js";
import { splitVersion } from "../../stores/icechunk/locations.js";
import type { StoreOptions } from "../../stores/options.js";
import type { OutputStore } from "../../stores/output.js";
import { inspectRepository, isIcechunk } from "../icechunk.js";
import type { Job } from "../job.js";
import { canonical, holds, isLocal, openOutput, openParent, writeOne } from "../locations.js";
import { JOB_MARKER } from "../markers.js";
import { inspectPlace, writeNewStore, type Place } from "../new-store.js";
import { openSource, type Source } from "../source.js";
import { documentText, type Documents } from "../zarr-metadata.js";
import { commonFolder, folderAbove, pathFrom } from "./files.js";
import { kerchunkJson, parquetTables, RECORD_SIZE } from "./kerchunk.js";
import type { ReferencesReport, RefsSettings } from "./options.js";
import { referenceSetOf, retargeted, type ReferenceSet } from "./reference-set.js";
import { commitReferences } from "./virtual-chunks.js";

const ENDINGS = { json: ".json", parquet: ".parq", icechunk: ".icechunk" };

type Format = keyof typeof ENDINGS;

export async function formatOf({ format, out, ...settings }: RefsSettings): Promise<Format> {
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

function parquetPlace(location: string, { overwrite, access }: RefsSettings): Place {
  return { location, fingerprint: "references", overwrite, access };
}

/** Whether a folder holds just what would be written to it. */
async function holdsTables(
  output: string,
  set: ReferenceSet,
  documents: Documents,
  access: StoreOptions,
): Promise<boolean> {
  const store = openOutput(output, access);
  if ((await store.size(JOB_MARKER)) !== undefined) return false;
  const has = async (key: string, bytes: Uint8Array): Promise<boolean> => {
    const found = await store.get(key);
    return found?.length === bytes.length && found.every((byte, at) => byte === bytes[at]);
  };
  if (documentText((await readJson(store, ".zmetadata")) ?? null) !== documentText(documents[".zmetadata"]))
    return false;
  for await (const [key, table] of parquetTables(set)) if (!(await has(key, table))) return false;
  return true;
}

async function save(set: ReferenceSet, output: string, format: Format, settings: RefsSettings): Promise<void> {
  const { dryRun, access } = settings;
  // Of several sets, those that a run wrote before it was cut short are passed over by its rerun.
  const oneOfSeveral = !settings.out || settings.remoteUrl !== undefined;
  if (format === "icechunk") {
    await (dryRun ? inspectRepository(output, settings) : commitReferences(set, output, settings));
  } else if (format === "json") {
    const content = kerchunkJson(set);
    const [folder, key] = openParent(output, access);
    if (oneOfSeveral && new TextDecoder().decode(await folder.get(key)) === content) return;
    await checkJsonPlace(output, settings);
    if (!dryRun) await writeOne(output, content, access);
  } else {
    const place = parquetPlace(output, settings);
    const documents = { ".zmetadata": { metadata: set.documents, record_size: RECORD_SIZE } };
    if (oneOfSeveral && (await holdsTables(output, set, documents, access))) return;
    const write = async (store: OutputStore): Promise<void> => {
      for await (const [key, table] of parquetTables(set)) await store.write(key, table);
    };
    await (dryRun ? inspectPlace(place) : writeNewStore({ ...place, rank: 0, ranks: 1, documents, write }));
  }
}

/** A sidecar is made of those of the named variables that its file has. */
async function sourceOf(dataset: Dataset, files: string[], settings: RefsSettings): Promise<Source | undefined> {
  const has = (name: string): boolean =>
    settings.out !== undefined || [...dataset.variables.keys()].some((key) => isCalled(key, name));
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

/** Makes the sets of one command, saves them, and keeps the list of them. */
export class SetWriter {
  readonly sets: ReferencesReport["sets"] = [];
  readonly #toRemote: ((target: string) => string) | undefined;

  constructor(
    readonly job: Job,
    readonly settings: RefsSettings,
    readonly format: Format,
    allFiles: readonly string[],
  ) {
    this.#toRemote = settings.remoteUrl === undefined ? undefined : remoteNamer(allFiles, settings);
  }

  sidecarOf(file: string): string {
    return file + ENDINGS[this.format];
  }

  /** The place of a set, and then that of its copy with remote URLs. */
  placesOf(output: string): string[] {
    return this.#toRemote ? [output, output.replace(/(\.[^./]*)?\/*$/, ".remote$1")] : [output];
  }

  async isWritten(output: string): Promise<boolean> {
    const [folder, key] = openParent(splitVersion(this.placesOf(output).at(-1)!)[0], this.settings.access);
    if (this.format === "icechunk") return (await folder.names(key)).length > 0;
    // Some other file of that name must not pass for the set.
    await this.checkPlace(output, true);
    return (await folder.size(this.format === "json" ? key : `${key}/.zmetadata`)) !== undefined;
  }

  /** Refuses a place that holds what must stay. A repository tells that only as it commits. */
  async checkPlace(place: string, overwrite: boolean): Promise<void> {
    if (this.format === "json") await checkJsonPlace(place, { ...this.settings, overwrite });
    if (this.format === "parquet") await inspectPlace(parquetPlace(place, { ...this.settings, overwrite }));
  }

  /** A file that has none of the named variables has no sidecar. */
  async setOf(dataset: Dataset, files: string[]): Promise<ReferenceSet | undefined> {
    const source = await sourceOf(dataset, files, this.settings);
    return source && referenceSetOf(this.job, source, this.format === "icechunk" ? 3 : 2);
  }

  async write(set: ReferenceSet, output: string, files: string[], overwrite = this.settings.overwrite): Promise<void> {
    const fromSet = (target: string): string => pathFrom(folderAbove(canonical(output)), target);
    const references = set.arrays.flatMap(({ chunks }) => chunks.map(([, reference]) => reference));
    const inline = references.filter((reference) => reference instanceof Uint8Array);
    const counts = {
      references: references.length - inline.length,
      inlineBytes: inline.reduce((sum, { length }) => sum + length, 0),
    };
    for (const place of this.placesOf(output)) {
      const rename = place !== output ? this.#toRemote : this.settings.relative ? fromSet : undefined;
      await save(rename ? retargeted(set, rename) : set, place, this.format, { ...this.settings, overwrite });
      this.sets.push({ output: place, files, variables: set.arrays.map(({ name }) => name), ...counts });
    }
    const [own] = allowedPlaces(output, { allow: [] });
    if (files.some((file) => !placeOf(file).startsWith(own!))) {
      this.job.warnings.add(
        `The files lie outside the folder of the references, so read those with --allow ${commonFolder(files)}.`,
      );
    }
  }
}
