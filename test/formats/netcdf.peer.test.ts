import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { InputError } from "../../src/core/errors.js";
import { readTimes } from "../../src/dataset/times.js";
import { openDataset } from "../../src/formats/open.js";
import { serveFolder } from "../support/file-server.js";
import { scratchFolder } from "../support/files.js";
import { mutationsOf } from "../support/mutations.js";
import { python } from "../support/processes.js";
import { openVariable, valuesOf } from "../support/variables.js";
import { put, ramp } from "../support/zarr-stores.js";

const scratch = scratchFolder();
const FORMATS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4_CLASSIC", "NETCDF4"];
const CALENDARS = ["standard", "proleptic_gregorian", "julian", "noleap", "all_leap", "360_day"];

beforeAll(() =>
  python(
    `
import sys, netCDF4, numpy as np
for format in sys.argv[2:]:
    with netCDF4.Dataset(f"{sys.argv[1]}/{format}", "w", format=format) as file:
        file.createDimension("time", None), file.createDimension("x", 3)
        file.title, file.history = "Île", "a long line. " * 500
        file.createVariable("a", "i2", ("time", "x"), zlib=True)[:] = np.arange(12).reshape(4, 3)
        file.createVariable("b", "f4", ("time",))[:2] = [0.5, 1.5]
        file.createVariable("unwritten", "f4", ("x",))
        packed = file.createVariable("packed", "i2", ("x",))
        packed[:] = [-30000, 0, 30000]
        packed.setncatts({"scale_factor": np.float32(0.5), "add_offset": np.float32(200), "valid_range": np.float32([150, 400])})
        for number in range(12):
            packed.setncattr(f"extra{number}", number)
            file.createVariable(f"scalar{number}", "f8")[...] = number
    with netCDF4.Dataset(f"{sys.argv[1]}/lone-{format}", "w", format=format) as file:
        file.createDimension("time", None), file.createDimension("x", 3), file.createDimension("long", 1500007)
        file.createVariable("a", "i2", ("time", "x"))[:] = np.arange(12).reshape(4, 3)
        file.createVariable("series", "i4", ("long",))[:] = np.arange(1500007)
`,
    scratch(),
    ...FORMATS,
  ),
);

test.each(FORMATS)("%s: records, unwritten values, attributes and limits", async (format) => {
  const { attrs, variables } = await openDataset(scratch(format));
  const read = (name) => valuesOf(variables.get(name));
  expect([attrs.title, attrs.history.length, variables.get("packed").attrs.extra11]).toEqual(["Île", 6500, 11]);
  expect([variables.get("a").dims, variables.has("x"), await read("a")]).toEqual([["time", "x"], false, ramp(12)]);
  expect(await Promise.all(["b", "unwritten", "packed", "scalar11"].map(read))).toEqual([
    [0.5, 1.5, NaN, NaN],
    [NaN, NaN, NaN],
    [NaN, 200, NaN],
    [11],
  ]);
});

test.each(FORMATS)("%s: a lone record variable, and the short end of a long one", async (format) => {
  const { variables } = await openDataset(scratch(`lone-${format}`));
  expect(await valuesOf(variables.get("a"))).toEqual(ramp(12));
  expect(await valuesOf(variables.get("series"), { long: { start: 1500000 } })).toEqual(ramp(7, 1500000));
});

test.each(FORMATS)("%s: read over HTTP by ranges", async (format) => {
  const server = await serveFolder(scratch());
  expect(await valuesOf(openVariable(`${server.url}/lone-${format}`, "a"))).toEqual(ramp(12));
  expect(server.requests.length).toBeLessThan(8);
  expect(server.requests.every(({ headers }) => headers.range)).toBe(true);
});

test.each(FORMATS)("%s: a truncated file is refused, and damage gives no error but ours", async (format) => {
  const sound = readFileSync(scratch(format));
  await expect(openDataset(put(scratch("cut.nc"), sound.subarray(0, -9)))).rejects.toThrow(/cut.nc .*truncated/);
  for (const bytes of mutationsOf(sound, 150)) {
    try {
      for (const variable of (await openDataset(put(scratch("damaged.nc"), bytes))).variables.values()) {
        await valuesOf(variable, Object.fromEntries(variable.dims?.map((dim) => [dim, 0]) ?? []));
      }
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      expect(error.message).toContain("damaged.nc");
    }
  }
});

test.each(CALENDARS)("times in the %s calendar are cftime's", async (calendar) => {
  const script = `
import sys, cftime, netCDF4, numpy as np
with netCDF4.Dataset(sys.argv[1], "w") as file:
    file.createDimension("time", 3000)
    time = file.createVariable("time", "f8", ("time",))
    time.units, time.calendar = "hours since 1500-02-27 06:30:00", sys.argv[2]
    time[:] = np.random.default_rng(1).integers(-4e7, 4e7, 3000) / 4
    print(*(date.isoformat() + "Z" for date in cftime.num2date(time[:], time.units, time.calendar)), end="")`;
  const due = (await python(script, scratch(calendar), calendar)).split(" ");
  expect(await readTimes(await openVariable(scratch(calendar)))).toEqual(due);
});

test.each(["xarray's own packing and fill", "no consolidated metadata"])(
  "Zarr from xarray, with %s",
  async (variant) => {
    const script = `
import sys, numcodecs, numpy as np, pandas as pd, xarray as xr
data = xr.Dataset({"t": (("time", "x"), [[280.5, np.nan], [0, 281]]), "n": ("x", [0, 2**40])}, {"time": pd.date_range("2022-01-01", periods=2)})
encoding = {"t": {"dtype": "i2", "scale_factor": 0.5, "_FillValue": -32767}, "n": {"filters": [numcodecs.Delta("<i8")]}}
data.to_zarr(sys.argv[1], encoding=encoding, consolidated=not sys.argv[2].startswith("no"))`;
    await python(script, scratch(variant), variant);
    const { variables } = await openDataset(scratch(variant));
    expect([await valuesOf(variables.get("t")), await valuesOf(variables.get("n"))]).toEqual([
      [280.5, NaN, 0, 281],
      [0, 2 ** 40],
    ]);
    expect(await readTimes(variables.get("time"))).toEqual(["2022-01-01T00:00:00Z", "2022-01-02T00:00:00Z"]);
  },
);
