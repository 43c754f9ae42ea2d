import { AsyncCache, mapConcurrently } from "../core/concurrency.js";
import { findVariable, type Dataset } from "../dataset/dataset.js";
import { readValues } from "../dataset/read.js";
import { strikeProbability } from "../events/cyclones/strike.js";
import { STRIKES } from "../events/outputs.js";
import type { Events } from "../events/types.js";
import type { Destination } from "../runs/destination.js";
import type { CommonSummary } from "../runs/summary.js";
import { nestStoreName } from "../forecast/outputs.js";
import type { RunSummary } from "../forecast/summary.js";
import { eventGridOf } from "../forecast/watch.js";
import { cellCount, type LatLonGrid } from "../grids/latlon.js";
import type { Extremes, NestOutline, Statistic } from "./data.js";
import type { FieldRecipe } from "./fields.js";
import { rangeOf } from "./packing.js";
import { resampled } from "./sampling.js";

const READS_TOGETHER = 8;
const CACHED_FIELDS = 256;
/** Levels are read together, as they are stored, while that makes no more than this. */
const MAX_FIELD_VALUES = 2 ** 18;
const MAX_PLUME_MEMBERS = 20;
const MAX_PLUME_VALUES = 1e7;
const MAX_OUTLINES = 600;

/** A run at one moment. Its stores hold all that the summary tells of. */
export interface Snapshot extends Pick<Events, "cyclones" | "heatwaves"> {
  summary: RunSummary;
}

/** A snapshot with its store, and the part of it that the maps show. */
export interface Scene extends Snapshot {
  store: Dataset;
  grid: LatLonGrid;
  /** Indices of output times. */
  times: number[];
}

/** Reads what the page draws from a run's stores. What cannot have changed since the last scene is not read again. */
export class RunReader {
  readonly #openStore: Destination["openStore"];
  readonly #fields = new AsyncCache<string, Float32Array[]>(CACHED_FIELDS);
  readonly #extremes = new AsyncCache<string, number | null>(8192);
  readonly #outlines = new AsyncCache<string, NestOutline[]>(2 * MAX_OUTLINES);

  constructor(openStore: Destination["openStore"]) {
    this.#openStore = openStore;
  }

  /** In the field's units, on the scene's grid. A wind's mean is the speed of the mean, and its spread a vector's. */
  async planes(scene: Scene, field: FieldRecipe, statistic: Statistic): Promise<Float32Array[]> {
    if (field.name === STRIKES) return [(await this.#strikes(scene)).map((share) => share * field.scale)];
    const { summary, times, grid } = scene;
    const members = statistic === "members" ? [...Array(membersBegun(summary)).keys()] : [undefined];
    const suffix = statistic === "members" || field.kind === "share" ? "" : `_${statistic}`;
    const offset = statistic === "spread" ? 0 : field.offset;
    const wanted = members.flatMap((member) => times.map((time) => ({ member, time })));
    return mapConcurrently(wanted, READS_TOGETHER, async (place) => {
      const result = new Float32Array(cellCount(grid));
      if ((place.member ?? 0) >= membersAt(summary, place.time)) return result.fill(NaN);
      const parts = field.variables.map((name) => this.#plane(scene, name + suffix, place, field.level));
      const plane = magnitude(await Promise.all(parts));
      for (let cell = 0; cell < result.length; cell++) result[cell] = plane[cell]! * field.scale + offset;
      return result;
    });
  }

  async extremes({ store, summary, times }: Scene): Promise<Extremes> {
    const affordable = Math.floor(MAX_PLUME_VALUES / (cellCount(summary.grid) * times.length));
    const members = Math.min(membersBegun(summary), MAX_PLUME_MEMBERS, affordable);
    const plume = async (names: string[], extreme: (plane: Float32Array) => number): Promise<(number | null)[][]> => {
      if (!names.every((name) => store.variables.has(name))) return [];
      const valueAt = async (member: number, time: number): Promise<number | null> => {
        if (member >= membersAt(summary, time)) return null;
        return this.#extremes.get(`${names[0]} ${member} ${time}`, async () => {
          const parts = await Promise.all(names.map((name) => readField(store, name, { member, time })));
          const value = extreme(magnitude(parts));
          return Number.isFinite(value) ? Number(value.toFixed(1)) : null;
        });
      };
      return mapConcurrently([...Array(members).keys()], 1, (member) =>
        mapConcurrently(times, READS_TOGETHER, (time) => valueAt(member, time)),
      );
    };
    return {
      pressureHpa: await plume(["msl"], (plane) => rangeOf([plane])[0] / 100),
      windMs: await plume(store.variables.has("si10") ? ["si10"] : ["u10", "v10"], (plane) => rangeOf([plane])[1]),
    };
  }

  /** Of the outermost nests, for the first members that have any. */
  async nestOutlines({ summary, times }: Scene): Promise<NestOutline[]> {
    const wanted = summary.nests.slice(0, MAX_OUTLINES).flatMap(({ member, nest, opened, closed }) =>
      times
        .filter((index) => {
          const { time } = summary.metrics[index]!;
          return member < membersAt(summary, index) && time >= opened && (closed === null || time < closed);
        })
        .map((time) => ({ member, nest, time })),
    );
    let store: Promise<Dataset> | undefined;
    const outlines = await mapConcurrently(wanted.slice(0, MAX_OUTLINES), READS_TOGETHER, (place) =>
      this.#outlines.get(JSON.stringify(place), async () => {
        const nests = await (store ??= this.#openStore(nestStoreName(1)));
        const [south, north] = edgesOf(await readField(nests, "lat", place));
        const [west, east] = edgesOf(await readField(nests, "lon", place));
        const { hours } = summary.metrics[place.time]!;
        return Number.isNaN(south + west) ? [] : [{ member: place.member, hours, south, west, north, east }];
      }),
    );
    return outlines.flat();
  }

  async #plane(
    { store, summary, grid }: Scene,
    name: string,
    { member, time }: { member: number | undefined; time: number },
    level: number | undefined,
  ): Promise<Float32Array> {
    const cells = cellCount(summary.grid);
    const alone = level !== undefined && findVariable(store, name).shape.at(-3)! * cells > MAX_FIELD_VALUES;
    const selection = { time, ...(member !== undefined && { member }), ...(alone && { level }) };
    // A statistic is written again as more members pass its time.
    const version = member === undefined ? summary.metrics[time]!.members : 0;
    const planes = await this.#fields.get(JSON.stringify([name, selection, version]), async () => {
      const values = await readField(store, name, selection);
      return Array.from({ length: values.length / cells }, (_, at) =>
        resampled(values.subarray(at * cells, (at + 1) * cells), summary.grid, grid),
      );
    });
    return planes[alone ? 0 : (level ?? 0)]!;
  }

  async #strikes({ store, summary, cyclones, grid }: Scene): Promise<Float32Array> {
    if (summary.status !== "running" && store.variables.has(STRIKES))
      return resampled(await readField(store, STRIKES, {}), summary.grid, grid);
    const { strikeRadiusKm } = summary.configuration.detection?.cyclones as { strikeRadiusKm: number };
    const members = Math.max(summary.metrics[0]!.members, new Set(cyclones.map(({ member }) => member)).size);
    return strikeProbability(cyclones, eventGridOf(grid), members, strikeRadiusKm);
  }
}

/** With the places of those that blew up, which read as NaN. */
const membersAt = ({ metrics, failedMembers }: CommonSummary, time: number): number =>
  (metrics[time]?.members ?? 0) + failedMembers.length;

export const membersBegun = (summary: CommonSummary): number => membersAt(summary, 0);

export async function readField(
  store: Dataset,
  name: string,
  selection: Record<string, number>,
): Promise<Float32Array> {
  return (await readValues(findVariable(store, name), selection, { missingChunks: "fill" })).data as Float32Array;
}

/** One plane as it is, or the length of the vector that two make. */
function magnitude([first, second]: Float32Array[]): Float32Array {
  if (!second) return first!;
  const lengths = new Float32Array(second.length);
  for (let cell = 0; cell < lengths.length; cell++) lengths[cell] = Math.sqrt(first![cell]! ** 2 + second[cell]! ** 2);
  return lengths;
}

function edgesOf(centres: Float32Array): [number, number] {
  const half = (centres[1]! - centres[0]!) / 2;
  return [Number((centres[0]! - half).toFixed(3)), Number((centres.at(-1)! + half).toFixed(3))];
}
