import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { dataVariables, findVariable } from "../../src/dataset/dataset.js";
import { readValues } from "../../src/dataset/read.js";
import { readTimes } from "../../src/dataset/times.js";
import { openDataset } from "../../src/formats/open.js";
import { summarizeVariable } from "../../src/loader/inspect.js";
import { publicData } from "../support/files.js";
import { expectRecorded, recordedCases } from "../support/recorded-cases.js";

test.each(recordedCases("netcdf", "hdf5", "zarr"))("$path $variable", async (entry) => {
  using dataset = await openDataset(entry.file);
  const variable = findVariable(dataset, entry.variable);
  const { report } = await summarizeVariable(variable, { raw: entry.raw });
  // xarray unpacks in float32.
  expectRecorded(report, entry, "scale_factor" in variable.attrs ? 1e-6 : 1e-12);
});

const netcdfFiles = ["weather", "formats/netcdf", "formats/hdf5"].flatMap((folder) =>
  readdirSync(publicData(folder), { recursive: true })
    .filter((name) => /\.(nc|h5|hdf5|cdf)$/.test(name))
    .map((name) => `${folder}/${name}`),
);

test.each(netcdfFiles)("every numeric variable of %s can be read", async (name) => {
  using dataset = await openDataset(publicData(name));
  for (const variable of dataVariables(dataset)) expect((await readValues(variable)).shape).toEqual(variable.shape);
});

test("NCEP's files merge, and each variable keeps its own levels", async () => {
  using dataset = await openDataset(publicData("weather/ncep-r1-global/*.nc"));
  const [air, shum] = ["air", "shum"].map((name) => dataset.variables.get(name));
  expect([air.coords.get("level").shape, shum.coords.get("level").shape]).toEqual([[17], [8]]);
  expect((await readTimes(shum.coords.get("time")))[0]).toBe("2022-01-01T00:00:00Z");
});

test("consecutive files of a 360-day run join in time, whatever their order", async () => {
  const file = (months) => publicData(`formats/netcdf/xclim-testdata/tas_Amon_HadGEM2-ES_rcp85_r1i1p1_${months}.nc`);
  using dataset = await openDataset([file("203012-205511"), file("200512-203011")]);
  const times = await readTimes(dataset.variables.get("tas").coords.get("time"));
  expect([times.length, times[0], times.at(-1)]).toEqual([600, "2005-12-16T00:00:00Z", "2055-11-16T00:00:00Z"]);
});
