import { expect, test } from "vitest";
import { convert } from "../../src/archive/convert.js";
import { derive } from "../../src/prepare/regrid-dataset.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { writeNetcdf3 } from "../support/netcdf3.js";
import { valuesOf } from "../support/variables.js";
import { curvedFile, over, polarPlaces, RADIANS, regularFile, steps, unitVector, worstError } from "./support.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();
let files = 0;

/** Each input is its values and its units. */
function pointFile(inputs) {
  const entries = Object.entries(inputs).map(([name, [values, units]]) => [
    name,
    [["point"], [values].flat(), units && { units }],
  ]);
  const path = scratch(`${files++}.nc`);
  writeNetcdf3(path, { point: entries[0][1][1].length }, Object.fromEntries(entries));
  return path;
}

async function derived(data, name, options?) {
  using dataset = await derive(gpu, data, [name], options);
  return await valuesOf(dataset.variables.get(name));
}

// prettier-ignore
test.each([
  // The worked examples in MetPy's documentation, with Bolton's saturation pressure.
  ["potential_temperature", { t: [273, "K"], p: [800, "mbar"] }, 290.972015, 1e-3],
  ["equivalent_potential_temperature", { t: [20, "degC"], td: [18, "degC"], p: [850, "hPa"] }, 353.937994, 0.05],
  ["virtual_temperature", { t: [283, "K"], mixr: [12, "g/kg"] }, 285.039709, 1e-3],
  ["relative_humidity", { t2m: [25, "degC"], d2m: [12, "degC"] }, 44.2484765, 1e-3],
  ["dew_point", { t: [10, "degC"], rh: [50, "%"] }, 273.15 + 0.0536760815, 1e-3],
  // The standard atmosphere has 898.746 hPa and 281.65 K at 1000 m, and a density of 0.7361 kg/m³ at 5000 m.
  ["sea_level_pressure", { sp: [898.746, "hPa"], t2m: [281.65, "K"], orog: [1000, "m"] }, 101325, 1.5],
  ["vertical_velocity", { omega: [-1, "Pa/s"], t: [255.65, "K"], p: [540.2, "hPa"] }, 1 / 0.7361 / 9.80665, 2e-5],
  // By definition. At 0 °C the saturation pressure is 6.112 hPa.
  ["geopotential_height", { z: [49033.25, "m**2 s**-2"] }, 5000, 1e-3],
  ["mixing_ratio", { q: [20, "g/kg"] }, 1 / 49, 1e-8],
  ["mixing_ratio", { td: [0, "degC"], p: [1000, "hPa"] }, (0.622 * 6.112) / (1000 - 6.112), 1e-6],
  ["specific_humidity", { t: [0, "degC"], r: [1, "1"], p: [1000, "hPa"] }, (0.622 * 6.112) / (1000 - 0.378 * 6.112), 1e-6],
  ["wind_speed", { u10: [30, "kt"], v10: [40, "kt"] }, (50 * 1852) / 3600, 1e-5],
])("%s from %j", async (name, inputs, due, tolerance) => {
  expect(Math.abs((await derived(pointFile(inputs), name))[0] - due)).toBeLessThan(tolerance);
});

test("the wind's direction is where it comes from, with 0 for a calm", async () => {
  const data = pointFile({ u: [[0, -5, 0, 5, 10, 0, NaN], "m/s"], v: [[-5, 0, 5, 0, 10, 0, 1], "m/s"] });
  expect(await derived(data, "wind_direction")).toEqual([
    ...[360, 90, 180, 270, 225, 0].map((due) => expect.closeTo(due, 3)),
    NaN,
  ]);
});

test("precipitable water is the integral down to the ground, of the levels that the inputs share", async () => {
  const [levels, ground] = [
    [1000, 850, 700, 500, 300],
    [1000, 780, 1030],
  ];
  const sizes = { level: 5, lev: 2, point: 3 };
  const q = [["level", "point"], over(levels, ground, (level) => 1e-5 * level), { units: "kg/kg" }];
  const level = [["level"], levels, { units: "hPa" }];
  writeNetcdf3(scratch("q.nc"), sizes, { level, q });
  writeNetcdf3(scratch("sp.nc"), sizes, { sp: [["point"], ground, { units: "hPa" }] });
  const downTo = (hPa) => (0.5e-5 * (hPa ** 2 - 300 ** 2) * 100) / 9.80665;
  for (const maxMem of ["1GB", 60]) {
    const all = await derived([scratch("q.nc"), scratch("sp.nc")], "precipitable_water", { maxMem });
    expect(worstError(all, [downTo(1000), downTo(780), downTo(1000) + (0.01 * 3000) / 9.80665])).toBeLessThan(1e-4);
  }
  expect(
    worstError(
      await derived(scratch("q.nc"), "precipitable_water"),
      ground.map(() => downTo(1000)),
    ),
  ).toBeLessThan(1e-4);

  writeNetcdf3(
    scratch("t.nc"),
    { level: 2, point: 3 },
    {
      level: [["level"], [500, 1000], { units: "hPa" }],
      t: [["level", "point"], [250, 250, 250, 300, 300, 300], { units: "K" }],
    },
  );
  using both = await derive(gpu, [scratch("q.nc"), scratch("t.nc")], ["virtual_temperature"]);
  expect(await valuesOf(both.variables.get("virtual_temperature"), { point: 0 })).toEqual([
    expect.closeTo(250.76, 2),
    expect.closeTo(301.823, 2),
  ]);
  expect(both.warnings.join()).toContain('only the 2 values of "level"');
});

// With the stream function xz and the velocity potential xy, both of degree 2, each Laplacian is -6 times its field.
const RADIUS_M = 6.37122e6;
const slope = (field, lat, lon, dLat, dLon) =>
  (field(...unitVector(lat + dLat, lon + dLon)) - field(...unitVector(lat - dLat, lon - dLon))) / (2e-4 * RADIANS);
const eastward = (field, lat, lon) => slope(field, lat, lon, 0, 1e-4) / Math.cos(lat * RADIANS);
const [stream, potential] = [(x, _, z) => x * z, (x, y) => x * y];
const offPole = (lat) => Math.max(-89.999, Math.min(89.999, lat));
const winds = {
  u: [(lat, lon) => eastward(potential, offPole(lat), lon) - slope(stream, lat, lon, 1e-4, 0), { units: "m/s" }],
  v: [(lat, lon) => slope(potential, lat, lon, 1e-4, 0) + eastward(stream, offPole(lat), lon), { units: "m/s" }],
};

test.each([
  ["vorticity", stream],
  ["divergence", potential],
])("%s is of second order everywhere: at the poles, the seam and the edges of a map", async (name, field) => {
  const errorOn = async (data, places) => {
    const scaled = (await derived(data, name)).map((value) => value * RADIUS_M);
    return worstError(
      scaled,
      places.map((place) => -6 * field(...unitVector(...place))),
    );
  };
  const onGlobe = (step) => {
    const [lats, lons] = [steps(180 / step + 1, 90, -step), steps(360 / step, 0, step)];
    return errorOn(
      regularFile(scratch(`${files++}.nc`), lats, lons, winds),
      over(lats, lons, (...place) => place),
    );
  };
  const onMap = (count) =>
    errorOn(
      curvedFile(scratch(`${files++}.nc`), { y: count, x: count }, polarPlaces(count), winds),
      polarPlaces(count),
    );
  for (const [coarse, fine] of [
    [await onGlobe(6), await onGlobe(3)],
    [await onMap(15), await onMap(29)],
  ]) {
    expect(Math.log2(coarse / fine)).toBeGreaterThan(1.9);
    expect(fine).toBeLessThan(0.02);
  }
});

const xs = [-2.5, -1e-4, 0, 3e-7, 0.2, 1, 7, 300];
const numbers = pointFile({ a: [xs], "2t": [xs.map((x) => x + 1)], gap: [xs.map((x) => (x > 0 ? NaN : x))] });

test.each([
  ["x - 273.15", (x) => x - 273.15],
  ["log(x + 1e-6)", (x) => Math.log(x + 1e-6)],
  [
    "-x ** 2 + 2 ^ -x ^ 2 * 3 - 8 / 4 / 2 + x % 2",
    (x) => -(x ** 2) + 2 ** -(x ** 2) * 3 - 1 + x - 2 * Math.floor(x / 2),
  ],
  ["log1p(x) * expm1(x / 10)", (x) => Math.log1p(x) * Math.expm1(x / 10)],
  ["1 / x + sqrt(x)", (x) => (x === 0 ? NaN : 1 / x + Math.sqrt(x))],
  [
    "2 + sin(x / 50) * cos(x / 40) + atan2(x, -1) + tanh(x)",
    (x) => 2 + Math.sin(x / 50) * Math.cos(x / 40) + Math.atan2(x, -1) + Math.tanh(x),
  ],
  [
    "where(x > 0 and not x >= 7, log10(x), clip(x, -1, 10))",
    (x) => (x > 0 && x < 7 ? Math.log10(x) : Math.max(-1, Math.min(10, x))),
  ],
])("the expression %s", async (formula, due) => {
  const values = await derived(numbers, "y", { derived: { y: { needs: "a", formula } } });
  xs.map(due).forEach((value, at) =>
    Number.isNaN(value)
      ? expect(values[at]).toBeNaN()
      : expect(Math.abs(values[at] - value)).toBeLessThanOrEqual(2e-5 * Math.abs(value) + (xs[at] === 1 ? 1e-6 : 0)),
  );
});

test("definitions come in any order, as expressions or functions, and missing values stay missing", async () => {
  const definitions = {
    last: "middle + max(gap, 0)",
    middle: { needs: ["first", "a"], compute: ({ first, a }) => first.sub(a) },
    first: { needs: "2t", compute: async (inputs) => (await inputs["2t"].read()).map((value) => value + 1) },
    a: "a + 0 * `2t`",
  };
  expect(await derived(numbers, "last", { derived: definitions })).toEqual(
    xs.map((x) => (x > 0 ? NaN : expect.closeTo(2, 5))),
  );
  const chosen = { speed: { use: "wind_speed", with: { eastward_wind: "a", northward_wind: "a" } } };
  expect((await derived(numbers, "speed", { derived: chosen }))[6]).toBeCloseTo(7 * Math.SQRT2, 5);
});

test("a NetCDF-4 dimension without a coordinate is no variable", async () => {
  await convert(numbers, scratch("numbers4.nc"));
  await expect(derived(scratch("numbers4.nc"), "y", { derived: { y: "point - 1" } })).rejects.toThrow(
    'unknown name "point"',
  );
});

test("a definition that nothing uses gets a warning", async () => {
  using dataset = await derive(gpu, numbers, ["y"], { derived: { y: "half * 2", half: "a / 2", spare: "a" } });
  expect(dataset.warnings).toEqual([expect.stringContaining('"spare" is not made')]);
});

test.each([
  [{ y: "b + 1", b: "c", c: "y * a" }, "a cycle: y -> b -> c -> y"],
  [{ y: "y + 1" }, "a cycle: y -> y"],
  [{ y: "a + gapp" }, /"y" has the unknown name "gapp".*Did you mean "gap"/],
  [{ y: { needs: "a", formula: "x + gap" } }, 'unknown name "gap"'],
  [{ y: "vorticity" }, /"vorticity" cannot be derived .* lacks eastward_wind/],
  [{ y: "lg(a)" }, /no function "lg". Did you mean "log"/],
  [{ y: "constructor.constructor('return process')()" }, 'at character 12, and has "."'],
  [{ y: "a + toString" }, 'unknown name "toString"'],
  [{ y: "a; } fn main() {" }, 'has ";"'],
  [{ y: "min(a)" }, "takes 2 values"],
  [{ y: "(a + 1" }, 'ends where it needs ")"'],
  [{ y: `${"(".repeat(1000)}a${")".repeat(1000)}` }, "nested more than 64"],
  [{ y: { needs: "a", compute: () => new Float32Array(1) } }, "its inputs' shape"],
])("bad definition %# is refused", async (definitions, message) => {
  await expect(derived(numbers, "y", { derived: definitions })).rejects.toThrow(message);
});
