import { beforeAll, expect, test } from "vitest";
import { forecast, openDataset, readTimes, score, selectLabels } from "../../src/index.js";
import { scratchFolder } from "../support/files.js";
import { python } from "../support/processes.js";
import { readOutput, TINY, writeAnalysis } from "../support/runs.js";
import { valuesOf } from "../support/variables.js";

const scratch = scratchFolder();
const analysis = writeAnalysis(scratch("analysis.zarr"));

beforeAll(() =>
  python(
    `
import os, sys, zipfile, netCDF4, numpy as np, xarray as xr
os.chdir(sys.argv[1])
data = xr.open_zarr("analysis.zarr", consolidated=False, chunks=None).load()
for variable in data.variables.values():
    variable.encoding = {}
data = data.rename(lat="latitude", lon="longitude")
data["z"] = (data.gh * 9.80665).assign_attrs(units="m**2 s**-2")
data = data.drop_vars("gh")

final = data.time < data.time[1]
old = xr.concat([data.where(final), data.where(~final)], xr.DataArray([1, 5], dims="expver", name="expver"))
old.transpose("time", "expver", ...).to_netcdf("expver.nc", format="NETCDF3_64BIT")

new = data.rename(time="valid_time", level="pressure_level")
new = new.assign_coords(number=0, expver=("valid_time", np.array(["0001", "0005", "0005"], object)))
new[["t", "z", "q"]].to_netcdf("data_0.nc")
new[["u", "v"]].isel(valid_time=[0]).to_netcdf("data_1.nc")
new[["u", "v"]].isel(valid_time=[1, 2]).to_netcdf("data_2.nc")
for name, method in ("stored.zip", zipfile.ZIP_STORED), ("deflated.zip", zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(name, "w", method) as reply:
        for number in range(3):
            reply.write(f"data_{number}.nc")
        reply.writestr("licence.txt", "Terms")
        reply.writestr("__MACOSX/._data_0.nc", "Finder")
with zipfile.ZipFile("failed.zip", "w") as reply:
    reply.writestr("data.nc", "<html>Queue full</html>")

for day, format in (29, "NETCDF4"), (28, "NETCDF3_64BIT_OFFSET"):
    with netCDF4.Dataset(f"wrfout_{day}", "w", format=format) as file:
        file.createDimension("Time", None), file.createDimension("DateStrLen", 19)
        times = file.createVariable("Times", "S1", ("Time", "DateStrLen"), zlib=True)
        times[:] = np.array([list(f"2005-08-{day}_{hour}:00:00") for hour in ("00", "12")], "S1")
        file.createVariable("T2", "f4", ("Time",))[:] = [day, day + 0.5]
`,
    scratch(),
  ),
);

test("WRF's character times join files, and select from them", async () => {
  const t2 = (await openDataset([scratch("wrfout_29"), scratch("wrfout_28")])).variables.get("T2");
  expect(await valuesOf(t2)).toEqual([28, 28.5, 29, 29.5]);
  const { coords } = await selectLabels(t2, { time: "2005-08-29" });
  expect(await readTimes(coords.get("Time"))).toEqual(["2005-08-29T00:00:00Z", "2005-08-29T12:00:00Z"]);
});

test.each(["stored.zip", "deflated.zip"])("%s opens as one dataset, and says what it passes over", async (name) => {
  const [zipped, plain] = [await openDataset(scratch(name)), await openDataset(analysis)];
  expect(await valuesOf(zipped.variables.get("v"))).toEqual(await valuesOf(plain.variables.get("v")));
  expect(zipped.warnings).toEqual([expect.stringContaining("licence.txt")]);
});

test("an error page in a zip file is refused", async () => {
  await expect(openDataset(scratch("failed.zip"))).rejects.toThrow(/failed.zip .* data.nc is not NetCDF/);
});

test("a zipped reply and an expver file start a forecast and score it, as the plain analysis does", async () => {
  const outcome = async (data, name) => {
    const out = scratch(name);
    await forecast({ ...TINY, hours: 6, members: 1, init: data, out });
    const { scores: rows } = await score(out, { truth: data });
    return { t: await readOutput(out, "t"), rmse: rows.map(({ rmse }) => rmse) };
  };
  const due = await outcome(analysis, "plain");
  expect(Math.max(...due.rmse)).toBeGreaterThan(0);
  for (const name of ["deflated.zip", "expver.nc"]) {
    const { t, rmse } = await outcome(scratch(name), `${name}-run`);
    expect(Math.max(...t.map((value, at) => Math.abs(value - due.t[at])))).toBeLessThan(0.01);
    expect(rmse).toEqual(due.rmse.map((value) => expect.closeTo(value, 1)));
  }
});
