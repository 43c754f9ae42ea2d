import { machine } from "#archive/host";
import { InputError } from "../core/errors.js";
import { dimensionNames, isDimensionCoordinate, type Dataset } from "../dataset/dataset.js";
import type { OutputStore } from "../stores/output.js";
import { withClaim } from "./claims.js";
import { hullOf } from "./copy/boxes.js";
import { fit, locate, warningOfRepacking, type Offsets } from "./fitting.js";
import { changeStore } from "./icechunk.js";
import { Job } from "./job.js";
import { checkApart } from "./locations.js";
import { PENDING_PREFIX, removeMarker, writeMarker } from "./markers.js";
import { COMMON, indexRanges, JOIN, settingsOf, type JoinOptions } from "./options.js";
import type { ArchiveOptions, DataSource, IndexRanges, Settings } from "./options.js";
import { writeReport, type ArrayReport, type WriteReport } from "./report.js";
import { checkDimensions, openSource, timeOf, type Source } from "./source.js";
import { openExisting, readDocuments, withShape } from "./zarr-store.js";
import { zarrTarget } from "./zarr-target.js";

const REMEDY = "Create it with create-template.";

/** Options of {@link writeRegion}. */
export interface WriteRegionOptions extends ArchiveOptions, JoinOptions {
  /** Where the data goes. Along dimensions that are not named, its coordinates tell. */
  region?: IndexRanges;
}

export interface RegionReport extends WriteReport {
  /** The indices `[start, stop]` that were written, along the dimensions that the data does not span. */
  region: Record<string, [number, number]>;
}

export const REGION = { ...COMMON, ...JOIN, region: indexRanges.optional() };

function lengthAlong({ variables }: Source, dim: string): number {
  const variable = [...variables.values()].find((one) => dimensionNames(one).includes(dim))!;
  return variable.shape[dimensionNames(variable).indexOf(dim)]!;
}

/** The source's place in a store: as given, and for the rest by its coordinates. */
export async function offsetsOf(
  source: Source,
  store: Dataset,
  region: Settings<typeof REGION>["region"] = {},
): Promise<Offsets> {
  checkDimensions(Object.keys(region), source.variables.values(), "--region");
  for (const [dim, [start, stop]] of Object.entries(region)) {
    if (stop - start === lengthAlong(source, dim)) continue;
    throw new InputError(
      `--region: ${dim}=${start}:${stop} is not as long as the ${lengthAlong(source, dim)} of ${source.dataset.source}.`,
    );
  }
  return locate(source, store, new Map(Object.entries(region).map(([dim, [start]]) => [dim, start])));
}

async function writeInto(
  job: Job,
  source: Source,
  store: OutputStore,
  location: string,
  given: Settings<typeof REGION>["region"],
): Promise<RegionReport> {
  const existing = await openExisting(store, REMEDY);
  const offsets = await offsetsOf(source, existing.dataset, given);
  if (offsets.size === 0)
    throw new InputError(`${source.dataset.source} has no times that tell its place. Give --region.`);
  const found = given && (await locate(source, existing.dataset, new Map()).catch(() => undefined));
  if (given && (!found || [...found].some(([dim, start]) => offsets.get(dim) !== start))) {
    job.warnings.add(`The coordinates of ${source.dataset.source} are not those of the given region, and are ignored.`);
  }
  const time = timeOf(existing.dataset.variables.values());
  const steps = [];
  for (const one of await fit(source, existing.dataset, offsets)) {
    const dims = dimensionNames(one.source);
    const isGrid = source.describing.has(one.name) && !dims.includes(time?.dim ?? "");
    if (
      isGrid ||
      isDimensionCoordinate(one.stored) ||
      one.stored === time?.variable ||
      !dims.some((dim) => offsets.has(dim))
    )
      continue;
    const path = existing.pathOf(one.name);
    const documents = withShape(await readDocuments(store, existing.format, path), one.stored.shape);
    const layout = zarrTarget(store, path, documents, one.name);
    job.preview(one.source, layout, one.region);
    steps.push({ ...one, path, documents, layout });
  }

  const region = Object.fromEntries(
    [...offsets].map(([dim, start]): [string, [number, number]] => [dim, [start, start + lengthAlong(source, dim)]]),
  );
  const identity = machine.hashOf([store.nameOf(""), region, steps.map(({ name }) => name)]);
  const pending = PENDING_PREFIX + machine.hashOf([region, steps.map(({ name }) => name)]);
  const spans = Object.entries(region).map(([dim, span]) => `${dim}=${span.join(":")}`);
  await writeMarker(store, pending, { what: `the region ${spans.join(",")} from ${source.dataset.source}` });
  const arrays: ArrayReport[] = [];
  for (const [place, step] of steps.entries()) {
    const { name, path, documents, layout } = step;
    const warning = warningOfRepacking(step, layout);
    if (warning) job.warnings.add(warning);
    const claim = { what: "arrays", array: name, box: hullOf(step.region, layout.unitShape, layout.shape) };
    arrays[place] = await withClaim(store, claim, job.settings.access, (guarded) =>
      job.transfer({
        ...step,
        target: zarrTarget(guarded, path, documents, name),
        store: guarded,
        identity,
        manner: "merge",
      }),
    );
  }
  await removeMarker(store, pending);
  return { ...writeReport(job, location, arrays), region };
}

/**
 * Writes data into its place in an existing Zarr store. Any number of processes may do so at once: those whose regions
 * share a chunk or a shard take turns, and each keeps what the others wrote.
 */
export async function writeRegion(
  data: DataSource,
  store: string,
  options: WriteRegionOptions = {},
): Promise<RegionReport> {
  const settings = settingsOf(REGION, options, "write-region");
  const source = await openSource(data, settings);
  checkApart(store, source.locations);
  return Job.run(settings, [...source.locations, store], (job) =>
    changeStore(store, settings, "write-region", (output) => writeInto(job, source, output, store, settings.region)),
  );
}
