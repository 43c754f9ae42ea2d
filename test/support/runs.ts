import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { openDataset, readValues } from "../../src/index.js";
import { LEVELS } from "./atmosphere.js";
import { publicData } from "./files.js";
import { writeStore } from "./plain-store.js";

/** A run of a second or so. */
export const TINY = { resolution: 10, levels: LEVELS, hours: 12, physics: "dry" };

/** The thresholds are lowered so that the first vortex counts as a hurricane, on a coarse grid and at once. */
export const STORMY = {
  case: "hurricane",
  levels: LEVELS,
  resolution: 1,
  hours: 3,
  outputEvery: 1.5,
  detection: { cyclones: { hurricaneWind: "15m/s", hurricanePressure: "1000hPa" }, everySteps: 2 },
};

export const ncep = (names = ["air", "hgt", "uwnd", "vwnd", "shum"]) =>
  names.map((name) => publicData("weather/ncep-r1-global", `${name}_2022_day5.nc`));
export const ncepRun = () => ({
  init: ncep(),
  orography: publicData("weather/era5-orography/ERA5_terrain_high.nc"),
  start: "2022-01-01",
});

export async function readOutput(out, name, selection = {}, store = "forecast.zarr") {
  using dataset = await openDataset(join(out, store));
  return (await readValues(dataset.variables.get(name), selection, { missingChunks: "fill" })).data;
}

export const readJson = (out, name) => JSON.parse(readFileSync(join(out, name), "utf8"));

/** All of a run that must not depend on how it was interrupted: each file's hash, and the summary without costs. */
export function resultsOf(out) {
  const files = readdirSync(out, { recursive: true })
    .filter((name) => statSync(join(out, name)).isFile() && !/^(\.totals|report\.html$|summary\.json$)/.test(name))
    .map((name) => [
      name,
      createHash("sha256")
        .update(readFileSync(join(out, name)))
        .digest("hex"),
    ]);
  const { status, members, failedMembers, nests, metrics } = readJson(out, "summary.json");
  const rows = metrics.map((row) => ({ ...row, computeSeconds: 0 }));
  return { files: Object.fromEntries(files), status, members, failedMembers, nests, metrics: rows };
}

export const range = (first, step, count) => Array.from({ length: count }, (_, index) => first + index * step);

const radians = (degrees) => (degrees * Math.PI) / 180;
const SCALE_HEIGHT_M = (287.04 * 260) / 9.80665;

/** An isothermal atmosphere with a wavy, nearly balanced westerly. Levels are in hPa. */
export const WEATHER = {
  t: () => 260,
  u: ({ lat, lon }) => Math.cos(radians(lat)) * (15 + 2 * Math.sin(radians(lon)) * Math.cos(radians(lat))),
  v: ({ lat, lon, time = 0 }) => 2 * Math.cos(radians(lat)) ** 2 * Math.cos(radians(2 * lon - time)),
  q: ({ level }) => 1e-3 * (level / 1000) ** 3,
  gh: ({ level, lat }) => SCALE_HEIGHT_M * Math.log(1000 / level) + 720 * (1 / 3 - Math.sin(radians(lat)) ** 2),
};
const UNITS = { t: "K", u: "m/s", v: "m/s", q: "kg/kg", gh: "m" };

export const ANALYSIS_COORDINATES = {
  time: [0, 6, 12],
  level: [1000, 850, 700, 500, 300, 100, 20],
  lat: range(-90, 10, 19),
  lon: range(0, 10, 36),
};

/** Writes `WEATHER` from 2020-09-01. A change replaces a field's `[dims, units, valueAt]`, or with null removes it. */
export function writeAnalysis(path, changes = {}, coordinates = ANALYSIS_COORDINATES) {
  const fields = Object.entries(WEATHER).map(([name, valueAt]) => [
    name,
    [Object.keys(coordinates), UNITS[name], valueAt],
  ]);
  return writeStore(
    path,
    coordinates,
    Object.fromEntries(Object.entries({ ...Object.fromEntries(fields), ...changes }).filter(([, field]) => field)),
  );
}
