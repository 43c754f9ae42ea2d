import { InputError } from "../core/errors.js";
import type { JobOptions } from "../core/progress.js";
import { suggest } from "../core/suggest.js";
import type { Dataset, Variable } from "../dataset/dataset.js";
import { readValues } from "../dataset/read.js";
import { readTimes } from "../dataset/times.js";
import { conversionOf } from "../dataset/units.js";
import { ScoreSums, type EventTest, type Scores } from "../ensemble/scores.js";
import { openDataset } from "../formats/open.js";
import type { Gpu } from "../gpu/gpu.js";
import { openGpu } from "../gpu/open.js";
import { cosDeg } from "../grids/latlon.js";
import { BOUNDARY_CELLS } from "../models/atmosphere/atmosphere.js";
import { Catalog, type WeatherField } from "../prepare/weather/catalog.js";
import { coveredPart, type Target } from "../prepare/weather/regrid-part.js";
import { describeTimes, sampleField } from "../prepare/weather/sample.js";
import { FORECAST_STORE } from "../runs/store-layout.js";
import { RUN_FORMAT_VERSION, SUMMARY_FILE, type RunStatus } from "../runs/summary.js";
import { openStore } from "../stores/open.js";
import { parseThreshold, type Threshold } from "./thresholds.js";
import { OUTPUT_VARIABLES, VARIABLE_NAMES, type VariableName } from "./variables.js";

const MAX_VALUES_AT_ONCE = 2 ** 24;

/** Options of {@link score}. */
export interface ScoreOptions extends JobOptions {
  /** Analyses of the forecast's times. */
  truth: string | readonly string[];
  /** Default: all that both have. */
  variables?: readonly string[];
  /** Only these pressure levels. */
  levelsHpa?: readonly number[];
  /** Events for the Brier score, such as `"t850>20C"`, beside the run's own. */
  thresholds?: readonly string[];
  /** By default one is opened, and closed afterwards. */
  gpu?: Gpu;
}

/** The scores of one field at one time. The Brier score `rise` is for the value being higher than at the start. */
export interface ScoreRow extends Scores {
  /** Its name in the run, such as `"gh"`. */
  variable: string;
  /** Null for a surface field. */
  levelHpa: number | null;
  /** Of the field, and so of its errors, spread and CRPS. */
  units: string;
  /** The valid time, in ISO 8601 UTC. */
  time: string;
  /** Since the start. */
  hours: number;
}

/** What {@link score} gives. */
export interface ScoreReport {
  /** Unless it is complete, a time is scored only if every member has reached it. */
  status: RunStatus;
  /** Without those that blew up. */
  members: number;
  /** Where persistence comes from: the truth at the start if it has that time, else the run's own start. */
  persistence: "truth" | "forecast";
  /** One for each field, level and time. */
  scores: ScoreRow[];
}

async function openRun(run: string): Promise<Dataset> {
  // A run's folder may be named like a store. What cannot be read is told of when it is opened.
  const hasSummary = (): Promise<boolean> =>
    openStore(run)
      .get(SUMMARY_FILE)
      .then(Boolean, () => false);
  const isStore = /\.zarr[/\\]?$/.test(run) && !(await hasSummary());
  const dataset = await openDataset(isStore ? run : `${run}/${FORECAST_STORE}`);
  const version = dataset.attrs.isotach_format_version;
  if (typeof version !== "number") throw new InputError(`${dataset.source} was not written by isotach forecast.`);
  if (version > RUN_FORMAT_VERSION)
    throw new InputError(`${dataset.source} has format version ${version}. Update Isotach to read it.`);
  if (dataset.attrs.isotach_model !== undefined)
    throw new InputError(`${dataset.source} is of an idealised model. Only the atmosphere is scored against analyses.`);
  return dataset;
}

/** One variable at one level, with its truth. */
interface Comparison {
  name: VariableName;
  forecast: Variable;
  /** Those that did not blow up. */
  members: number[];
  truth: WeatherField;
  level: { index: number; hpa: number } | undefined;
}

async function comparisonsOf(
  run: Dataset,
  catalog: Catalog,
  { variables, levelsHpa }: ScoreOptions,
): Promise<Comparison[]> {
  const unknown = variables?.find((name) => !VARIABLE_NAMES.includes(name as VariableName));
  if (unknown) throw new InputError(`There is no output variable "${unknown}". ${suggest(unknown, VARIABLE_NAMES)}`);
  const levels = Array.from((await readValues(run.variables.get("level")!)).data, (hpa, index) => ({ index, hpa }));
  const described = `${levels.map(({ hpa }) => hpa).join(", ")} hPa`;
  const absent = levelsHpa?.find((wanted) => !levels.some(({ hpa }) => hpa === wanted));
  if (absent !== undefined) throw new InputError(`${run.source} has no level ${absent}. It has ${described}.`);
  const failed = [run.attrs.isotach_failed_members].flat();
  const members = [...Array(run.variables.get("member")!.shape[0]).keys()].filter((member) => !failed.includes(member));
  const comparisons: Comparison[] = [];
  for (const name of VARIABLE_NAMES.filter((one) => variables?.includes(one) ?? true)) {
    const { truth: quantity, onLevels } = OUTPUT_VARIABLES[name];
    const forecast = run.variables.get(name);
    const truth = forecast && quantity && (await catalog.find(quantity));
    if (!forecast || !truth) continue;
    const truthPa = truth.parts.flatMap(({ axes }) => axes.pressurePa?.values ?? []);
    const shared = onLevels
      ? levels.filter(({ hpa }) => truthPa.includes(100 * hpa) && (levelsHpa?.includes(hpa) ?? true))
      : [undefined];
    comparisons.push(...shared.map((level) => ({ name, forecast, members, truth, level })));
  }
  if (comparisons.length > 0) return comparisons;
  const kept = VARIABLE_NAMES.filter((name) => run.variables.has(name));
  throw new InputError(
    kept.length === 0
      ? `${run.source} keeps no members, and scores need them. Run it with output.members true.`
      : `${catalog.describe()} has no variable and level in common with the run, which has ${kept.join(", ")} at ${described}.`,
  );
}

const concerns = ({ variable, levelHpa }: Threshold, { name, level }: Comparison): boolean =>
  variable === name && levelHpa === level?.hpa;

/** The run's own, and those that are asked for. */
function thresholdsOf(run: Dataset, comparisons: Comparison[], { thresholds = [] }: ScoreOptions): Threshold[] {
  const asked = thresholds.map(parseThreshold);
  const idle = asked.find((threshold) => !comparisons.some((comparison) => concerns(threshold, comparison)));
  if (idle) {
    const fields = comparisons.map(({ name, level }) => `${name}${level?.hpa ?? ""}`);
    throw new InputError(
      `The threshold "${idle.text}" is for none of the fields that are scored: ${fields.join(", ")}.`,
    );
  }
  const own = [...run.variables.values()]
    .map(({ attrs }) => attrs.threshold)
    .filter((text) => typeof text === "string");
  return [...own.map(parseThreshold), ...asked];
}

function eventsOf(comparison: Comparison, thresholds: Threshold[]): Record<string, EventTest> {
  const own = thresholds.filter((threshold) => concerns(threshold, comparison));
  const tests = own.map(({ text, above, value }): [string, EventTest] => [
    text,
    (x) => (above ? x > value : x < value),
  ]);
  return { rise: (value, atStart) => value > atStart, ...Object.fromEntries(tests) };
}

/** The run's points that are scored: those that the truth covers, without a region's boundary zone. */
interface Area extends Target {
  rows: number[];
  columns: number[];
}

async function areaOf(run: Dataset, truth: WeatherField): Promise<Area> {
  const [lats, lons] = [
    (await readValues(run.variables.get("lat")!)).data,
    (await readValues(run.variables.get("lon")!)).data,
  ];
  const margin = run.attrs.isotach_grid === "global" ? 0 : BOUNDARY_CELLS;
  const covered = coveredPart(truth.parts[0]!, lats, lons);
  const inner = (indices: number[], count: number): number[] =>
    indices.filter((index) => index >= margin && index < count - margin);
  const [rows, columns] = [inner(covered.rows, lats.length), inner(covered.columns, lons.length)];
  if (rows.length * columns.length === 0)
    throw new InputError(`${truth.parts[0]!.variable.source} covers none of the interior of the run's grid.`);
  return {
    rows,
    columns,
    latsDeg: rows.map((row) => lats[row]!),
    lonsDeg: columns.map((column) => lons[column]!),
    spacingDeg: lats[1]! - lats[0]!,
  };
}

/** Calls `visit` with the members' values at each point of the area, reading a band of rows at a time. */
async function forEachPoint(
  { forecast, members: kept, level }: Comparison,
  time: number,
  area: Area,
  visit: (members: Float64Array, point: number) => void,
): Promise<void> {
  const [count, width] = [forecast.shape[0]!, forecast.shape.at(-1)!];
  const members = new Float64Array(kept.length);
  const rowsAtOnce = Math.max(1, Math.floor(MAX_VALUES_AT_ONCE / (count * width)));
  for (let first = 0; first < area.rows.length; first += rowsAtOnce) {
    const rows = area.rows.slice(first, first + rowsAtOnce);
    const lat = { start: rows[0]!, stop: rows.at(-1)! + 1 };
    const { data } = await readValues(
      forecast,
      { time, lat, ...(level && { level: level.index }) },
      { missingChunks: "fill" },
    );
    let point = first * area.columns.length;
    for (const row of rows) {
      for (const column of area.columns) {
        for (let member = 0; member < kept.length; member++)
          members[member] = data[(kept[member]! * data.length) / count + (row - lat.start) * width + column]!;
        visit(members, point++);
      }
    }
  }
}

/** Scores a run's members against analyses, on the run's grid, beside persistence. */
export async function score(run: string, options: ScoreOptions): Promise<ScoreReport> {
  using stored = await openRun(run);
  using catalog = await Catalog.open(options.truth);
  const comparisons = await comparisonsOf(stored, catalog, options);
  const thresholds = thresholdsOf(stored, comparisons, options);
  const times = await readTimes(stored.variables.get("time")!);
  using ownGpu = options.gpu ? undefined : await openGpu();
  const report: ScoreReport = {
    status: stored.attrs.isotach_status as RunStatus,
    members: comparisons[0]!.members.length,
    persistence: "truth",
    scores: [],
  };

  for (const [completed, comparison] of comparisons.entries()) {
    const { name, truth, level } = comparison;
    const { units, dimension } = OUTPUT_VARIABLES[name];
    const area = await areaOf(stored, truth);
    const truthAt = async (time: string): Promise<Float32Array | undefined> => {
      if (!truth.times.includes(time)) return undefined;
      const { planes } = await sampleField(options.gpu ?? ownGpu!, truth, area, {
        time,
        method: "linear",
        pressurePa: level && 100 * level.hpa,
      });
      const { scale } = conversionOf(units, dimension, name);
      return planes[0]?.map((value) => value / scale);
    };
    let atStart = await truthAt(times[0]!);
    if (!atStart) {
      const own = (atStart = new Float32Array(area.rows.length * area.columns.length));
      await forEachPoint(comparison, 0, area, (members, point) => (own[point] = members[0]!));
      report.persistence = "forecast";
    }
    for (const [index, time] of times.entries()) {
      options.signal?.throwIfAborted();
      const analysed = index === 0 ? undefined : await truthAt(time);
      if (!analysed) continue;
      const sums = new ScoreSums(report.members, eventsOf(comparison, thresholds));
      const weights = Array.from(area.latsDeg, cosDeg);
      await forEachPoint(comparison, index, area, (members, point) =>
        sums.add(members, analysed[point]!, atStart[point]!, weights[Math.floor(point / area.columns.length)]!),
      );
      const hours = (Date.parse(time) - Date.parse(times[0]!)) / 3.6e6;
      if (!sums.isEmpty)
        report.scores.push({ variable: name, levelHpa: level?.hpa ?? null, units, time, hours, ...sums.result() });
    }
    options.onProgress?.({ stage: "scoring", completed: completed + 1, total: comparisons.length, unit: "fields" });
  }
  if (report.scores.length > 0) return report;
  throw new InputError(
    `The run has no finished time after its start in common with the truth. It has ${describeTimes(times)}, ` +
      `and ${catalog.describe()} has ${describeTimes(comparisons[0]!.truth.times) || "no times"}.`,
  );
}
