// Beside CDO on public files. With ISOTACH_SHOW=1 the differences are printed.
import { describe, expect, test } from "vitest";
import { openDataset } from "../../src/formats/open.js";
import { derive } from "../../src/prepare/regrid-dataset.js";
import { regrid } from "../../src/prepare/regrid-files.js";
import { publicData, scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { projectPath, python, run } from "../support/processes.js";
import { openVariable, valuesOf } from "../support/variables.js";
import { globalMean, steps } from "./support.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();
const weather = (path) => publicData("weather", path);
const show = (...figures) => process.env.ISOTACH_SHOW && console.log(...figures);
let files = 0;

async function cdo(...args) {
  const output = scratch(`${files++}.nc`);
  const { status, stderr } = await run("cdo", ["-s", "-f", "nc", ...args, output]);
  if (status !== 0) throw new Error(`CDO failed (${status}): ${stderr}`);
  return output;
}

async function ours(data, options) {
  const output = scratch(`${files++}.nc`);
  await regrid(data, output, { gpu, ...options });
  return output;
}

// CDO needs corners to conserve, so it gets copies that have them. Isotach reads the files as they are. The rotated
// file states the wrong pole, so its rotation is fitted to its positions. WRF's corners follow from its staggered points.
const [rotated, wrf] = [weather("rotated-pole/small_rotPole_precipitation.nc"), weather("wrf-katrina/ci_test_file.nc")];
await python(
  `
import sys, numpy as np, xarray as xr
def cornered(path, name, values, lat, lon, lats, lons):
    corners = lambda a: np.stack([a[:-1, :-1], a[:-1, 1:], a[1:, 1:], a[1:, :-1]], -1)
    dims = ("y", "x")
    xr.Dataset({
        name: (("time",) + dims, values, {"coordinates": "lon lat"}),
        "lat": (dims, lat, {"units": "degrees_north", "bounds": "lat_bnds"}),
        "lon": (dims, lon, {"units": "degrees_east", "bounds": "lon_bnds"}),
        "lat_bnds": (dims + ("nv",), corners(lats)), "lon_bnds": (dims + ("nv",), corners(lons)),
    }).to_netcdf(path, unlimited_dims=["time"])

def vectors(lat, lon):
    lat, lon = np.broadcast_arrays(np.radians(lat, dtype=float), np.radians(lon, dtype=float))
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)

file = xr.open_dataset(sys.argv[1], decode_cf=False, drop_variables="time_bnds")
rlat, rlon, lat, lon = (file[name].values for name in ("rlat", "rlon", "lat", "lon"))
left, _, right = np.linalg.svd(vectors(rlat[:, None], rlon).reshape(-1, 3).T @ vectors(lat, lon).reshape(-1, 3))
edges = lambda axis: np.append(axis - 0.11, axis[-1] + 0.11)
x, y, z = np.moveaxis(vectors(edges(rlat)[:, None], edges(rlon)) @ left @ right, -1, 0)
cornered(sys.argv[3], "pr", file.pr.values, lat, lon, np.degrees(np.arcsin(z)), np.degrees(np.arctan2(y, x)))

wrf = xr.open_dataset(sys.argv[2], decode_cf=False).isel(Time=[0])
wrf[["T2", "XLAT", "XLONG"]].to_netcdf(sys.argv[4])
lats, lons = wrf.XLAT_V.values[0, :, :1] + np.zeros(49), wrf.XLONG_U.values[0, :1] + np.zeros((49, 1))
cornered(sys.argv[5], "T2", wrf.T2.values, wrf.XLAT.values[0], wrf.XLONG.values[0], lats, lons)
`,
  ...[rotated, wrf, scratch("mapped.nc"), scratch("wrf.nc"), scratch("cornered.nc")],
);
const ncep = await cdo("seltimestep,1", "-sellevel,850,250", weather("ncep-r1-global/air_2022_day5.nc"));
const GRIDS = {
  NCEP: { file: ncep, name: "air" },
  rotated: { file: rotated, name: "pr", cornered: scratch("mapped.nc") },
  WRF: { file: scratch("wrf.nc"), name: "T2", cornered: scratch("cornered.nc") },
  "1 degree": { file: await cdo("const,1,r360x180") },
  Gaussian: { file: await cdo("const,1,n32") },
  Gulf: { file: await ours(scratch("wrf.nc"), { resolution: 0.15, region: "22.2,-91.2,25.2,-87.8" }) },
  Europe: { file: await ours(rotated, { resolution: 0.5, region: "38,-8,62,28" }) },
};

describe.each([
  ["bilinear", "remapbil"],
  ["conservative", "remapcon"],
  ["nearest", "remapnn"],
])("%s", (method, operator) => {
  test.each([
    ["NCEP", "1 degree"],
    ["NCEP", "Gaussian"],
    ["NCEP", "rotated"],
    ["NCEP", "WRF"],
    ["rotated", "Europe"],
    ["WRF", "Gulf"],
  ])("from %s to %s agrees with CDO within 1e-4 of the range", async (from, to) => {
    const [source, target] = [GRIDS[from], GRIDS[to]];
    const forCdo = ({ file, cornered }) => (method === "conservative" && cornered) || file;
    const [mine, theirs] = await Promise.all(
      [
        ours(source.file, { to: target.file, method, variables: source.name }),
        cdo(`${operator},${forCdo(target)}`, `-selname,${source.name}`, forCdo(source)),
      ].map(async (output) => valuesOf(openVariable(await output, source.name))),
    );
    const range = theirs.reduce((a, b) => Math.max(a, b)) - theirs.reduce((a, b) => Math.min(a, b));
    const worst = mine.reduce((most, value, at) => Math.max(most, Math.abs(value - theirs[at]) / range), 0);
    show(method, from, to, worst);
    expect(mine).toHaveLength(theirs.length);
    expect(worst).toBeLessThan(1e-4);
  });
});

test("the global integral is kept to 1e-6, from NCEP's grid and from FV3's cube", async () => {
  const meanOf = async (file, name) => {
    const [variable, lat] = [await openVariable(file, name), await openVariable(file, "lat")];
    return globalMean(await valuesOf(lat), await valuesOf(variable, name === "air" ? { level: 0 } : {}));
  };
  const check = (kept, due) => {
    show("integral", kept / due - 1);
    expect(Math.abs(kept / due - 1)).toBeLessThan(1e-6);
  };
  for (const resolution of [1, 4]) {
    check(await meanOf(await ours(ncep, { resolution, method: "conservative" }), "air"), await meanOf(ncep, "air"));
  }

  // The grid's files state the area of each quarter of a cell.
  const [tiles, sourceGrid] = [weather("fv3-c48/*.atmos_daily.tile*.nc"), weather("fv3-c48/C48_grid.tile*.nc")];
  const [heights, quarters] = [
    await valuesOf(openVariable(tiles, "zsurf")),
    await valuesOf(openVariable(sourceGrid, "area")),
  ];
  const heightOf = (quarter) => heights[48 * (Math.floor(quarter / 96) >> 1) + ((quarter % 96) >> 1)];
  const due =
    quarters.reduce((sum, area, quarter) => sum + area * heightOf(quarter), 0) / quarters.reduce((a, b) => a + b);
  check(
    await meanOf(await ours(tiles, { sourceGrid, resolution: 2, method: "conservative", variables: "zsurf" }), "zsurf"),
    due,
  );
  await expect(ours(tiles, { resolution: 2 })).rejects.toThrow("--source-grid");
});

test("a WRF target brings its static fields, and a moving nest is followed as a source", async () => {
  const onto = (await openDataset(await ours(ncep, { to: wrf }))).variables;
  expect(await valuesOf(onto.get("HGT"))).toEqual(await valuesOf(openVariable(wrf, "HGT"), { Time: 0 }));
  expect(onto.get("air").attrs.coordinates).toBe("XLAT XLONG");

  const regular = await ours(wrf, { resolution: 0.25, variables: "XLAT" });
  const [lats, values] = [await valuesOf(openVariable(regular, "lat")), await openVariable(regular, "XLAT")];
  for (const Time of steps(4)) {
    const column = await valuesOf(values, { Time, lon: values.shape[2] >> 1 });
    expect(column.filter((value, row) => Math.abs(value - lats[row]) < 1e-4).length).toBeGreaterThan(14);
  }
});

test("derived variables come near those that GFS worked out itself", async () => {
  const gfs = weather("gfs-grib2/gfs.t12z.pgrbf120.2p5deg.grib2");
  using derived = await derive(gpu, gfs, ["precipitable_water", "sea_level_pressure"]);
  for (const [name, stored, most] of [
    ["precipitable_water", "pwat", 1],
    ["sea_level_pressure", "prmsl", 150],
  ]) {
    const [mine, theirs] = [await valuesOf(derived.variables.get(name)), await valuesOf(openVariable(gfs, stored))];
    const meanError = globalMean(
      steps(73, 90, -2.5),
      mine.map((value, at) => Math.abs(value - theirs[at])),
    );
    show(name, meanError);
    expect(meanError).toBeLessThan(most);
  }
});

test("the example goes from ERA5's file to batches on the GPU", async () => {
  const args = [
    projectPath("examples/downscaling/main.js"),
    weather("heatwave/NFrance_hourly_Sep.nc"),
    scratch("example"),
  ];
  const { stdout, stderr } = await run(process.execPath, args);
  expect(stdout, stderr).toMatch(/^Slope (0\.9|1\.0)\d+; RMSE 0\.\d+ K in 2160 test samples/);
});
