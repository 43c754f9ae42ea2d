import { expect, test } from "vitest";
import { globalGrid } from "../../src/grids/latlon.js";
import { analysisState, findAnalysis } from "../../src/models/atmosphere/analysis.js";
import { saturationHumidity } from "../../src/models/atmosphere/constants.js";
import { Mesh } from "../../src/models/atmosphere/mesh.js";
import { Catalog } from "../../src/prepare/weather/catalog.js";
import { sampleField } from "../../src/prepare/weather/sample.js";
import { conversionOf } from "../../src/dataset/units.js";
import { greatest, LEVELS } from "../support/atmosphere.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { writeStore } from "../support/plain-store.js";
import { ANALYSIS_COORDINATES, range, WEATHER, writeAnalysis } from "../support/runs.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();
const mesh = new Mesh(gpu, globalGrid(10), LEVELS);
const DIMS = Object.keys(ANALYSIS_COORDINATES);
const TERRAIN = Float32Array.from({ length: mesh.cells }, (_, cell) => (cell % 5) * 7000);
let count = 0;
const path = () => scratch(`${count++}.zarr`);

async function stateFrom(data) {
  using catalog = await Catalog.open(data);
  return (await analysisState(mesh, await findAnalysis(catalog), "2020-09-01T06:00:00Z", TERRAIN)).values;
}
const plain = await stateFrom(writeAnalysis(path()));
const SIZES = [1, 1, 260, 1e-3];
/** As a share of each field's size. */
const difference = (values) =>
  greatest([...values].map((value, at) => (value - plain[at]) / (at < 4 * LEVELS * mesh.cells ? SIZES[at % 4] : 1e5)));

test.each([
  ["degK", "temperature", 280, 280],
  ["°C", "temperature", 10, 283.15],
  ["degrees_Fahrenheit", "temperature", 212, 373.15],
  ["m s**-1", "speed", 3, 3],
  ["m s⁻¹", "speed", 3, 3],
  ["meters per second", "speed", 3, 3],
  ["knots", "speed", 3600, 1852],
  ["millibars", "pressure", 850, 85_000],
  ["m^2/s^2", "geopotential", 5, 5],
  ["gpm", "geopotential", 1000, 9806.65],
  ["g kg-1", "ratio", 5, 0.005],
  ["(0 - 1)", "ratio", 0.5, 0.5],
])("%s is understood", (units, dimension, given, inSi) => {
  const { scale, offset } = conversionOf(units, dimension, "it");
  expect(given * scale + offset).toBeCloseTo(inSi, 9);
});

test("surface pressure follows from the heights and the terrain", () => {
  for (const cell of [40, 101, 354, 587]) {
    const lat = -85 + 10 * Math.floor(cell / 36);
    const exactPa = 1e5 * Math.exp((9.80665 * WEATHER.gh({ level: 1000, lat }) - TERRAIN[cell]) / (287.04 * 260));
    expect(Math.abs(plain[4 * (LEVELS * mesh.cells + cell) + 2] - exactPa)).toBeLessThan(25);
  }
});

test("names, units, dimension order, direction, longitude convention and files make no difference", async () => {
  const { level, lat } = ANALYSIS_COORDINATES;
  const turned = { lon: range(-180, 10, 37), level: level.toReversed(), time: [6], lat: lat.toReversed() };
  const dims = Object.keys(turned);
  const field = (name, units, valueAt, coordinates = turned) =>
    writeStore(path(), coordinates, { [name]: [dims, units, valueAt] });
  const files = [
    field("TMP", "degC", (at) => WEATHER.t(at) - 273.15),
    field("uwnd", "knots", (at) => (WEATHER.u(at) * 3600) / 1852),
    ...[0, 6].map((time) => field("va", "m s-1", WEATHER.v, { ...turned, time: [time] })),
    field("shum", "g/kg", (at) => 1000 * WEATHER.q(at)),
    ...[level.slice(0, 3), level.slice(3)].map((part) =>
      field("z", "m**2 s**-2", (at) => 9.80665 * WEATHER.gh(at), { ...turned, level: part }),
    ),
  ];
  expect(difference(await stateFrom(files))).toBeLessThan(1e-4);
});

test("surface or sea-level pressure can stand in for heights, and relative humidity for specific", async () => {
  const surface = DIMS.filter((dim) => dim !== "level");
  const pressureAt =
    (heightM) =>
    ({ lat }) =>
      1e5 * Math.exp((9.80665 * (WEATHER.gh({ level: 1000, lat }) - heightM)) / (287.04 * 260));
  const onHill = { gh: null, sp: [surface, "Pa", pressureAt(900)], orog: [["lat", "lon"], "m", () => 900] };
  expect(difference(await stateFrom(writeAnalysis(path(), onHill)))).toBeLessThan(3e-3);
  expect(
    difference(await stateFrom(writeAnalysis(path(), { gh: null, msl: [surface, "Pa", pressureAt(0)] }))),
  ).toBeLessThan(1e-2);
  const relative = await stateFrom(writeAnalysis(path(), { q: null, r: [DIMS, "%", () => 50] }));
  const [cell, k] = [150, 5];
  const pressurePa = mesh.levels[k].sigma * relative[4 * (LEVELS * mesh.cells + cell) + 2];
  expect(relative[4 * (k * mesh.cells + cell) + 3] / saturationHumidity(260, pressurePa)).toBeCloseTo(0.5, 4);
});

test("levels that are masked under the ground are passed over", async () => {
  // Beside the gap the interpolation is one-sided, and the wind changes by 2.4 m/s from one point to the next.
  const masked = (at) => (at.level === 1000 && at.lon < 100 ? NaN : WEATHER.u(at));
  expect(difference(await stateFrom(writeAnalysis(path(), { u: [DIMS, "m/s", masked] })))).toBeLessThan(0.25);
});

test("regridding is exact for a cubic across the seam, and a mean where the source is finer", async () => {
  const signed = (lon) => (lon > 180 ? lon - 360 : lon);
  const cubic = ({ lat, lon }) => 280 + (signed(lon) / 20) ** 3 + (lat / 10) ** 2;
  const region = { lat: range(-20, 5, 9), lon: [...range(0, 5, 7), ...range(330, 5, 6)] };
  using catalog = await Catalog.open(
    writeStore(path(), region, {
      t2m: [["lat", "lon"], "K", cubic],
      sst: [["lat", "lon"], "K", ({ lon }) => (lon % 10 ? 290 : 280)],
    }),
  );
  const field = await catalog.require("temperature2m");
  const { planes } = await sampleField(gpu, field, { latsDeg: [3], lonsDeg: [-2, 358, 11], spacingDeg: 1 });
  [358, 358, 11].forEach((lon, at) => expect(planes[0][at]).toBeCloseTo(cubic({ lat: 3, lon }), 3));
  const striped = await sampleField(gpu, await catalog.require("seaTemperature"), {
    latsDeg: [0],
    lonsDeg: [0, 2],
    spacingDeg: 20,
  });
  expect([...striped.planes[0]].map(Math.round)).toEqual([285, 285]);
  await expect(sampleField(gpu, field, { latsDeg: [0], lonsDeg: [40], spacingDeg: 1 })).rejects.toThrow(
    /longitude 40.*covers -30 to 30/,
  );
});
