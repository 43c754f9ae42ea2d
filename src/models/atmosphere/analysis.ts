import { InputError } from "../../core/errors.js";
import type { Catalog, WeatherField } from "../../prepare/weather/catalog.js";
import { Profile } from "../../prepare/weather/profile.js";
import { sampleField, type Sampled } from "../../prepare/weather/sample.js";
import { CONSTANTS, LAPSE_POWER, saturationHumidity, virtualTemperatureK } from "./constants.js";
import type { Mesh } from "./mesh.js";
import { completePlane, describeCell, targetOf } from "./sampling.js";
import { packState, type HostState } from "./state.js";

/** Above its highest level, humidity falls as this power of pressure. */
const HUMIDITY_POWER = 4;
const LEAST_LEVELS = 3;

/** A pressure whose height is known, from which surface pressure follows hydrostatically. */
type Anchor =
  | { kind: "heights"; field: WeatherField }
  | { kind: "surface"; field: WeatherField; terrain: WeatherField }
  | { kind: "sea level"; field: WeatherField };

/** The fields of an analysis on pressure levels. */
export interface Analysis {
  temperature: WeatherField;
  eastwardWind: WeatherField;
  northwardWind: WeatherField;
  humidity: WeatherField | undefined;
  anchor: Anchor;
}

async function findAnchor(catalog: Catalog, orography: WeatherField | undefined): Promise<Anchor> {
  const surfacePressure = await catalog.find("surfacePressure");
  const ownTerrain = surfacePressure && (await catalog.find("terrain"));
  if (surfacePressure && ownTerrain) return { kind: "surface", field: surfacePressure, terrain: ownTerrain };
  // Without the terrain that it belongs to, surface pressure is less sure than heights.
  const heights = await catalog.find("geopotential");
  if (heights) return { kind: "heights", field: heights };
  if (surfacePressure && orography) return { kind: "surface", field: surfacePressure, terrain: orography };
  const seaLevel = await catalog.find("seaLevelPressure");
  if (seaLevel) return { kind: "sea level", field: seaLevel };
  throw new InputError(
    `Surface pressure cannot be derived from ${catalog.describe()}. Add height or geopotential on pressure levels (z, gh, hgt), ` +
      "or sea-level pressure (msl), or surface pressure (sp) with its terrain.",
  );
}

export async function findAnalysis(catalog: Catalog, orography: WeatherField | undefined): Promise<Analysis> {
  return {
    temperature: await catalog.require("temperature"),
    eastwardWind: await catalog.require("eastwardWind"),
    northwardWind: await catalog.require("northwardWind"),
    humidity: (await catalog.find("specificHumidity")) ?? (await catalog.find("relativeHumidity")),
    anchor: await findAnchor(catalog, orography),
  };
}

/** The fields that must all have a time for the analysis to have it. */
export function fieldsOf({ temperature, eastwardWind, northwardWind, humidity, anchor }: Analysis): WeatherField[] {
  return [temperature, eastwardWind, northwardWind, anchor.field, ...(humidity ? [humidity] : [])];
}

/** Returns a function that moves the profile to a cell, and insists on enough levels there. */
function columnsOf({ grid }: Mesh, sampled: Sampled, leastLevels = LEAST_LEVELS): (cell: number) => Profile {
  const profile = new Profile(sampled);
  return (cell) => {
    const count = profile.select(cell);
    if (count >= leastLevels) return profile;
    throw new InputError(
      `${sampled.origin} has values on ${count} pressure levels at ${describeCell(grid, cell)}, and ${leastLevels} are needed.`,
    );
  };
}

type AnchorAt = (cell: number, groundGeopotential: number) => { logPressure: number; geopotential: number };

async function sampleAnchor(mesh: Mesh, anchor: Anchor, time: string): Promise<AnchorAt> {
  const { gpu, grid } = mesh;
  const sampled = await sampleField(gpu, anchor.field, targetOf(grid), { time });
  if (anchor.kind === "heights") {
    const heightsAt = columnsOf(mesh, sampled, 1);
    return (cell, ground) => {
      // The lowest level above the ground: those below it are extrapolated, by each centre in its own way.
      const { values, logPressures } = heightsAt(cell);
      const level = values.findIndex((geopotential) => geopotential >= ground);
      return { logPressure: logPressures.at(level)!, geopotential: values.at(level)! };
    };
  }
  const pressures = completePlane(grid, sampled);
  const own =
    anchor.kind === "surface" ? completePlane(grid, await sampleField(gpu, anchor.terrain, targetOf(grid))) : undefined;
  return (cell) => ({ logPressure: Math.log(pressures[cell]!), geopotential: own?.[cell] ?? 0 });
}

/** Interpolates an analysis at one time to the model's grid, terrain and levels. */
export async function analysisState(
  mesh: Mesh,
  analysis: Analysis,
  time: string,
  terrain: Float32Array,
): Promise<HostState> {
  const { gpu, grid, cells } = mesh;
  const columns = async (
    field: WeatherField,
    northOffset = 0,
    eastOffset = 0,
    leastLevels?: number,
  ): Promise<(cell: number) => Profile> =>
    columnsOf(mesh, await sampleField(gpu, field, targetOf(grid, northOffset, eastOffset), { time }), leastLevels);
  const temperatureAt = await columns(analysis.temperature);
  const eastwardAt = await columns(analysis.eastwardWind, 0, 0.5);
  const northwardAt = await columns(analysis.northwardWind, 0.5, 0);
  const humidityAt = analysis.humidity && (await columns(analysis.humidity, 0, 0, 1));
  const anchorAt = await sampleAnchor(mesh, analysis.anchor, time);

  const moistAirAt = (cell: number): ((logPressure: number) => { t: number; q: number }) => {
    const [temperature, humidity] = [temperatureAt(cell), humidityAt?.(cell)];
    return (logPressure) => {
      const t = temperature.at(logPressure, LAPSE_POWER);
      const wetness = Math.max(0, humidity?.at(logPressure, 0, HUMIDITY_POWER) ?? 0);
      const isRelative = analysis.humidity?.quantity === "relativeHumidity";
      return { t, q: isRelative ? Math.min(1, wetness) * saturationHumidity(t, Math.exp(logPressure)) : wetness };
    };
  };

  const pressures = Float64Array.from({ length: cells }, (_, cell) => {
    const [anchor, airAt] = [anchorAt(cell, terrain[cell]!), moistAirAt(cell)];
    let logPressure = anchor.logPressure;
    for (let iteration = 0; iteration < 3; iteration++) {
      const { t, q } = airAt((logPressure + anchor.logPressure) / 2);
      logPressure =
        anchor.logPressure + (anchor.geopotential - terrain[cell]!) / (CONSTANTS.R_DRY * virtualTemperatureK(t, q));
    }
    return Math.exp(logPressure);
  });

  return packState(mesh, (cell) => {
    const pressurePa = pressures[cell]!;
    const isLastColumn = (cell + 1) % grid.columns === 0;
    const east = isLastColumn ? (grid.global ? cell + 1 - grid.columns : cell) : cell + 1;
    const logCentre = Math.log(pressurePa);
    const logEastFace = Math.log((pressurePa + pressures[east]!) / 2);
    const logNorthFace = Math.log((pressurePa + (pressures[cell + grid.columns] ?? pressurePa)) / 2);
    const [airAt, eastward, northward] = [moistAirAt(cell), eastwardAt(cell), northwardAt(cell)];
    return {
      pressurePa,
      geopotential: terrain[cell]!,
      air({ logSigma }) {
        const { t, q } = airAt(logSigma + logCentre);
        return { u: eastward.at(logSigma + logEastFace), v: northward.at(logSigma + logNorthFace), t, q };
      },
    };
  });
}
