import { promisify } from "node:util";
import { constants, deflate } from "node:zlib";
import { findVariable } from "../dataset/dataset.js";
import { readValues } from "../dataset/read.js";
import type { Destination } from "../runs/destination.js";
import { FORECAST_STORE } from "../runs/store-layout.js";
import type { ScoreReport } from "../forecast/score.js";
import { cellCount } from "../grids/latlon.js";
import { abridgeHeatwaves, abridgeScores, abridgeSummary, abridgeTracks } from "./abridge.js";
import { layerKey, type MapField, type PageData, type Report, type Statistic } from "./data.js";
import { fieldsOf, type FieldRecipe } from "./fields.js";
import { packPlanes } from "./packing.js";
import { membersBegun, RunReader, type Scene, type Snapshot } from "./run-reader.js";
import { coarsened, thinned } from "./sampling.js";

/** Ten days of six-hourly maps at 2.5 degrees just fit. */
const MAX_LAYER_VALUES = 450_000;
const MAX_MAP_TIMES = 81;
const LEAST_MAP_TIMES = 11;
/** Members are shown while there are no more than this in a field. */
const MAX_MEMBER_VALUES = 1_500_000;
const MAX_MEMBER_PLANES = 600;
/** With the page's code and coastlines, this stays under 10 MB. */
const MAX_REPORT_BYTES = 8_800_000;
/** Other layers than the main fields' statistics are added only until the report has reached either of these. */
const AMPLE_REPORT_BYTES = 4_000_000;
const AMPLE_PLANES = 4000;

export interface Layer {
  field: FieldRecipe;
  statistic: Statistic;
}

/** What the page shows of a run at one moment. */
export interface Content {
  data: PageData;
  layers: Map<string, Layer>;
  /** Deflated. */
  pack(layer: Layer): Promise<Buffer>;
}

/** Fine enough for smooth isobars, and finer where there is room. */
function stepsOf({ field, statistic }: Layer, { grid, times }: Scene): number {
  if (field.kind === "share") return 1000;
  const hasRoom = cellCount(grid) * times.length < MAX_LAYER_VALUES / 4;
  if (statistic === "spread") return hasRoom ? 200 : 64;
  return hasRoom || statistic === "members" ? 1000 : 300;
}

function statisticsOf(field: FieldRecipe, { store, summary, grid, times }: Scene): Statistic[] {
  if (field.kind === "share" || membersBegun(summary) < 2) return ["mean"];
  const planes = membersBegun(summary) * times.length;
  const fit = planes <= MAX_MEMBER_PLANES && planes * cellCount(grid) <= MAX_MEMBER_VALUES;
  return fit && store.variables.has(field.variables[0]!) ? ["mean", "spread", "members"] : ["mean", "spread"];
}

function mapFieldOf({ id, name, label, units, levelHpa, kind }: FieldRecipe, statistics: Statistic[]): MapField {
  return { id, name, label, units, levelHpa, kind, statistics };
}

/** Returns what describes a run, again and again as it goes on. */
export function describer(
  name: string,
  openStore: Destination["openStore"],
): (snapshot: Snapshot, scores?: ScoreReport) => Promise<Content> {
  const reader = new RunReader(openStore);
  return async (snapshot, scores) => {
    const { summary, cyclones, heatwaves } = snapshot;
    const store = await openStore(FORECAST_STORE);
    const plannedTimes = findVariable(store, "time").shape[0]!;
    const roomForTimes = Math.floor(MAX_LAYER_VALUES / cellCount(summary.grid));
    const shown = thinned(
      [...Array(plannedTimes).keys()],
      Math.min(MAX_MAP_TIMES, Math.max(LEAST_MAP_TIMES, roomForTimes)),
    );
    const grid = coarsened(summary.grid, MAX_LAYER_VALUES / shown.length);
    const latest = summary.metrics.length - 1;
    const times = latest < 0 ? [] : [...shown.filter((time) => time < latest), latest];
    const scene = { ...snapshot, store, grid, times };

    const omissions: string[] = [];
    const omit = (sentence: string): void => void omissions.push(sentence);
    if (shown.length < plannedTimes) omit(`Its maps have ${shown.length} of the ${plannedTimes} output times.`);
    if (grid.rows < summary.grid.rows) omit(`Its maps are coarsened to ${grid.spacingDeg.toPrecision(2)}°.`);
    const levelsHpa = [...(await readValues(findVariable(store, "level"))).data];
    const hasStrikes = cyclones.length > 0 && Boolean(summary.configuration.detection?.cyclones);
    const fields = times.length > 0 ? fieldsOf(store, levelsHpa, hasStrikes) : [];
    const layers = fields.flatMap((field) => statisticsOf(field, scene).map((statistic) => ({ field, statistic })));
    const start = String(store.attrs.forecast_reference_time);
    return {
      data: {
        name,
        start,
        summary: abridgeSummary(summary, omit),
        maps: {
          grid,
          hours: times.map((time) => summary.metrics[time]!.hours),
          fields: fields.map((field) => mapFieldOf(field, statisticsOf(field, scene))),
        },
        tracks: abridgeTracks(cyclones, start, omit),
        heatwaves: abridgeHeatwaves(heatwaves, omit),
        nests: await reader.nestOutlines(scene),
        extremes: cyclones.length > 0 ? { pressureHpa: [], windMs: [] } : await reader.extremes(scene),
        scores: scores ? abridgeScores(scores) : null,
        omissions,
      },
      layers: new Map(layers.map((layer) => [layerKey(layer.field, layer.statistic), layer])),
      async pack(layer) {
        const packed = packPlanes(
          await reader.planes(scene, layer.field, layer.statistic),
          grid,
          stepsOf(layer, scene),
        );
        // The differences have no repeats to find but runs, and not searching is several times faster.
        return promisify(deflate)(packed, { strategy: constants.Z_RLE, chunkSize: 2 ** 18 });
      },
    };
  };
}

/** Layers that are kept or left out together, the most wanted first. */
function groupsOf(layers: Layer[]): { layers: Layer[]; isMain: boolean }[] {
  const fields = [...new Set(layers.map(({ field }) => field))];
  const group = (field: FieldRecipe, ofMembers: boolean): Layer[] =>
    layers.filter((layer) => layer.field === field && (layer.statistic === "members") === ofMembers);
  const main = fields.filter(({ isMain }) => isMain).sort((a, b) => +(b.kind === "share") - +(a.kind === "share"));
  return [
    ...main.map((field) => ({ layers: group(field, false), isMain: true })),
    ...main.map((field) => ({ layers: group(field, true), isMain: false })),
    ...fields.filter(({ isMain }) => !isMain).map((field) => ({ layers: group(field, false), isMain: false })),
  ];
}

/** Takes layers until the report is full. So the work has a bound too, however large the run. */
export async function reportOf(content: Content): Promise<Report> {
  const { data } = content;
  const layers: Report["layers"] = {};
  let [bytes, planes] = [Buffer.byteLength(JSON.stringify(data)), 0];
  for (const group of groupsOf([...content.layers.values()])) {
    if (!group.isMain && (bytes > AMPLE_REPORT_BYTES || planes > AMPLE_PLANES)) break;
    const texts = await Promise.all(group.layers.map(async (layer) => (await content.pack(layer)).toString("base64")));
    bytes += texts.reduce((sum, text) => sum + text.length, 0);
    if (bytes > MAX_REPORT_BYTES) break;
    for (const [at, { field, statistic }] of group.layers.entries()) {
      layers[layerKey(field, statistic)] = texts[at]!;
      planes += data.maps.hours.length * (statistic === "members" ? membersBegun(data.summary) : 1);
    }
  }
  const fields = data.maps.fields
    .map((field) => ({ ...field, statistics: field.statistics.filter((one) => layerKey(field, one) in layers) }))
    .filter(({ statistics }) => statistics.length > 0);
  const omissions = [...data.omissions];
  if (fields.length < data.maps.fields.length)
    omissions.push(`It maps ${fields.length} of the ${data.maps.fields.length} fields and levels.`);
  return { data: { ...data, maps: { ...data.maps, fields }, omissions }, layers };
}
