import { expect, test } from "vitest";
import { readTimes } from "../../src/dataset/times.js";
import { openDataset } from "../../src/formats/open.js";
import { scratchFolder } from "../support/files.js";
import { valuesOf } from "../support/variables.js";
import { coordinate, writeGroup } from "../support/zarr-stores.js";

const scratch = scratchFolder();
let serial = 0;

function file(
  times,
  { units = "hours since 2000-01-01", calendar, lats = [10], name = "t", others, ...settings } = {},
) {
  return writeGroup(scratch(`file${serial++}.zarr`), {
    time: coordinate("time", times, { units, calendar, bounds: "edges" }),
    edges: { shape: [times.length, 2], dims: ["time", "side"], values: times.flatMap((time) => [time, time + 1]) },
    lat: coordinate("lat", lats),
    [name]: { shape: [lats.length, times.length], dims: ["lat", "time"], ...settings },
    ...others,
  });
}
const open = async (...files) => (await openDataset(await Promise.all(files))).variables;

test("files with their own packing and time units join in the order of their times", async () => {
  const packed = (scale_factor, length) => ({
    dtype: "int16",
    values: Array(length).fill(100),
    attrs: { scale_factor },
  });
  const variables = await open(
    file([1], { units: "days since 2000-01-01", ...packed(0.2, 1) }),
    file([0, 12], packed(0.1, 2)),
  );
  const t = variables.get("t");
  expect([t.shape, await valuesOf(t), await valuesOf(t, { time: { start: 1 } })]).toEqual([
    [1, 3],
    [10, 10, 20],
    [10, 20],
  ]);
  const due = ["2000-01-01T00:00:00Z", "2000-01-01T12:00:00Z", "2000-01-02T00:00:00Z"];
  expect([await readTimes(t.coords.get("time")), await readTimes(variables.get("time"))]).toEqual([due, due]);
  expect(await valuesOf(variables.get("edges"))).toEqual([0, 1, 12, 13, 24, 48]);
});

test("variables side by side keep their own coordinates", async () => {
  const variables = await open(file([0, 1], { lats: [1, 2, 3] }), file([1, 2], { name: "q", lats: [5] }));
  expect(await Promise.all(["t", "q"].map((name) => valuesOf(variables.get(name).coords.get("lat"))))).toEqual([
    [1, 2, 3],
    [5],
  ]);
});

test("one name with other dimensions is kept under the name of its file", async () => {
  const surface = await writeGroup(scratch("surface.zarr"), { t: { shape: [1], dims: ["lat"], values: [9] } });
  const variables = await open(surface, file([0]));
  expect([variables.get("t").dims, await valuesOf(variables.get("t@surface.zarr"))]).toEqual([["lat", "time"], [9]]);
});

test.each([
  ["overlap from 2000-01-01T01:00:00Z", [1, 2], {}],
  ["do not increase", [3, 2], {}],
  ['"lat" coordinates differ', [2], { lats: [11] }],
  ["shapes are", [2], { lats: [10, 11] }],
  ["calendars differ", [2], { calendar: "360_day" }],
  ["units are", [2], { attrs: { units: "degC" } }],
])("files are refused where: %s", async (cause, times, settings) => {
  await expect(open(file([0, 1]), file(times, settings))).rejects.toThrow(cause);
});

test("a variable that two files both hold is read only if they agree", async () => {
  const mask = (value) => ({ others: { mask: { shape: [1], dims: ["lat"], values: [value] } } });
  expect(await valuesOf((await open(file([0], mask(1)), file([1], mask(1)))).get("mask"))).toEqual([1]);
  const variables = await open(file([0], mask(1)), file([1], mask(2)));
  await expect(valuesOf(variables.get("mask"))).rejects.toThrow("other values at the same coordinates");
  expect(await valuesOf(variables.get("t"))).toEqual([0, 0]);
});

const openWith = async (options, ...files) => openDataset(await Promise.all(files), options);

test.each([
  ["first", [10, 11, 12, 23]],
  ["last", [10, 21, 22, 23]],
])("times that two files hold are taken from the %s, and reported", async (overlaps, due) => {
  const files = [file([1, 2, 3], { values: [21, 22, 23] }), file([0, 1, 2], { values: [10, 11, 12] })];
  const { variables, warnings } = await openWith({ overlaps }, ...files);
  expect([await valuesOf(variables.get("t")), await valuesOf(variables.get("time"))]).toEqual([due, [0, 1, 2, 3]]);
  expect(warnings).toEqual([expect.stringContaining("2 times from 2000-01-01T01:00:00Z: taken from")]);
});

test("a gap is reported or refused, and months of unequal length are none", async () => {
  const gap = "a gap between 2000-01-01T06:00:00Z and 2000-01-01T18:00:00Z";
  expect((await openWith({}, file([0, 6]), file([18, 24]))).warnings).toEqual([expect.stringContaining(gap)]);
  await expect(openWith({ gaps: "error" }, file([0, 6]), file([18, 24]))).rejects.toThrow(gap);
  const months = [31, 60, 91].map((day) => file([24 * day]));
  expect((await openWith({ gaps: "error" }, ...months)).warnings).toEqual([]);
  await expect(openWith({ gaps: "fill" }, file([0]))).rejects.toThrow("gaps is one of warn, error");
});

test("files join along a new dimension in the order given, each with its own packing", async () => {
  const packed = (scale_factor) => file([0], { dtype: "int16", values: [100], attrs: { scale_factor } });
  const t = (await openWith({ along: "member" }, packed(0.2), packed(0.1))).variables.get("t");
  expect([t.dims, await valuesOf(t), await valuesOf(t.coords.get("member"))]).toEqual([
    ["member", "lat", "time"],
    [20, 10],
    [0, 1],
  ]);
  await expect(openWith({ along: "member" }, file([0]), file([1]))).rejects.toThrow('"time" is in both');
  await expect(openWith({ along: "member" }, file([0]), file([0], { name: "q" }))).rejects.toThrow("Only one of");
  await expect(openWith({ along: "lat" }, file([0]), file([0]))).rejects.toThrow('a dimension "lat" already');
});

test("a scalar of the new dimension's name gives the order, and its files are joined in time first", async () => {
  const part = (number, time) =>
    file([time], { values: [10 * number + time], others: { number: { shape: [], dims: [], values: [number] } } });
  const t = (await openWith({ along: "number" }, part(7, 1), part(2, 0), part(7, 0), part(2, 1))).variables.get("t");
  expect([await valuesOf(t.coords.get("number")), await valuesOf(t)]).toEqual([
    [2, 7],
    [20, 21, 70, 71],
  ]);
});

test("scalar times in different units become one axis", async () => {
  const snapshot = (name, value, units) =>
    writeGroup(scratch(name), {
      time: { shape: [], dims: [], values: [value], attrs: { units } },
      t: { shape: [1], dims: ["x"], values: [value], attrs: { coordinates: "time" } },
    });
  const files = [snapshot("late", 1, "days since 2000-01-01"), snapshot("early", 6, "hours since 2000-01-01")];
  await expect(open(...files)).rejects.toThrow('Join them along "time"');
  const t = (await openWith({ along: "time" }, ...files)).variables.get("t");
  expect([await valuesOf(t), await readTimes(t.coords.get("time"))]).toEqual([
    [6, 1],
    ["2000-01-01T06:00:00Z", "2000-01-02T00:00:00Z"],
  ]);
});
