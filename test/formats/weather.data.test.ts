import { readdirSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { dataVariables } from "../../src/dataset/dataset.js";
import { selectLabels } from "../../src/dataset/select.js";
import { readTimes } from "../../src/dataset/times.js";
import { openDataset } from "../../src/formats/open.js";
import { publicData } from "../support/files.js";
import { openVariable, valuesOf } from "../support/variables.js";

const weather = (path = "") => publicData("weather", path);
const files = readdirSync(weather(), { recursive: true }).filter(
  (path) => statSync(weather(path)).isFile() && !path.endsWith(".md"),
);

test.each(files)("%s opens, and has values", async (path) => {
  const [variable] = dataVariables(await openDataset(weather(path)));
  expect((await valuesOf(variable)).some(Number.isFinite)).toBe(true);
});

test("WRF's character times are those of XTIME, and a box holds the storm's part of the grid", async () => {
  const wrf = await openDataset(weather("wrf-katrina/ci_test_file.nc"));
  const due = [12, 15, 18, 21].map((hour) => `2005-08-28T${hour}:00:00Z`);
  for (const name of ["Time", "XTIME"]) expect(await readTimes(wrf.variables.get(name))).toEqual(due);

  const whole = await selectLabels(wrf, { time: due[0] });
  const part = await selectLabels(whole, { lat: { from: 23, to: 24 }, lon: { from: 270, to: 271 } });
  const inside = async ({ variables }) => {
    const [lat, lon, t2] = await Promise.all(["XLAT", "XLONG", "T2"].map((name) => valuesOf(variables.get(name))));
    return t2.filter((_, at) => lat[at] >= 23 && lat[at] <= 24 && lon[at] >= -90 && lon[at] <= -89);
  };
  expect(await inside(part)).toEqual(await inside(whole));
  expect(await valuesOf(part.variables.get("T2"))).toEqual(await inside(whole));
});

test("a folder of FV3 output has its six tiles in order", async () => {
  const { variables, warnings } = await openDataset(weather("fv3-c48"));
  const temp = variables.get("atmos_daily/temp");
  expect([temp.shape, variables.get("C48_grid/x").shape, warnings]).toEqual([[8, 6, 24, 48, 48], [6, 97, 97], []]);
  const fifth = openVariable(weather("fv3-c48/19800101.atmos_daily.tile5.nc"), "temp");
  expect(await valuesOf(temp, { time: 3, tile: 4, pfull: 20 })).toEqual(await valuesOf(fifth, { time: 3, pfull: 20 }));
});

test("GRIB is selected by level and across the seam", async () => {
  const t = await openVariable(weather("gfs-grib2/gfs.t12z.pgrbf120.2p5deg.grib2"), "t");
  const level = (await valuesOf(t.coords.get(t.dims[0]))).indexOf(500);
  const row = await valuesOf(t, { [t.dims[0]]: level, latitude: 16 });
  expect(await valuesOf(selectLabels(t, { level: 500, lat: 50, lon: { from: -5, to: 2.5 } }))).toEqual([
    ...row.slice(-2),
    ...row.slice(0, 2),
  ]);
});
