import fc from "fast-check";
import { expect, test } from "vitest";
import { parseIndexSelection, parseLabelSelection } from "../../src/dataset/select-text.js";
import { selectIndices, selectLabels } from "../../src/dataset/select.js";
import { readTimes } from "../../src/dataset/times.js";
import { openDataset } from "../../src/formats/open.js";
import { scratchFolder } from "../support/files.js";
import { valuesOf } from "../support/variables.js";
import { coordinate, ramp, writeGroup } from "../support/zarr-stores.js";

const scratch = scratchFolder();
const LONS = [0, 90, 180, 270];
const dataset = await openDataset(
  await writeGroup(scratch("labels.zarr"), {
    valid_time: coordinate("valid_time", [0, 12, 24, 36, 744], { units: "hours since 2022-01-01" }),
    pressure_level: coordinate("pressure_level", [850, 500, 250], { units: "hPa" }),
    lat: { ...coordinate("lat", [0.3, 0.2, 0.1]), dtype: "float32" },
    lon: coordinate("lon", LONS, { units: "degrees_east", bounds: "edges" }),
    edges: { shape: [4, 2], dims: ["lon", "side"], values: LONS.flatMap((lon) => [lon - 45, lon + 45]) },
    t: { shape: [5, 3, 3, 4], chunks: [2, 2, 2, 3], dims: ["valid_time", "pressure_level", "lat", "lon"] },
  }),
);
const t = dataset.variables.get("t");

test("views of views of joined files hold the values that their indices name", async () => {
  const part = (name, times) =>
    writeGroup(scratch(name), {
      time: coordinate("time", times, { units: "days since 2000-01-01" }),
      a: {
        shape: [times.length, 7],
        chunks: [2, 3],
        order: [1, 0],
        dims: ["time", "x"],
        values: ramp(7 * times.length, 7 * times[0]),
      },
    });
  const a = (await openDataset([await part("b", [3, 4, 5, 6]), await part("a", [0, 1, 2])])).variables.get("a");
  const indices = fc.array(fc.nat(6), { minLength: 1, maxLength: 9 });
  const property = fc.asyncProperty(indices, indices, indices, async (time, x, again) => {
    const picks = again.map((at) => at % time.length);
    const view = selectIndices(selectIndices(a, { time, x }), { time: picks });
    expect(await valuesOf(view)).toEqual(picks.flatMap((at) => x.map((column) => 7 * time[at] + column)));
    expect(await valuesOf(view, { x: x.length - 1 })).toEqual(picks.map((at) => 7 * time[at] + x.at(-1)));
    expect(await valuesOf(view.coords.get("time"))).toEqual(picks.map((at) => time[at]));
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test.each([
  ["time", "2022-01-02", "valid_time", [24, 36]],
  ["time", "2022-01", "valid_time", [0, 12, 24, 36]],
  ["time", new Date("2022-01-01T12:00Z"), "valid_time", [12]],
  ["time", { from: "2022-01-01T13:00+01:00", to: "2022-01-02" }, "valid_time", [12, 24, 36]],
  ["valid_time", { from: "2022-01-03" }, "valid_time", [744]],
  ["level", [250, 850], "pressure_level", [250, 850]],
  ["level", { from: 300, to: 900 }, "pressure_level", [850, 500]],
  ["latitude", { from: 0.3, to: 0.2 }, "lat", [0.3, 0.2].map(Math.fround)],
  ["lat", 0.1, "lat", [Math.fround(0.1)]],
  ["lon", { from: -100, to: 90 }, "lon", [-90, 0, 90]],
  ["lon", { from: 170, to: 10 }, "lon", [180, 270, 360]],
  ["lon", { from: -180, to: 180 }, "lon", [-180, -90, 0, 90]],
  ["lon", -90, "lon", [-90]],
])("%s = %j", async (name, chosen, dim, due) => {
  expect(await valuesOf((await selectLabels(t, { [name]: chosen })).coords.get(dim))).toEqual(due);
});

test("a box across the seam takes values, coordinates and bounds with it", async () => {
  const labels = parseLabelSelection(["lon=-100..10,level=500", "time=2022-02"]);
  const { variables } = selectIndices(await selectLabels(dataset, labels), parseIndexSelection(["lat=-1"]));
  const first = 4 * 36 + 12 + 2 * 4;
  expect([variables.get("t").shape, await valuesOf(variables.get("t"))]).toEqual([
    [1, 1, 1, 2],
    [first + 3, first],
  ]);
  expect([await valuesOf(variables.get("lon")), await valuesOf(variables.get("edges"))]).toEqual([
    [-90, 0],
    [-135, -45, -45, 45],
  ]);
  expect(await readTimes(variables.get("valid_time"))).toEqual(["2022-02-01T00:00:00Z"]);
});

test("on a curved grid, a box gives the rows and columns that hold it", async () => {
  const plane = (values, attrs) => ({ shape: [3, 3], dims: ["y", "x"], values, attrs });
  const { variables } = await selectLabels(
    await openDataset(
      await writeGroup(scratch("curved.zarr"), {
        XLAT: plane([0, 1, 2, 10, 11, 12, 20, 21, 22], { units: "degree_north" }),
        XLONG: plane([170, 179, -170, 171, 180, -169, 172, -179, -168], { units: "degree_east" }),
        a: plane(ramp(9), { coordinates: "XLAT XLONG" }),
      }),
    ),
    { lat: { from: 5, to: 25 }, lon: { from: 175, to: -175 } },
  );
  expect([await valuesOf(variables.get("a")), await valuesOf(variables.get("XLAT"))]).toEqual([
    [4, 7],
    [11, 21],
  ]);
});

test.each([
  [{ level: 700 }, "has no 700. It has 850, 500, 250"],
  [{ time: { from: "2023" } }, 'has no value from "2023"'],
  [{ time: "01/02/2022" }, "not a date"],
  [{ time: "2022-02-30" }, "not a date"],
  [{ lat: "" }, "not a number"],
  [{ lat: { start: 1 } }, "{ from, to }"],
  [{ lonn: 0 }, 'Did you mean "lon"'],
])("%j is refused", async (selection, cause) => {
  await expect(selectLabels(dataset, selection)).rejects.toThrow(cause);
});

test("a label that only some variables lack is refused with the name of one", async () => {
  const levels = (name, hpa) =>
    writeGroup(scratch(name), { level: coordinate("level", hpa), [name]: { shape: [hpa.length], dims: ["level"] } });
  const both = await openDataset([await levels("air", [850, 10]), await levels("omega", [850])]);
  await expect(selectLabels(both, { level: 10 })).rejects.toThrow('It has 850. That is so for "omega"');
  await expect(selectLabels(both, { level: 5 })).rejects.toThrow(/It has 850, 10\.$/);
});

test("indices are checked, and read from text", async () => {
  expect(await valuesOf(selectIndices(t, parseIndexSelection(["lon=1::2"])).coords.get("lon"))).toEqual([90, 270]);
  for (const lon of [4, 0.5, [], { stop: 5 }, { start: 3, stop: 1 }, { step: 0 }, { from: 1 }]) {
    expect(() => selectIndices(t, { lon })).toThrow("does not select");
  }
  for (const text of ["lon", "lon=a", "=1"]) expect(() => parseIndexSelection([text])).toThrow("is no selection");
});
