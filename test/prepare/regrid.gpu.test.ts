import { readdirSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { convert } from "../../src/archive/convert.js";
import { openDataset } from "../../src/formats/open.js";
import { regridDataset } from "../../src/prepare/regrid-dataset.js";
import { regrid } from "../../src/prepare/regrid-files.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { writeNetcdf3 } from "../support/netcdf3.js";
import { valuesOf } from "../support/variables.js";
import { cubePlaces, curvedFile, EAST, globalMean, NORTH, over, polarPlaces, RADIANS } from "./support.js";
import { regularFile, smooth, steps, tripolarPlaces, tumbling, unitVector, worstError } from "./support.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();
const METHODS = ["bilinear", "conservative", "nearest"];

/** The values of all variables of the result. */
async function regridded(data, options) {
  using dataset = await regridDataset(gpu, data, { cache: scratch("cache"), ...options });
  const all = {};
  for (const [name, variable] of dataset.variables) all[name] = await valuesOf(variable);
  return all;
}

const [lats, lons] = [steps(37, 90, -5), steps(72, 0, 5)];
const globe = regularFile(scratch("globe.nc"), lats, lons, { f: smooth, one: () => 3.3, ...tumbling });
const places = polarPlaces(25);
const square = { south_north: 25, west_east: 25 };
// On this map the columns point east along the meridian of 0, and are turned by the longitude elsewhere.
const alongGrid = (sign) => (lat, lon) => {
  const [u, v, cos, sin] = [
    tumbling.u(lat, lon),
    tumbling.v(lat, lon),
    Math.cos(lon * RADIANS),
    Math.sin(lon * RADIANS),
  ];
  return sign > 0 ? u * cos - v * sin : u * sin + v * cos;
};
const polar = curvedFile(
  scratch("polar.nc"),
  square,
  places,
  { f: smooth, U10: alongGrid(1), V10: alongGrid(-1), HGT: (lat) => lat },
  { MAP_PROJ: 2 },
);

describe.each(METHODS)("%s", (method) => {
  test("keeps a constant exactly, at the seam and the poles too", async () => {
    const gaussianLike = regularFile(scratch(`short-${method}.nc`), steps(18, -85, 10), steps(36, -175, 10), {
      one: () => 3.3,
    });
    for (const [source, options] of [
      [globe, { resolution: 4 }],
      [gaussianLike, { to: globe }],
      [globe, { to: polar }],
    ]) {
      expect(new Set((await regridded(source, { ...options, method, variables: "one" })).one)).toEqual(
        new Set([Math.fround(3.3)]),
      );
    }
  });

  test("gives NaN outside a region that lies across the seam", async () => {
    const region = regularFile(scratch(`region-${method}.nc`), steps(21, 10), steps(21, -10), { one: () => 2 });
    const { one } = await regridded(region, { to: globe, method });
    expect(one).toEqual(
      over(lats, lons, (lat, lon) => (lat >= 10 && lat <= 30 && (lon <= 10 || lon >= 350) ? 2 : NaN)),
    );
  });

  test("covers the sphere from a cube, and leaves NaN beyond a map", async () => {
    const cube = curvedFile(scratch(`cube-${method}.nc`), { tile: 6, y: 16, x: 16 }, cubePlaces(16), { f: smooth });
    const { f, lat, lon } = await regridded(cube, { resolution: 3, method });
    expect(worstError(f, over(lat, lon, smooth))).toBeLessThan(method === "bilinear" ? 0.006 : 0.11);
    const capped = (await regridded(polar, { to: globe, method, variables: "f" })).f;
    expect(worstError(capped.slice(0, 72 * 7), over(lats, lons, smooth))).toBeLessThan(0.06);
    expect(capped.slice(72 * 11).every(Number.isNaN)).toBe(true);
  });

  test("leaves no gap along a tripolar fold", async () => {
    const ocean = curvedFile(scratch(`ocean-${method}.nc`), { y: 20, x: 60 }, tripolarPlaces(20, 60), { f: smooth });
    // The fold runs along the meridians of 90 and 270, which are columns of the target.
    const { f, lat, lon } = await regridded(ocean, { resolution: 1, region: "55,-0.5,90,359.5", method });
    expect(worstError(f, over(lat, lon, smooth))).toBeLessThan(method === "bilinear" ? 0.003 : 0.07);
  });

  test("names grids that do not overlap", async () => {
    const south = regularFile(scratch(`south-${method}.nc`), steps(5, -40), steps(5, 100), { f: smooth });
    await expect(regridded(polar, { to: south, method })).rejects.toThrow(
      /do not overlap: "f" in .*polar.nc.*latitudes -40 to -36/,
    );
  });
});

test("bilinear is of second order onto a map and from one", async () => {
  const onto = async (step) => {
    const source = regularFile(
      scratch(`order-${step}.nc`),
      steps(180 / step + 1, -90, step),
      steps(360 / step, 0, step),
      { f: smooth },
    );
    return worstError(
      (await regridded(source, { to: polar })).f,
      places.map((place) => smooth(...place)),
    );
  };
  expect((await onto(6)) / (await onto(3))).toBeGreaterThan(3.5);
  const cube = curvedFile(scratch("cube-32.nc"), { tile: 6, y: 32, x: 32 }, cubePlaces(32), { f: smooth });
  expect(worstError((await regridded(cube, { to: globe })).f, over(lats, lons, smooth))).toBeLessThan(0.006 / 3.5);
});

test.each([
  ["by rows and columns", steps(9, -71, 17)],
  ["where a row lies halfway between two", [-42.5, 2.5, 62.49]],
])("nearest finds what a search of all points does, %s", async (name, targetLats) => {
  const targetLons = steps(21, -175, 17);
  const source = regularFile(scratch(`numbered ${name}.nc`), lats, lons, { f: (lat, lon) => 1000 * lat + lon });
  const to = regularFile(scratch(`${name}.nc`), targetLats, targetLons, {});
  const points = over(lats, lons, (lat, lon) => ({ value: 1000 * lat + lon, vector: unitVector(lat, lon) }));
  const due = over(targetLats, targetLons, (...place) => {
    const [x, y, z] = unitVector(...place);
    const away = ({ vector }) => Math.hypot(vector[0] - x, vector[1] - y, vector[2] - z);
    return points.reduce((best, point) => (away(point) < away(best) - 1e-12 ? point : best)).value;
  });
  expect((await regridded(source, { to, method: "nearest" })).f).toEqual(due);
});

test("a rotated grid is found from its mapping alone", async () => {
  const [rlat, rlon] = [steps(21, -10), steps(21, -10)];
  // With the pole at 40N 180E, the grid's origin lies at 50N 0E, and its own latitude is known everywhere.
  const ownLat = (lat, lon) =>
    Math.asin(
      Math.sin(lat * RADIANS) * Math.sin(40 * RADIANS) -
        Math.cos(lat * RADIANS) * Math.cos(40 * RADIANS) * Math.cos(lon * RADIANS),
    ) / RADIANS;
  writeNetcdf3(
    scratch("rotated.nc"),
    { rlat: 21, rlon: 21 },
    {
      rlat: [["rlat"], rlat],
      rlon: [["rlon"], rlon],
      pole: [
        [],
        [0],
        {
          grid_mapping_name: "rotated_latitude_longitude",
          grid_north_pole_latitude: 40,
          grid_north_pole_longitude: 180,
        },
      ],
      f: [["rlat", "rlon"], over(rlat, rlon, (y) => y), { grid_mapping: "pole" }],
    },
  );
  const { f, lat, lon } = await regridded(scratch("rotated.nc"), { resolution: 2, region: "44,-8,56,8" });
  expect(worstError(f, over(lat, lon, ownLat))).toBeLessThan(5e-3);
  using onto = await regridDataset(gpu, globe, { to: scratch("rotated.nc") });
  expect(onto.variables.get("f").attrs).toMatchObject({ grid_mapping: "pole", coordinates: "lat lon" });
});

test("conservative keeps the integral through a cube, and with thousands of cells in one", async () => {
  const rough = (lat, lon) => 1 + Math.abs(Math.sin(lat * 7 + lon * 13));
  const [fineLats, fineLons] = [steps(181, -90), steps(360)];
  const fine = regularFile(scratch("fine.nc"), fineLats, fineLons, { f: rough });
  const due = globalMean(fineLats, over(fineLats, fineLons, rough));
  const cubes = [4, 7].map((count) =>
    curvedFile(scratch(`c${count}.nc`), { tile: 6, y: count, x: count }, cubePlaces(count), {}),
  );
  const options = { method: "conservative", cache: scratch("cache") };
  using first = await regridDataset(gpu, fine, { ...options, to: cubes[0] });
  using second = await regridDataset(gpu, first, { ...options, to: cubes[1] });
  for (const [source, resolution] of [
    [fine, 90],
    [fine, 7.5],
    [second, 10],
  ]) {
    const { f, lat } = await regridded(source, { ...options, resolution });
    expect(Math.abs(globalMean(lat, f) / due - 1)).toBeLessThan(1e-6);
  }
});

test("missing values, masks and the least valid share", async () => {
  const small = regularFile(scratch("small.nc"), [0, 1], [0, 1, 2], {
    f: (lat, lon) => (lat === 0 && lon === 0 ? NaN : 1 + lon),
    land: (_, lon) => Number(lon === 2),
  });
  const to = regularFile(scratch("between.nc"), [0.5], [0.5, 1.5], { sea: (_, lon) => Number(lon < 1) });
  const f = async (options) => (await regridded(small, { to, ...options })).f;
  expect(await f({})).toEqual([NaN, 2.5]);
  expect(await f({ minValid: 0.7 })).toEqual([expect.closeTo(5 / 3, 6), 2.5]);
  expect(await f({ minValid: 0.5, mask: "land < 0.5" })).toEqual([expect.closeTo(5 / 3, 6), 2]);
  expect(await f({ minValid: 0.5, targetMask: "sea" })).toEqual([expect.closeTo(5 / 3, 6), NaN]);
});

test("winds turn between a map's directions and the Earth's, over the pole too", async () => {
  const { U10, V10 } = await regridded(polar, { to: globe });
  const cap = 72 * 6;
  expect(worstError(U10.slice(0, cap), over(lats, lons, tumbling.u))).toBeLessThan(3e-3);
  expect(worstError(V10.slice(0, cap), over(lats, lons, tumbling.v))).toBeLessThan(3e-3);
  const { u, v, HGT } = await regridded(globe, { to: polar, winds: "grid" });
  expect(
    worstError(
      u,
      places.map((place) => alongGrid(1)(...place)),
    ),
  ).toBeLessThan(3e-3);
  expect(
    worstError(
      v,
      places.map((place) => alongGrid(-1)(...place)),
    ),
  ).toBeLessThan(3e-3);
  expect(HGT).toEqual(places.map(([lat]) => Math.fround(lat)));
});

test("levels are interpolated in the logarithm of pressure, from pressure and from hybrid levels", async () => {
  const [a, b, ps] = [
    [5e3, 2e4, 1e4, 0],
    [0, 0.2, 0.6, 1],
    [1e5, 8e4],
  ];
  const hybrid = over([0, 1, 2, 3], ps, (level, ground) => Math.log(a[level] + b[level] * ground));
  writeNetcdf3(
    scratch("levels.nc"),
    { plev: 3, lev: 4, lat: 1, lon: 2 },
    {
      lat: [["lat"], [0], NORTH],
      lon: [["lon"], [0, 1], EAST],
      plev: [["plev"], [50000, 100000, 20000], { units: "Pa" }],
      lev: [
        ["lev"],
        steps(4),
        { standard_name: "atmosphere_hybrid_sigma_pressure_coordinate", formula_terms: "ap: ap b: b ps: ps" },
      ],
      ap: [["lev"], a, { units: "Pa" }],
      b: [["lev"], b],
      ps: [["lat", "lon"], ps.map((one) => one / 100), { units: "hPa" }],
      onPressure: [["plev", "lat", "lon"], over([5e4, 1e5, 2e4], ps, (pressure) => Math.log(pressure))],
      onHybrid: [["lev", "lat", "lon"], hybrid],
    },
  );
  const near = (levelHpa) => expect.closeTo(Math.log(100 * levelHpa), 4);
  // A limit of a few bytes takes the levels two at a time.
  for (const maxMem of ["1GB", 60]) {
    const result = await regridded(scratch("levels.nc"), {
      levels: [900, 500, 100],
      variables: "onPressure,onHybrid",
      maxMem,
    });
    expect(result.onPressure).toEqual([near(900), near(900), near(500), near(500), NaN, NaN]);
    expect(result.onHybrid).toEqual([near(900), NaN, near(500), near(500), near(100), near(100)]);
  }
});

test("coarsening takes the mean by area, and drops what is left over", async () => {
  const source = regularFile(scratch("blocks.nc"), [0, 60, 80], [350, 355, 0, 5], {
    f: (lat, lon) => lat + Number(lon % 10 === 5),
  });
  const { f, lat, lon } = await regridded(source, { coarsen: 2 });
  const [low, high] = [1, Math.sin(70 * RADIANS) - 0.5];
  expect([lat, lon]).toEqual([[30], [352.5, 2.5]]);
  expect(
    worstError(
      f,
      [0, 1].map(() => 0.5 + (60 * high) / (low + high)),
    ),
  ).toBeLessThan(1e-5);
});

test("a source that is chunked for time series is copied into planes, and the copy is removed", async () => {
  const [rows, columns, hours] = [steps(60, -59, 2), steps(120, 0, 3), steps(160)];
  const values = hours.flatMap((hour) => over(rows, columns, (lat) => hour + lat));
  const coordinates = {
    time: [["time"], hours, { units: "hours since 2020-01-01" }],
    lat: [["lat"], rows, NORTH],
    lon: [["lon"], columns, EAST],
  };
  writeNetcdf3(
    scratch("long.nc"),
    { time: 160, lat: 60, lon: 120 },
    { ...coordinates, f: [["time", "lat", "lon"], values, {}, "float32"] },
  );
  await convert(scratch("long.nc"), scratch("series.zarr"), { chunks: "time=-1,lat=30,lon=30", compression: "none" });
  const stages = new Set();
  const options = { gpu, resolution: 30, maxMem: "2MB", temp: scratch("temp"), chunks: "time=-1" };
  await regrid(scratch("series.zarr"), scratch("planes.zarr"), {
    ...options,
    method: "conservative",
    onProgress: ({ stage }) => stages.add(stage),
  });
  const means = await valuesOf((await openDataset(scratch("planes.zarr"))).variables.get("f"), { lat: 1, lon: 0 });
  expect(
    worstError(
      means,
      hours.map((hour) => hour + means[0]),
    ),
  ).toBeLessThan(1e-4);
  expect([...stages].join()).toContain("writing planes");
  expect(readdirSync(scratch("temp"))).toEqual([]);
});

test("files are joined, regridded and written as one chunk in time, and weights are cached", async () => {
  const files = steps(3).map((file) => {
    const values = steps(2, 2 * file).flatMap((hour) => over(lons, lats, (lon, lat) => hour + smooth(lat, lon)));
    writeNetcdf3(
      scratch(`part${file}.nc`),
      { time: 2, lat: 37, lon: 72 },
      {
        time: [["time"], steps(2, 2 * file), { units: "hours since 2020-01-01" }],
        lat: [["lat"], lats, NORTH],
        lon: [["lon"], lons, EAST],
        f: [["time", "lon", "lat"], values, { units: "K" }],
      },
    );
    return scratch(`part${file}.nc`);
  });
  const options = { gpu, resolution: 10, chunks: "time=-1", cache: scratch("own-cache"), maxMem: "100kB" };
  const first = await regrid(files, scratch("joined.zarr"), options);
  expect(first.weights).toEqual({ computed: 1, cached: 0 });
  expect(first.arrays.find(({ name }) => name === "f").chunks[0]).toBe(6);
  const due = steps(6).flatMap((hour) =>
    over(steps(18, -85, 10), steps(36, 0, 10), (lat, lon) => hour + smooth(lat, lon)),
  );
  const written = async (name) => valuesOf((await openDataset(scratch(name))).variables.get("f"));
  expect(worstError(await written("joined.zarr"), due)).toBeLessThan(1e-6);

  expect((await regrid(files, scratch("joined.nc"), options)).weights).toEqual({ computed: 0, cached: 1 });
  expect(await written("joined.nc")).toEqual(await written("joined.zarr"));
  await expect(regrid(files, scratch("joined.nc"), options)).rejects.toThrow("--overwrite");
  writeFileSync(scratch("own-cache", "weights", readdirSync(scratch("own-cache", "weights"))[0]), "damaged weights.");
  expect((await regrid(files, scratch("again.zarr"), options)).weights).toEqual({ computed: 1, cached: 0 });
});

test("what has no grid is copied, without the names of a grid that is gone", async () => {
  writeNetcdf3(
    scratch("summarised.nc"),
    { lat: 37, lon: 72 },
    {
      lat: [["lat"], lats, NORTH],
      lon: [["lon"], lons, EAST],
      f: [["lat", "lon"], over(lats, lons, smooth)],
      least: [[], [1], { units: "K", coordinates: "x_image", grid_mapping: "projection" }],
    },
  );
  using result = await regridDataset(gpu, scratch("summarised.nc"), { coarsen: 2 });
  expect(result.variables.get("least").attrs).toEqual({ units: "K" });
});

test("files are joined along a new dimension, and then regridded", async () => {
  const files = [1, 2].map((value) => regularFile(scratch(`run${value}.nc`), lats, lons, { f: () => value }));
  await regrid(files, scratch("runs.zarr"), { gpu, cache: scratch("cache"), along: "run", resolution: 30 });
  const f = (await openDataset(scratch("runs.zarr"))).variables.get("f");
  expect(f.dims).toEqual(["run", "lat", "lon"]);
  expect([...(await valuesOf(f))]).toEqual([1, 2].flatMap((value) => Array(72).fill(expect.closeTo(value, 5))));
});

test("an output that is one of the files of an open dataset is refused", async () => {
  const files = [1, 2].map((value) => regularFile(scratch(`kept${value}.nc`), lats, lons, { f: () => value }));
  const options = { gpu, cache: scratch("cache"), overwrite: true };
  using joined = await openDataset(files, { along: "run" });
  await expect(regrid(joined, files[1], { ...options, resolution: 30 })).rejects.toThrow(/the input/);
  await expect(regrid(globe, files[1], { ...options, to: joined })).rejects.toThrow(/the input/);
});
