import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { cosDeg, placeOfCell, sinDeg } from "../../src/grids/latlon.js";
import { forecast, InputError } from "../../src/index.js";
import { filesUnder, isolate, serveObjects } from "../sources/services.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { errorsAt, seededNoise, SURFACE_VARIABLES, surfaceOf, writeReports } from "../support/observations.js";
import { writeStore } from "../support/plain-store.js";
import { ANALYSIS_COORDINATES, range, readJson, readOutput, TINY, WEATHER, writeAnalysis } from "../support/runs.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();
isolate(scratch);
const START = "2020-09-01";
const init = writeAnalysis(scratch("background.zarr"));
const output = { variables: [...SURFACE_VARIABLES, "gh", "t", "u"], levelsHpa: [850, 100] };
const run = (name, options) =>
  forecast({
    ...TINY,
    init,
    hours: 0,
    members: 1,
    filterImbalance: false,
    output,
    gpu,
    out: scratch(name),
    ...options,
  });
const plainRun = await run("plain");
const plain = await surfaceOf(plainRun);

test("stations and an image cut the error where none was given, and gross errors are counted", async () => {
  const truth = (place) => {
    const [known, wave] = [plain(place), cosDeg(place.lat) * sinDeg(2 * place.lon + place.lat)];
    return {
      sp: known.sp + 300 * wave,
      t2m: known.t2m + 1 - 4 * wave,
      u10: known.u10 + 4 * wave,
      v10: known.v10 - 3 * wave,
      tcwv: known.tcwv * (0.8 + 0.2 * wave),
    };
  };
  const { uniform, normal } = seededNoise(5);
  const places = range(0, 1, 500).map((station) => ({
    station,
    lat: uniform(-70, 70),
    lon: uniform(-180, 180),
    elevation: uniform(0, 600),
  }));
  const reports = places.slice(100).map((place) => {
    const { sp, t2m, u10, v10 } = truth(place);
    const lifted = sp * Math.exp(-place.elevation / (29.27 * (t2m - 0.00325 * place.elevation)));
    return {
      ...place,
      sp: lifted + 50 * normal(),
      t2m: t2m - 0.0065 * place.elevation + normal(),
      u10: u10 + normal(),
      v10: v10 + normal(),
    };
  });
  reports[0].sp += 3000;
  reports[1].t2m -= 25;
  reports[2].u10 += 30;
  reports[3].elevation = 2500;
  const pixels = { lat: range(-72, 6, 25), lon: range(0, 6, 60) };
  const image = writeStore(scratch("water.zarr"), pixels, {
    tcwv: [["lon", "lat"], "kg m-2", (place) => (place.lon % 30 ? truth(place).tcwv : NaN)],
  });
  const fusedRun = await run("fused", { observations: [writeReports(scratch("reports.csv"), START, reports), image] });

  const [before, after] = [plain, await surfaceOf(fusedRun)].map((estimate) =>
    errorsAt(places.slice(0, 100), estimate, truth),
  );
  for (const name of Object.keys(before)) expect(after[name], name).toBeLessThan(0.7 * before[name]);
  const { observations, inputs, configuration } = readJson(fusedRun.out, "summary.json");
  ["pressure", "temperature", "wind"].forEach((name, at) => {
    expect(observations[name]).toMatchObject({ offered: 400, used: 398, rejected: { height: 1, background: 1 } });
    expect(observations[name].rejectedStations).toContainEqual({ station: `${100 + at}`, reason: "background" });
  });
  expect(inputs).toHaveLength(3);
  const again = await run("again", { ...configuration, out: scratch("again") });
  expect(await readOutput(again.out, "t")).toEqual(await readOutput(fusedRun.out, "t"));
});

test("a low from one barometer turns cyclonically, and leaves the stratosphere as it was", async () => {
  const place = { lat: 45, lon: 100 };
  writeFileSync(scratch("low.csv"), `time,lat,lon,elevation,sp\n${START},45,100,0,${plain(place).sp - 400}\n`);
  const { out, summary } = await run("low", { observations: scratch("low.csv") });
  const cell = 13 * 36 + 10;
  expect(placeOfCell(summary.grid, cell)).toEqual(place);
  const change = async (name, at, level?) => {
    const [fused, before] = await Promise.all(
      [out, plainRun.out].map((folder) => readOutput(folder, name, level === undefined ? {} : { level })),
    );
    return fused[at] - before[at];
  };
  expect((await change("sp", cell)) / (-400 * (120 ** 2 / (120 ** 2 + 70 ** 2)))).toBeCloseTo(1, 2);
  expect(await change("gh", cell, 0)).toBeLessThan(-18);
  expect(Math.abs(await change("gh", cell, 1))).toBeLessThan(0.5);
  // Geostrophic, by the difference of height across the point: a westerly south of the low.
  const slope = ((await change("gh", cell, 0)) - (await change("gh", cell - 72, 0))) / 2.224e6;
  expect((await change("u", cell - 36, 0)) / ((-9.80665 * slope) / (2 * 7.292e-5 * sinDeg(35)))).toBeCloseTo(0.9, 0.7);
});

test("observations that fail give warnings and the plain forecast, unless they are required", async () => {
  const server = await serveObjects();
  server.fault = () => ({ status: 503 });
  writeFileSync(scratch("old.csv"), "time,lat,lon,t (K)\n2001-01-01,0,0,280\n");
  const services = ["goes", "stations"].map((source) => ({ source, url: server.url, retries: 0 }));
  const { out, summary } = await run("failing", {
    observations: [...services, scratch("absent.csv"), scratch("old.csv")],
  });
  const told = [
    /without the observations from goes.*503/,
    /from stations.*503/,
    /absent.csv/,
    /old.csv has no observation within 1.5 hours/,
  ];
  expect(summary.warnings.slice(-4)).toEqual(told.map((pattern) => expect.stringMatching(pattern)));
  expect(await readOutput(out, "t")).toEqual(await readOutput(plainRun.out, "t"));
  await expect(run("required", { observations: { path: scratch("absent.csv"), required: true } })).rejects.toThrow(
    InputError,
  );
});

test("a forecast starts from a source, and the second time without its server", async () => {
  const { time, level, lat: latitude, lon: longitude } = ANALYSIS_COORDINATES;
  const field = (units, valueAt) => [
    ["time", "level", "latitude", "longitude"],
    units,
    (point) => valueAt({ ...point, lat: point.latitude, lon: point.longitude }),
  ];
  const store = writeStore(
    scratch("arco"),
    { time, level, latitude, longitude },
    {
      temperature: field("K", WEATHER.t),
      u_component_of_wind: field("m/s", WEATHER.u),
      v_component_of_wind: field("m/s", WEATHER.v),
      specific_humidity: field("kg/kg", WEATHER.q),
      geopotential: field("m", WEATHER.gh),
    },
  );
  const objects = filesUnder(store);
  const metadata = Object.fromEntries(
    Object.entries(objects)
      .filter(([key]) => /\.z/.test(key))
      .map(([key, text]) => [key, JSON.parse(text)]),
  );
  const server = await serveObjects({
    ...filesUnder(store, "/era5/"),
    "/era5/.zmetadata": JSON.stringify({ metadata }),
  });
  const source = { name: "arco", url: `${server.url}/era5`, variables: ["t", "u", "v", "q", "z"], levelsHpa: level };
  const first = await run("sourced", { init: undefined, source, start: START });
  server.fault = () => ({ status: 500 });
  const second = await run("sourced-again", {
    ...first.summary.configuration,
    init: undefined,
    out: scratch("sourced-again"),
  });
  const [fetched, direct] = await Promise.all([second, plainRun].map(({ out }) => readOutput(out, "gh")));
  expect(Math.max(...fetched.map((value, at) => Math.abs(value - direct[at])))).toBeLessThan(0.02);
});

test("another member count repeats no fusion, and other reports or settings do", async () => {
  const report = { station: 1, lat: 45, lon: 10, elevation: 0 };
  const data = (warmingK) =>
    writeReports(scratch("one.csv"), START, [{ ...report, t2m: plain(report).t2m + warmingK }]);
  const options = { cache: scratch("stages"), overwrite: true, observations: data(2) };
  const fused = async (changes) => {
    const { summary, out } = await run("cached", { ...options, ...changes });
    return [summary.observations, await readOutput(out, "t2m", { member: 0 })];
  };
  const [first, values] = await fused({});
  expect(first).toMatchObject({ cached: false, temperature: { used: 1 } });
  expect(await fused({ members: 3 })).toEqual([{ ...first, cached: true }, values]);
  expect((await fused({ observations: { data: data(2), temperature: { lengthKm: 900 } } }))[0].cached).toBe(false);
  expect((await fused({ observations: data(3) }))[0].cached).toBe(false);
});
