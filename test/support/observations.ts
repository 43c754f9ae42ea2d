import { writeFileSync } from "node:fs";
import { stencilAt } from "../../src/prepare/observations/stencil.js";
import { readOutput } from "./runs.js";

export function seededNoise(seed) {
  let state = seed;
  const uniform = (least = 0, most = 1) =>
    least + ((most - least) * (0.5 + (state = (Math.imul(state, 1664525) + 1013904223) >>> 0))) / 2 ** 32;
  return { uniform, normal: () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()) };
}

export const SURFACE_VARIABLES = ["sp", "msl", "t2m", "u10", "v10", "tcwv"];

/** A run's surface fields at any place. */
export async function surfaceOf({ out, summary }, time = 0) {
  const fields = await Promise.all(SURFACE_VARIABLES.map((name) => readOutput(out, name, { member: 0, time })));
  return (place) => {
    const stencil = stencilAt(summary.grid, place);
    return Object.fromEntries(SURFACE_VARIABLES.map((name, at) => [name, stencil((cell) => fields[at][cell])]));
  };
}

export function writeReports(path, time, reports) {
  const rows = reports.map(({ station, lat, lon, elevation, sp, t2m, u10, v10 }) => [
    station,
    time,
    lat,
    lon,
    elevation,
    sp,
    t2m,
    u10,
    v10,
  ]);
  writeFileSync(path, ["station,time,lat,lon,elevation (m),sp (Pa),t2m (K),u (m/s),v (m/s)", ...rows].join("\n"));
  return path;
}

/** The root mean square error of each quantity over some places. */
export function errorsAt(places, estimate, truth) {
  const pairs = places.map((place) => [estimate(place), truth(place)]);
  const rms = (...names) =>
    Math.sqrt(
      pairs.reduce((sum, [a, b]) => sum + names.reduce((part, name) => part + (a[name] - b[name]) ** 2, 0), 0) /
        pairs.length,
    );
  return { pressure: rms("sp"), temperature: rms("t2m"), wind: rms("u10", "v10"), precipitableWater: rms("tcwv") };
}
