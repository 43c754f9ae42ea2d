import { findVariable } from "../dataset/dataset.js";
import { readValues } from "../dataset/read.js";
import type { Destination } from "../runs/destination.js";
import { FORECAST_STORE } from "../runs/store-layout.js";
import type { RunSnapshot } from "../runs/view.js";
import { isModelSummary } from "../forecast/model/summary.js";
import type { ScoreReport } from "../forecast/score.js";
import { cellCount } from "../grids/latlon.js";
import { abridgeHeatwaves, abridgeScores, abridgeSummary, abridgeTracks } from "./abridge.js";
import { layerKey, type MapField, type Statistic } from "./data.js";
import { fieldsOf, type FieldRecipe } from "./fields.js";
import { deflatedPlanes, MAX_LAYER_VALUES, type Content, type Layer } from "./layers.node.js";
import { modelDescriber } from "./model-content.node.js";
import { membersBegun, RunReader, type Scene, type Snapshot } from "./run-reader.js";
import { coarsened, thinned } from "./sampling.js";

const MAX_MAP_TIMES = 81;
const LEAST_MAP_TIMES = 11;
/** Members are shown while there are no more than this in a field. */
const MAX_MEMBER_VALUES = 1_500_000;
const MAX_MEMBER_PLANES = 600;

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

function weatherDescriber(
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
    const layers = fields.flatMap((field) =>
      statisticsOf(field, scene).map((statistic) => ({
        field,
        statistic,
        planes: times.length * (statistic === "members" ? membersBegun(summary) : 1),
      })),
    );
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
        const field = fields.find(({ id }) => id === layer.field.id)!;
        return deflatedPlanes(await reader.planes(scene, field, layer.statistic), grid, stepsOf(layer, scene));
      },
    };
  };
}

/** Returns what describes a run of any model, again and again as it goes on. */
export function describer(
  name: string,
  openStore: Destination["openStore"],
): (snapshot: RunSnapshot, scores?: ScoreReport) => Promise<Content> {
  const [ofWeather, ofModel] = [weatherDescriber(name, openStore), modelDescriber(name)];
  return async (snapshot, scores) =>
    isModelSummary(snapshot.summary)
      ? ofModel(snapshot.summary, await openStore(FORECAST_STORE))
      : ofWeather(snapshot as Snapshot, scores);
}
