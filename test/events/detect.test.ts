import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { detect, InputError, openDataset, openGpu, readValues } from "../../src/index.js";
import { Catalog } from "../../src/prepare/weather/catalog.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { isotach } from "../support/processes.js";
import { arcDeg, axis, bump, low, timeAt } from "./fields.js";
import { writeStore } from "../support/plain-store.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();
const signed = (lon) => (lon >= 180 ? lon - 360 : lon);

// Members 0 and 1 have a hurricane that crosses the date line, and member 2 has a cold low instead.
const centreOf = ({ member, time }) => ({ lat: 15.2 + 2 * member, lon: 183.3 - time / 6 });
const storm = (point) => bump(centreOf(point), 2.5)(point);
const RUN = {
  member: [0, 1, 2],
  time: axis(0, 12, 5),
  level: [850, 500, 250],
  lat: axis(5, 1, 26),
  lon: axis(165, 1, 30),
};

function writeRun(
  name,
  { order = ["member", "time", "level", "lat", "lon"], hectopascals = false, ...coordinates } = {},
) {
  const surface = order.filter((dim) => dim !== "level");
  const east = (valueAt) => (point) => valueAt({ ...point, lon: (point.lon + 360) % 360 });
  const height = (point) =>
    ({ 850: 1500, 500: 5800, 250: 10_900 + (point.member === 2 ? -40 : 40) * storm(point) })[point.level];
  return writeStore(
    scratch(name),
    { ...RUN, ...coordinates },
    {
      msl: [
        surface,
        hectopascals ? "hPa" : "Pa",
        east((point) => low(centreOf(point), 5000, 2.5)(point) / (hectopascals ? 100 : 1)),
      ],
      u10: [surface, "m s-1", east((point) => 30 * storm(point))],
      v10: [surface, "m s-1", east((point) => -40 * storm(point))],
      gh: [order, "m", east(height)],
      t2m: [surface, "K", ({ member, lat }) => (member === 1 && lat > 28 ? 310 : 300)],
    },
  );
}
const run = writeRun("forecast.zarr");
const OPTIONS = { gpu, cyclones: true, heatwaves: { minDays: 2 } };
const expected = await detect(run, OPTIONS);

test("a run's members each have their own events", () => {
  expect(expected.cyclones).toMatchObject(
    [0, 1].map((member) => ({ id: `c${member}-1`, member, hurricane: true, category: 2 })),
  );
  for (const { member, points } of expected.cyclones) {
    expect(points.map(({ time }) => time)).toEqual(RUN.time.map(timeAt));
    points.forEach((point, at) => expect(arcDeg(point, centreOf({ member, time: 12 * at }))).toBeLessThan(0.05));
  }
  expect(expected.heatwaves).toMatchObject([
    { member: 1, bounds: { south: 29, north: 30 }, peak: { temperatureK: 310 } },
  ]);
  expect(expected.warnings).toEqual([expect.stringMatching(/no terrain/)]);
});

test("dimension order, direction, longitude convention, units and files make no difference", async () => {
  const layout = {
    order: ["lon", "time", "lat", "level", "member"],
    lat: RUN.lat.toReversed(),
    lon: RUN.lon.map(signed).sort((a, b) => a - b),
  };
  writeRun("part-b.zarr", { ...layout, time: [0, 12], member: [2, 0] });
  writeRun("part-c.zarr", { ...layout, time: [0, 12], member: [1] });
  writeRun("part-a.zarr", { ...layout, time: [48, 36, 24], hectopascals: true });
  expect(await detect(scratch("part-*.zarr"), OPTIONS)).toEqual(expected);
});

test("a small memory budget makes no difference, and all memory is given back", async () => {
  using tight = await openGpu({ maxMemory: "64kB" });
  expect(await detect(run, { ...OPTIONS, gpu: tight })).toEqual(expected);
  expect(tight.memory.usedBytes).toBe(0);
});

test("a region crops the data, across the date line too", async () => {
  expect((await detect(run, { gpu, region: "8,170,25,-170" })).cyclones).toEqual(expected.cyclones);
  expect(await detect(run, { ...OPTIONS, region: [22, 170, 28, 190] })).toMatchObject({ cyclones: [], heatwaves: [] });
});

test("events are told as they are found, and the search can be stopped", async () => {
  const [notices, stop] = [[], new AbortController()];
  const onEvent = ({ type, id }) => (notices.push(`${type} ${id}`), stop.abort(new Error("enough")));
  await expect(detect(run, { gpu, onEvent, signal: stop.signal })).rejects.toThrow("enough");
  expect(notices).toEqual(["cyclone c0-1", "hurricane c0-1"]);
});

test("a full candidate list is among the warnings", async () => {
  const ripples = ({ lat, lon }) => 1e5 + 500 * (Math.cos(lat * 0.8) + Math.cos(lon * 0.8));
  const data = writeStore(
    scratch("ripples.zarr"),
    { time: [0], lat: RUN.lat, lon: RUN.lon },
    { msl: [["time", "lat", "lon"], "Pa", ripples] },
  );
  const [roomy, tight] = [await detect(data, { gpu }), await detect(data, { gpu, cyclones: { maxCandidates: 2 } })];
  expect(tight.warnings).toEqual([...roomy.warnings, expect.stringMatching(/candidate list was full/)]);
  expect(tight.cyclones).toEqual(roomy.cyclones);
  expect(tight.cyclones.length).toBeGreaterThan(2);
});

const SPOT = { lat: [10, 11], lon: [-100, -99] };
const temperatures = (name, time, valueAt, timeAttrs?) =>
  writeStore(scratch(name), { time, ...SPOT }, { tasmax: [["time", "lat", "lon"], "degC", valueAt] }, timeAttrs);

test("a model's calendar is followed", async () => {
  const data = temperatures("360.zarr", axis(0, 1, 8), ({ time }) => (time >= 2 && time <= 5 ? 40 : 20), {
    units: "days since 2001-02-27",
    calendar: "360_day",
  });
  expect((await detect(data, { gpu })).heatwaves).toMatchObject([{ start: "2001-02-29", end: "2001-03-02", days: 4 }]);
});

test("anomalies and percentiles are of the time of year", async () => {
  // Ten years, in which September is 20 C plus the year's number, and all other months are far hotter.
  const isSeptember = (day) => day % 365 >= 230 && day % 365 < 285;
  const climatology = temperatures(
    "past.zarr",
    axis(0, 1, 3650),
    ({ time }) => (isSeptember(time) ? 20 + Math.floor(time / 365) : 45),
    { units: "days since 2001-01-01", calendar: "noleap" },
  );
  const data = temperatures(
    "now.zarr",
    axis(0, 24, 10),
    ({ time }) => [20, 28, 28, 28.2, 28.2, 29.4, 29.4, 29.6, 29.6, 20][time / 24],
  );
  const spell = async (options) =>
    (await detect(data, { gpu, heatwaves: { climatology, minDays: 2, ...options } })).heatwaves;
  expect(await spell({})).toMatchObject([{ start: "2020-09-04", days: 6 }]);
  expect(await spell({ anomaly: "5K" })).toMatchObject([{ start: "2020-09-08", days: 2 }]);
  const normal = writeStore(scratch("normal.zarr"), SPOT, { t2m: [["lat", "lon"], "degC", () => 24] });
  expect(await spell({ anomaly: "5K", climatology: normal })).toMatchObject([{ start: "2020-09-06", days: 4 }]);
  await expect(detect(data, { gpu, heatwaves: { percentile: 95 } })).rejects.toThrow(/too few whole days.*needs 20/);
});

test("bad data and options are refused with the cause", async () => {
  const mislabelled = writeStore(
    scratch("wrong.zarr"),
    { time: [0], ...SPOT },
    { t2m: [["time", "lat", "lon"], "K", () => 28] },
  );
  const other = writeStore(scratch("other.zarr"), SPOT, { rain: [["lat", "lon"], "mm", () => 0] });
  const timeless = writeStore(scratch("timeless.zarr"), SPOT, { t2m: [["lat", "lon"], "K", () => 300] });
  for (const [data, options, message] of [
    [run, { region: "atlantic" }, /outside the data.*latitudes 5 to 30 and longitudes 165 to -166/],
    [run, { region: "1,2,3" }, /not four numbers/],
    [run, { cyclone: true }, /Did you mean "cyclones"/],
    [mislabelled, {}, /holds 28 K, which is no possible 2 m temperature/],
    [mislabelled, { cyclones: true }, /no sea-level pressure.*has: t2m/s],
    [other, {}, /nothing to detect.*has: rain/],
    [timeless, {}, /has no time/],
  ]) {
    const error = await detect(data, { gpu, ...options }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(message);
  }
});

test("a forecast's input still refuses members", async () => {
  using catalog = await Catalog.open(run);
  await expect(catalog.require("seaLevelPressure")).rejects.toThrow(/dimension "member"/);
});

test("the command prints what it writes, and replaces nothing unasked", async () => {
  const args = [
    "detect",
    run,
    "--cyclones",
    "--min-days",
    "2",
    "--threshold",
    "35C",
    "--out",
    scratch("out"),
    "--json",
  ];
  const { status, stdout } = await isotach(args);
  const readJson = (name) => JSON.parse(readFileSync(scratch("out", name), "utf8"));
  expect([status, JSON.parse(stdout), readJson("events.json")]).toEqual([0, expected, expected]);
  expect(readJson("tracks.geojson").features.map(({ geometry }) => geometry.type)).toEqual([
    "MultiLineString",
    "MultiLineString",
  ]);
  const { variables } = await openDataset(scratch("out", "strike.zarr"));
  const { data } = await readValues(variables.get("strike_probability"), { lon: 15, lat: { start: 8, stop: 15 } });
  expect([...data].map((share) => Math.round(3 * share))).toEqual([0, 0, 1, 1, 1, 1, 0]);

  expect(await isotach(args)).toMatchObject({ status: 2, stderr: expect.stringMatching(/exists.*--overwrite/) });
  writeFileSync(scratch("out", "notes.txt"), "mine");
  await detect(run, { gpu, heatwaves: true, out: scratch("out"), overwrite: true });
  expect([
    readJson("events.json").cyclones,
    existsSync(scratch("out", "strike.zarr")),
    existsSync(scratch("out", "notes.txt")),
  ]).toEqual([[], false, true]);
  expect(await isotach(["detect", run, "--threshold", "28"])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/means 28 K/),
  });
});
