import { fetchSource } from "#sources/fetch";
import { mapConcurrently } from "../core/concurrency.js";
import { InputError, IsotachError } from "../core/errors.js";
import type { JobOptions } from "../core/progress.js";
import { HOUR_MS, isoTime } from "../core/time.js";
import { openDataset } from "../formats/open.js";
import { stationTableOf } from "../formats/stations/dataset.js";
import { joinTables, selectRows, type StationTable } from "../formats/stations/table.js";
import type { Observations } from "../models/atmosphere/fusion.js";
import type { QuantityReport } from "../prepare/observations/analyse.js";
import type { TimeWindow } from "../prepare/observations/observation.js";
import { readWaterImage, type WaterImage } from "../prepare/observations/satellite.js";
import { expandData } from "../stores/open.js";
import type { Settings } from "./config.js";
import type { Feed } from "./input-options.js";

const FEEDS_AT_ONCE = 8;

/** What came of one entry of `observations`. */
export interface FeedReport {
  /** Its path, or the name of its service. */
  name: string;
  /** How many it had. */
  files: number;
  /** Rows of stations within the time window. */
  reports: number;
  /** Satellite images within the time window. */
  images: number;
  /** Why files of it were left out. */
  errors: string[];
}

/** What the observations did to the initial state. A quantity is absent if no data could give it. */
export interface ObservationsSummary {
  /** At the surface, in Pa. */
  pressure?: QuantityReport;
  /** Near the surface, in K. */
  temperature?: QuantityReport;
  /** Near the surface, in m/s. */
  wind?: QuantityReport;
  /** In kg/m². */
  precipitableWater?: QuantityReport;
  /** Each entry of the configuration, with what came of it. */
  data: FeedReport[];
  /** Whether the corrected state came from the cache. */
  cached?: boolean;
}

interface Gathered {
  report: FeedReport;
  files: string[];
  tables: StationTable[];
  images: WaterImage[];
  warnings: string[];
}

async function filesOf(
  { path, source, required: _required, ...options }: Feed,
  { region, cache }: Settings,
  window: TimeWindow,
  job: JobOptions,
): Promise<{ paths: string[]; warnings: string[] }> {
  if (!source) return { paths: await expandData(path!), warnings: [] };
  const spanMs = source === "goes" ? 0 : window.halfWidthMs;
  const period = { start: new Date(window.centreMs - spanMs), end: new Date(window.centreMs + spanMs) };
  const { files, warnings } = await fetchSource({ ...options, ...job, ...period, source, region, cache });
  return { paths: files.map((file) => file.path), warnings };
}

async function gather(feed: Feed, settings: Settings, window: TimeWindow, job: JobOptions): Promise<Gathered> {
  const name =
    feed.source ?? (feed.path!.includes("://") ? feed.path!.replace(/\?.*|(?<=\/\/)[^/]*@/g, "") : feed.path!);
  const report: FeedReport = { name, files: 0, reports: 0, images: 0, errors: [] };
  const found: Gathered = { report, files: [], tables: [], images: [], warnings: [] };
  const goOn = (error: unknown): undefined => {
    const isFailure = error instanceof IsotachError || (error instanceof Error && "syscall" in error);
    if (feed.required || job.signal?.aborted || !isFailure) throw error;
    report.errors.push(error.message);
  };
  const { paths = [], warnings = [] } = (await filesOf(feed, settings, window, job).catch(goOn)) ?? {};
  found.warnings.push(...warnings);

  const read = async (path: string): Promise<void> => {
    using dataset = await openDataset(path, { signal: job.signal, dateOrder: settings.observations!.dateOrder });
    const table = stationTableOf(dataset);
    if (table?.kind === "observations") {
      found.tables.push(
        selectRows(table, (row) => Math.abs(table.numbers.time![row]! - window.centreMs) <= window.halfWidthMs),
      );
      report.reports += found.tables.at(-1)!.rows;
    } else if (table?.kind === "station list") {
      found.tables.push(table);
    } else {
      const image = await readWaterImage(dataset, window);
      if (image) report.images = found.images.push(image);
    }
    found.warnings.push(...(table?.assumptions ?? []).map((assumption) => `In ${name}, ${assumption}.`));
    report.files = found.files.push(path);
  };
  for (const path of paths) await read(path).catch(goOn);

  const { errors, files, reports, images } = report;
  const others = errors.length > 1 ? ` ${errors.length - 1} more files failed too.` : "";
  if (errors.length > 0)
    found.warnings.push(
      `The run goes on without ${files > 0 ? "some of " : ""}the observations from ${name}: ${errors[0]}${others}`,
    );
  if (files > 0 && reports + images === 0 && !found.tables.some(({ kind }) => kind === "station list")) {
    const problem = `${name} has no observation within ${window.halfWidthMs / HOUR_MS} hours of ${isoTime(window.centreMs)}.`;
    if (feed.required) throw new InputError(problem);
    found.warnings.push(problem);
  }
  return found;
}

export interface GatheredObservations extends Observations {
  summary: ObservationsSummary;
  files: string[];
  warnings: string[];
}

/** Fetches and reads all entries side by side. One that fails gives a warning, unless it is required. */
export async function gatherObservations(
  settings: Settings,
  startMs: number,
  jobFor: () => JobOptions,
): Promise<GatheredObservations> {
  const { data, windowHours } = settings.observations!;
  const window = { centreMs: startMs, halfWidthMs: windowHours * HOUR_MS };
  const all = await mapConcurrently(data, FEEDS_AT_ONCE, (feed) => gather(feed, settings, window, jobFor()));
  const tables = all.flatMap((one) => one.tables);
  return {
    window,
    tables: tables.some(({ kind }) => kind === "observations") ? [joinTables(tables)] : [],
    images: all.flatMap((one) => one.images),
    summary: { data: all.map(({ report }) => report) },
    files: all.flatMap((one) => one.files),
    warnings: [...new Set(all.flatMap((one) => one.warnings))],
  };
}
