import { InputError } from "../core/errors.js";
import { Resources } from "../core/resources.js";
import { isoTime } from "../core/time.js";
import { analysisState, fieldsOf, findAnalysis, type Analysis } from "../models/atmosphere/analysis.js";
import { analyticState } from "../models/atmosphere/cases/analytic.js";
import { packGround } from "../models/atmosphere/ground.js";
import type { Mesh } from "../models/atmosphere/mesh.js";
import type { HostState } from "../models/atmosphere/state.js";
import { findSurface, sampleSurface, type SurfaceFields } from "../models/atmosphere/surface.js";
import { modelTerrain } from "../models/atmosphere/terrain.js";
import { Catalog, type WeatherField } from "../prepare/weather/catalog.js";
import { describeTimes, partsAt } from "../prepare/weather/sample.js";
import type { Fingerprint } from "../runs/fingerprint.js";
import { CASE_NAMES, CASES, type BuiltInCase } from "./cases.js";
import type { Settings } from "./config.js";
import type { Layout } from "./layout.js";
import type { ObservationsSummary } from "./observations.js";
import { parseStart } from "./times.js";

const CASE_START = "2000-01-01";

/** The atmosphere that a run starts from, on one mesh. */
export interface Conditions {
  start: HostState;
  ground: Float32Array;
  /** The ground for another state on this mesh. */
  groundUnder: (state: HostState) => Float32Array;
  /** The input at one of `boundarySeconds`, on the same terrain. */
  later(seconds: number): Promise<HostState>;
}

/** An analysis or a built-in case, checked, and ready to be put on any mesh. */
export interface Scenario extends Disposable {
  startMs: number;
  /** Undefined on the globe. */
  boundaries: "input" | "global" | "held" | undefined;
  /** The input's times after the start, up to the first that is not before the end. */
  boundarySeconds: number[];
  sources: string[];
  /** Where the terrain, the land mask and the sea temperature come from. */
  surface: { terrain: string; land: string; seaTemperature: string };
  /** Complete once the conditions on the run's own grid are made. */
  observations?: ObservationsSummary;
  /** With the fingerprints of `sources`, costly work is cached. */
  conditionsOn(mesh: Mesh, fingerprints?: Fingerprint[]): Promise<Conditions>;
}

export type Warn = (message: string) => void;

/** The times that all of the analysis has. Undefined if none of it names a time. */
function commonTimes(analysis: Analysis): string[] | undefined {
  const [first, ...others] = fieldsOf(analysis)
    .filter(({ times }) => times.length > 0)
    .map(({ times }) => new Set(times));
  return first && [...first].filter((time) => others.every((other) => other.has(time)));
}

function startOf({ start }: Settings, analysis: Analysis, catalog: Catalog): number {
  const chosen = start ?? commonTimes(analysis)?.[0] ?? analysis.temperature.times[0];
  if (chosen === undefined)
    throw new InputError(`There is no time in ${catalog.describe()}. Give the analysis's time with --start.`);
  const startMs = parseStart(chosen);
  for (const field of fieldsOf(analysis)) partsAt(field, isoTime(startMs));
  return startMs;
}

function boundariesOf(
  settings: Settings,
  layout: Layout,
  times: string[],
  startMs: number,
  warn: Warn,
): Pick<Scenario, "boundaries" | "boundarySeconds"> {
  const boundaries = layout.grid.global ? undefined : (settings.boundaries ?? (times.length > 1 ? "input" : "held"));
  if (boundaries === "held" && settings.init && !settings.boundaries) {
    warn(
      "The input has one time, so the region's boundaries are held at it. With global input, --boundaries global lets them change.",
    );
  }
  if (boundaries !== "input") return { boundaries, boundarySeconds: [] };

  const endSeconds = layout.outputSeconds.at(-1)!;
  const seconds = times.map((time) => (Date.parse(time) - startMs) / 1000).filter((one) => one >= 0);
  const last = seconds.findIndex((one) => one >= endSeconds);
  if (last >= 0) return { boundaries, boundarySeconds: seconds.slice(1, last + 1) };
  throw new InputError(
    `The boundary data ends early: the run ends at ${isoTime(startMs + 1000 * endSeconds)}, and the input has ${describeTimes(times) || "no times"}. ` +
      "Shorten --hours, add later input, or choose --boundaries global or held.",
  );
}

async function terrainOn(mesh: Mesh, { terrain }: SurfaceFields): Promise<Float32Array> {
  return terrain ? modelTerrain(mesh, terrain) : new Float32Array(mesh.cells);
}

type Parts = Omit<Scenario, "sources" | typeof Symbol.dispose>;

async function caseScenario(
  settings: Settings,
  layout: Layout,
  orography: Catalog | undefined,
  warn: Warn,
): Promise<Parts> {
  const { atmosphere, seaTemperatureK, acceptsOrography }: BuiltInCase = CASES[settings.case!];
  if (orography && !acceptsOrography) {
    const others = CASE_NAMES.filter((name) => "acceptsOrography" in CASES[name]);
    throw new InputError(
      `The case ${settings.case} has its own terrain. --orography goes with --init, or the case ${others.join(" or ")}.`,
    );
  }
  const startMs = parseStart(settings.start ?? CASE_START);
  const surface = await findSurface(undefined, orography);
  return {
    startMs,
    ...boundariesOf(settings, layout, [], startMs, warn),
    surface: orography
      ? surface.origins
      : {
          terrain: "the case",
          land: "the case",
          seaTemperature: seaTemperatureK ? "the case" : surface.origins.seaTemperature,
        },
    async conditionsOn(mesh) {
      const start = analyticState(mesh, atmosphere, await terrainOn(mesh, surface));
      const surfaceAt = await sampleSurface(mesh, surface, isoTime(startMs));
      const groundUnder = (state: HostState): Float32Array =>
        packGround(mesh, state, (cell) => ({
          ...surfaceAt(cell),
          ...(seaTemperatureK && { seaTemperatureK }),
        }));
      return { start, ground: groundUnder(start), groundUnder, later: () => Promise.resolve(start) };
    },
  };
}

function checkHumidity(humidity: WeatherField | undefined, { physics }: Layout, catalog: Catalog, warn: Warn): void {
  if (humidity) return;
  if (physics.processes.some((name) => ["radiation", "convection", "condensation"].includes(name))) {
    throw new InputError(
      `There is no humidity on pressure levels (q, shum, hus or r) in ${catalog.describe()}. Add it, or choose --physics dry.`,
    );
  }
  warn("The input has no humidity, so the air is dry.");
}

async function analysisScenario(
  settings: Settings,
  layout: Layout,
  catalog: Catalog,
  orography: Catalog | undefined,
  warn: Warn,
): Promise<Parts> {
  const surface = await findSurface(catalog, orography);
  const analysis = await findAnalysis(catalog, surface.terrain);
  checkHumidity(analysis.humidity, layout, catalog, warn);
  const startMs = startOf(settings, analysis, catalog);
  const boundaries = boundariesOf(settings, layout, commonTimes(analysis) ?? [], startMs, warn);
  if (!surface.terrain) warn("There is no terrain in the input and no --orography, so the ground is flat.");
  if (layout.physics.processes.includes("surfaceFluxes")) {
    if (!surface.seaTemperature) warn(`The input has no sea temperature, so it is ${surface.origins.seaTemperature}.`);
    if (!surface.landFraction) warn(`The input has no land mask, so land is ${surface.origins.land}.`);
  }
  return {
    startMs,
    ...boundaries,
    surface: surface.origins,
    async conditionsOn(mesh) {
      const terrain = await terrainOn(mesh, surface);
      const later = (seconds: number): Promise<HostState> =>
        analysisState(mesh, analysis, isoTime(startMs + 1000 * seconds), terrain);
      const start = await later(0);
      const surfaceAt = await sampleSurface(mesh, surface, isoTime(startMs));
      const groundUnder = (state: HostState): Float32Array => packGround(mesh, state, surfaceAt);
      return { start, later, ground: groundUnder(start), groundUnder };
    },
  };
}

/** Reads only metadata and coordinates. */
export async function openScenario(settings: Settings, layout: Layout, warn: Warn): Promise<Scenario> {
  const catalogs = new Resources();
  try {
    const init = settings.init === undefined ? undefined : catalogs.keep(await Catalog.open(settings.init));
    const orography =
      settings.orography === undefined ? undefined : catalogs.keep(await Catalog.open(settings.orography));
    const parts = await (init
      ? analysisScenario(settings, layout, init, orography, warn)
      : caseScenario(settings, layout, orography, warn));
    const sources = [...new Set([...(init?.sources ?? []), ...(orography?.sources ?? [])])];
    return { ...parts, sources, [Symbol.dispose]: () => catalogs[Symbol.dispose]() };
  } catch (error) {
    catalogs[Symbol.dispose]();
    throw error;
  }
}
