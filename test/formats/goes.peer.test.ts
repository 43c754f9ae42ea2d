import { expect, test } from "vitest";
import { readValues } from "../../src/dataset/read.js";
import { readGoodValues } from "../../src/formats/quality-flags.js";
import { openDataset } from "../../src/formats/open.js";
import { publicData, scratchFolder } from "../support/files.js";
import { python } from "../support/processes.js";
import { largestDifference, readDump } from "./grib/eccodes.js";

const scratch = scratchFolder();
const LST = publicData("weather/goes/OR_ABI-L2-LSTM2-M6_G16_s20211381700538_e20211381700595_c20211381701211.nc");
const CMI = publicData("weather/goes/goes16_abi_cmip.nc");
const METRES_PER_DEGREE = 111_700;

/** The small sample, stretched to the whole disk of a western satellite, with flags of each kind. */
async function fullDisk() {
  const script = `
import shutil, sys, netCDF4, numpy as np
with netCDF4.Dataset(shutil.copyfile(*sys.argv[1:]), "a") as file:
    file["goes_imager_projection"].longitude_of_projection_origin = -137.2
    for name, sign in (("x", 1), ("y", -1)):
        file[name].set_auto_maskandscale(False)
        file[name][:] = np.arange(24)
        file[name].scale_factor, file[name].add_offset = sign * 0.0132, -sign * 0.1518
    file["DQF"].set_auto_maskandscale(False)
    file["DQF"][0, :6] = [0, 1, 2, 3, 4, -1]
`;
  await python(script, CMI, scratch("disk.nc"));
  return scratch("disk.nc");
}

test.each([
  ["a mesoscale scene", () => LST, "LST", false],
  ["a cropped image", () => CMI, "CMI", false],
  ["the full disk", fullDisk, "CMI", true],
])("the positions of %s are PROJ's", async (_, make, name, seesSpace) => {
  const path = await make();
  const script = `
import sys, netCDF4, numpy as np, pyproj
file = netCDF4.Dataset(sys.argv[1])
mapping = file["goes_imager_projection"].__dict__
x, y = np.meshgrid(*(file[name][:].astype(float) * mapping["perspective_point_height"] for name in "xy"))
lon, lat = pyproj.Proj(pyproj.CRS.from_cf(mapping))(x, y, inverse=True)
for name, values in (("latitude", lat), ("longitude", lon)):
    np.where(np.isfinite(values), values, np.nan).tofile(sys.argv[2] + name)
`;
  await python(script, path, scratch("due-"));
  const { coords } = (await openDataset(path)).variables.get(name);
  for (const axis of ["latitude", "longitude"]) {
    const { data } = await readValues(coords.get(axis));
    expect(METRES_PER_DEGREE * largestDifference(data, readDump(scratch(`due-${axis}`)))).toBeLessThan(10);
    expect(data.some(Number.isNaN)).toBe(seesSpace);
    expect((await readValues(coords.get(axis), { y: 11, x: 7 })).data[0]).toBe(data[11 * Math.sqrt(data.length) + 7]);
  }
});

test("flags that are masks keep as many pixels as the file says are good", async () => {
  using dataset = await openDataset(LST);
  const { data } = await readGoodValues(dataset, "LST");
  expect(data.filter(Number.isFinite).length).toBe(
    Math.round(250_000 * dataset.variables.get("DQF").attrs.percent_good_retrieval_qf),
  );
});

test("flags that are values reject pixels, and say why", async () => {
  using dataset = await openDataset(await fullDisk());
  const selection = { y: 0, x: { start: 0, stop: 6 } };
  const { data, rejected } = await readGoodValues(dataset, "CMI", selection, {
    accept: ["conditionally_usable_pixel_qf"],
  });
  expect([...data].map(Number.isFinite)).toEqual([true, true, false, false, false, false]);
  expect(rejected).toEqual({
    out_of_range_pixel_qf: 1,
    no_value_pixel_qf: 1,
    focal_plane_temperature_threshold_exceeded_qf: 1,
    unflagged: 1,
  });
  await expect(readGoodValues(dataset, "CMI", {}, { accept: ["fine"] })).rejects.toThrow(/no meaning "fine"/);
  await expect(readGoodValues(dataset, "x")).rejects.toThrow(/no quality flags/);
});
