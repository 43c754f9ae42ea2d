// References in parts. File number k belongs to rank k modulo N, and is done once it has its sidecar or its scan.
import { forEachConcurrently, mapConcurrently } from "../../core/concurrency.js";
import { InputError } from "../../core/errors.js";
import type { Dataset } from "../../dataset/dataset.js";
import { openDataset } from "../../formats/open.js";
import { removeAll } from "../locations.js";
import { checkNoneMissing, rankOf } from "../ranks.js";
import type { ReferencesReport } from "./options.js";
import { checkJoinable, Scans } from "./scans.js";
import type { SetWriter } from "./set-writer.js";

const FILES_CHECKED_TOGETHER = 16;

type RanksProgress = Pick<ReferencesReport, "missingRanks" | "complete">;

async function open({ settings }: SetWriter, file: string): Promise<Dataset> {
  const dataset = await openDataset(file, { ...settings.access, onProgress: undefined });
  if (settings.out) checkJoinable(file, dataset);
  return dataset;
}

async function runTask(writer: SetWriter, files: string[], scans: Scans | undefined): Promise<void> {
  const { dryRun, access } = writer.settings;
  for (const [completed, file] of files.entries()) {
    access.signal?.throwIfAborted();
    access.onProgress?.({ stage: "scanning", completed, total: files.length, unit: "files" });
    if (await (scans ? scans.has(file) : writer.isWritten(writer.sidecarOf(file)))) continue;
    const dataset = await open(writer, file);
    if (scans && !dryRun) await scans.save(file, dataset);
    const set = scans ? undefined : await writer.setOf(dataset, [file]);
    // A task that was stopped between a sidecar and its remote copy writes the first again.
    if (set) await writer.write(set, writer.sidecarOf(file), [file], true);
  }
}

async function ranksLacking(
  files: string[],
  ranks: number,
  has: (file: string) => Promise<boolean>,
): Promise<number[]> {
  const done = await mapConcurrently(files, FILES_CHECKED_TOGETHER, has);
  return [...new Set(done.flatMap((isDone, at) => (isDone ? [] : at % ranks)))].sort((a, b) => a - b);
}

async function stepOfSidecars(writer: SetWriter, files: string[], ranks: number): Promise<RanksProgress> {
  const { variables, overwrite, finish, dryRun, access } = writer.settings;
  if (overwrite) {
    const places = files.flatMap((file) => writer.placesOf(writer.sidecarOf(file)));
    await forEachConcurrently(places, FILES_CHECKED_TOGETHER, (place) => writer.checkPlace(place, true));
    if (!dryRun) await forEachConcurrently(places, FILES_CHECKED_TOGETHER, (place) => removeAll(place, access));
  }
  const missingRanks = await ranksLacking(files, ranks, async (file) => {
    if (!overwrite && (await writer.isWritten(writer.sidecarOf(file)))) return true;
    // Only the file itself tells that it has none of the variables, and so needs no sidecar.
    return finish && variables !== undefined && !(await writer.setOf(await open(writer, file), [file]));
  });
  if (finish && !dryRun) checkNoneMissing(missingRanks, "The list of sidecars");
  return { missingRanks, complete: missingRanks.length === 0 };
}

async function stepOfOneSet(writer: SetWriter, files: string[], ranks: number, scans: Scans): Promise<RanksProgress> {
  const { finish, dryRun } = writer.settings;
  const [out, orders] = [writer.settings.out!, await scans.orders()];
  const overwrite = writer.settings.overwrite || orders?.overwrite === true;
  const missingRanks = await ranksLacking(files, ranks, (file) => scans.has(file));
  const noScans = !orders && missingRanks.length === Math.min(ranks, files.length);
  if (finish && noScans && (await writer.isWritten(out))) return { missingRanks: [], complete: true };
  for (const place of writer.placesOf(out)) await writer.checkPlace(place, overwrite);
  if (!finish && !dryRun) await scans.setUp(overwrite);
  if (!finish || dryRun) return { missingRanks, complete: false };

  checkNoneMissing(missingRanks, out);
  await writer.write((await writer.setOf(await scans.join(files), files))!, out, files, overwrite);
  await scans.remove();
  return { missingRanks, complete: true };
}

/** The set-up, a task or the last step, as the settings say. */
export async function runStep(writer: SetWriter, files: string[]): Promise<RanksProgress> {
  const { settings } = writer;
  const { rank, ranks } = rankOf(settings);
  if (settings.overwrite && (settings.rank !== undefined || settings.finish))
    throw new InputError("With --ranks, --overwrite goes with --setup-only alone.");
  const scans = settings.out ? new Scans(settings.out, settings.access) : undefined;
  if (settings.rank !== undefined) {
    const own = files.filter((_, at) => at % ranks === rank);
    return runTask(writer, own, scans).then(() => ({}));
  }
  // One file shows most of what every task would refuse.
  if (!settings.finish) await open(writer, files[0]!);
  return scans ? stepOfOneSet(writer, files, ranks, scans) : stepOfSidecars(writer, files, ranks);
}
