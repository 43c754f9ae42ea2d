import { InputError } from "../core/errors.js";
import { dimensionNames, type Dataset, type Variable } from "../dataset/dataset.js";
import { readValues } from "../dataset/read.js";
import { instantMs, timeEncodingOf } from "../dataset/times.js";
import type { OutputStore } from "../stores/output.js";
import { withClaim } from "./claims.js";
import { checkCalendars, comparableValues, describeValue, runsFrom } from "./coordinates.js";
import { intersect, wholeBox } from "./copy/boxes.js";
import { fit, locate, warningOfRepacking } from "./fitting.js";
import { changeStore } from "./icechunk.js";
import { Job } from "./job.js";
import { checkApart } from "./locations.js";
import { PENDING_PREFIX, removeMarker, sweepDrafts, writeMarker } from "./markers.js";
import { COMMON, JOIN, settingsOf, type ArchiveOptions, type DataSource, type JoinOptions } from "./options.js";
import { writeReport, type ArrayReport, type WriteReport } from "./report.js";
import { openSource, sliced, timeOf, warnOfText, type Source } from "./source.js";
import type { Documents } from "./zarr-metadata.js";
import { openExisting, readDocuments, updateArrays, withShape } from "./zarr-store.js";
import { zarrTarget } from "./zarr-target.js";

const REMEDY = "Create it with convert.";
const PENDING = `${PENDING_PREFIX}append`;

export interface AppendReport extends WriteReport {
  /** How many times were added. */
  appended: number;
  /** How many times were in the store already. */
  alreadyPresent: number;
}

/** Where the source's first time goes. Times that the store has must be a run of its own, up to its end or theirs. */
async function placeInTime(time: Variable, stored: Variable): Promise<{ start: number; timesMs: number[] }> {
  checkCalendars(time, stored);
  const [timesMs, all] = [await comparableValues(time), await comparableValues(stored)];
  const late = timesMs.findIndex((ms, index) => !(ms > (timesMs[index - 1] ?? -Infinity)));
  if (late >= 0)
    throw new InputError(`The times of ${time.source} do not increase at ${describeValue(time, timesMs[late]!)}.`);
  const start = timesMs[0]! <= all.at(-1)! ? all.indexOf(timesMs[0]!) : all.length;
  if (start >= 0 && runsFrom(all, start, timesMs.slice(0, all.length - start))) return { start, timesMs };
  throw new InputError(
    `The times of ${time.source} start at ${describeValue(time, timesMs[0]!)}, and ${stored.source} runs to ` +
      `${describeValue(stored, all.at(-1)!)} with other times. Only later times can be appended.`,
  );
}

function checkAllGiven(source: Source, store: Dataset, dim: string): void {
  for (const [name, { dims, unreadable }] of store.variables) {
    if (!dims?.includes(dim) || source.variables.has(name)) continue;
    const problem = unreadable ? `cannot be extended: ${unreadable}` : `is not in ${source.dataset.source}`;
    throw new InputError(`"${name}" of ${store.source} runs along "${dim}", and ${problem}.`);
  }
}

async function appendTo(job: Job, source: Source, store: OutputStore, location: string): Promise<AppendReport> {
  const existing = await openExisting(store, REMEDY);
  const [stored, time] = [timeOf(existing.dataset.variables.values()), timeOf(source.variables.values())];
  if (!stored) throw new InputError(`${location} has no time coordinate to append along.`);
  if (time?.dim !== stored.dim) throw new InputError(`${source.dataset.source} has no time dimension "${stored.dim}".`);
  const { dim } = stored;
  checkAllGiven(source, existing.dataset, dim);
  const { start, timesMs } = await placeInTime(time.variable, stored.variable);
  const [before, after] = [stored.variable.shape[0]!, start + timesMs.length];
  const offsets = await locate(source, existing.dataset, new Map([[dim, start]]));
  const [partial] = [...offsets.keys()].filter((other) => other !== dim);
  if (partial)
    throw new InputError(`The grids do not match: ${source.dataset.source} covers only a part of "${partial}".`);

  const fitted = (await fit(source, existing.dataset, offsets, dim)).filter((one) => one.stored.dims?.includes(dim));
  // Where the metadata is not consolidated, the time coordinate says how far the store goes. So it comes last.
  fitted.sort((a, b) => Number(a.stored === stored.variable) - Number(b.stored === stored.variable));
  const steps = [];
  for (const one of fitted) {
    const [path, axis] = [existing.pathOf(one.name), dimensionNames(one.stored).indexOf(dim)];
    const shape = one.stored.shape.with(axis, Math.max(before, after));
    const documents = withShape(await readDocuments(store, existing.format, path), shape);
    const target = zarrTarget(store, path, documents, one.name);
    const known = intersect(one.region, wholeBox(shape.with(axis, before)));
    if (
      one.stored !== stored.variable &&
      (await job.differences(one.source, target.reopen(), target, known)).length > 0
    ) {
      throw new InputError(
        `${location} already has some of these times, with other values of "${one.name}". Use write-region to replace them.`,
      );
    }
    const region = { start: one.region.start.with(axis, before), shape: shape.with(axis, Math.max(0, after - before)) };
    job.preview(one.source, target, region);
    steps.push({ ...one, path, documents, target, region, warning: warningOfRepacking(one, target) });
  }

  const arrays: ArrayReport[] = [];
  const interrupted = (await store.size(PENDING)) !== undefined;
  if (after > before) {
    const extended = new Map<string, Documents>(steps.map(({ path, documents }) => [path, documents]));
    // A repository takes no chunk beyond an array's end.
    if (store.transactional) await updateArrays(store, existing.format, extended);
    await writeMarker(store, PENDING, { what: `the append of ${source.dataset.source}` });
    try {
      for (const { source, target, region, warning } of steps) {
        if (warning) job.warnings.add(warning);
        arrays.push(await job.transfer({ source, target, region, store, identity: store.nameOf(""), manner: "merge" }));
      }
      await checkTimesHeld(sliced(steps.at(-1)!.target.reopen(), { [dim]: [start, after] }), timesMs);
    } catch (error) {
      // All that was written lies beyond the end that the metadata states.
      if (!interrupted) await removeMarker(store, PENDING);
      throw error;
    }
    if (!store.transactional) await updateArrays(store, existing.format, extended);
  }
  if (interrupted) for (const { path } of steps) await sweepDrafts(store, path);
  await removeMarker(store, PENDING);
  const appended = Math.max(0, after - before);
  return { ...writeReport(job, location, arrays), appended, alreadyPresent: timesMs.length - appended };
}

/** Float32, say, cannot hold every second of a century. */
async function checkTimesHeld(written: Variable, timesMs: readonly number[]): Promise<void> {
  const [encoding, { data }] = [timeEncodingOf(written), await readValues(written)];
  const lost = timesMs.find((ms, index) => instantMs(data[index]!, encoding) !== ms);
  if (lost === undefined) return;
  throw new InputError(
    `The ${written.dataType} times of ${written.source} cannot hold ${describeValue(written, lost)}.`,
  );
}

/**
 * Adds later times to a Zarr store, in its own chunks, units and encoding. Times that it already has are compared and
 * passed over, so a call is safe to repeat. Readers see the old store until the new times are all there.
 */
export async function append(
  data: DataSource,
  store: string,
  options: ArchiveOptions & JoinOptions = {},
): Promise<AppendReport> {
  const settings = settingsOf({ ...COMMON, ...JOIN }, options, "append");
  const source = await openSource(data, settings);
  checkApart(store, source.locations);
  return Job.run(settings, [...source.locations, store], async (job) => {
    warnOfText(job.warnings, source, source.describing);
    return changeStore(store, settings, "append", async (output) => {
      await openExisting(output, REMEDY);
      return withClaim(output, { what: "arrays" }, settings.access, (guarded) => appendTo(job, source, guarded, store));
    });
  });
}
