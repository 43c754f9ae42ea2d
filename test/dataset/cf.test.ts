import { expect, test } from "vitest";
import { CALENDARS } from "../../src/dataset/calendars.js";
import { readTimes } from "../../src/dataset/times.js";
import { scratchFolder } from "../support/files.js";
import { openVariable, valuesOf } from "../support/variables.js";
import { coordinate, writeArray, writeGroup } from "../support/zarr-stores.js";

const scratch = scratchFolder();
let serial = 0;
const stored = async (dtype, values, attrs) =>
  openVariable(await writeArray(scratch(`a${serial++}`), { shape: [values.length], dtype, values, attrs }));

test.each([
  ["_Unsigned false", "int8", [-127], { _Unsigned: "false" }, [-127]],
  [
    "_Unsigned true",
    "int16",
    [-7, -1, -2],
    { _Unsigned: "true", _FillValue: -1, valid_range: [0, -6] },
    [65529, NaN, NaN],
  ],
  ["a double scale", "int16", [2194], { scale_factor: 0.01 }, [2194 * 0.01]],
  ["a double marker of float32", "float32", [1, 1e37], { missing_value: 1e37 }, [1, NaN]],
  ["several markers", "int32", [1, 2, 3], { missing_value: [1, 3] }, [NaN, 2, NaN]],
  ["numbers as text", "int16", [4, -999], { missing_value: "-999", scale_factor: "0.5" }, [2, NaN]],
  ["limits in stored terms", "int16", [5, 11], { scale_factor: 2, valid_max: 10 }, [10, NaN]],
  [
    "limits in physical terms",
    "int16",
    [0, 2, 9],
    { scale_factor: 0.5, add_offset: 200, valid_range: [200.5, 203] },
    [NaN, 201, NaN],
  ],
])("%s", async (_, dtype, values, attrs, due) => {
  expect(await valuesOf(stored(dtype, values, attrs))).toEqual(due);
});

test("raw values are neither masked nor scaled", async () => {
  expect(await valuesOf(stored("int16", [3, -1], { scale_factor: 2, _FillValue: -1 }), {}, { raw: true })).toEqual([
    3, -1,
  ]);
});

test("ERA5's expver dimension is folded away", async () => {
  const t = {
    shape: [3, 2, 1],
    dims: ["time", "expver", "lat"],
    chunks: [2, 1, 1],
    values: [280, NaN, 281, 281, NaN, 282],
  };
  const variable = await openVariable(
    await writeGroup(scratch("expver"), { t, expver: coordinate("expver", [1, 5]) }),
    "t",
  );
  expect([variable.dims, [...variable.coords.keys()], await valuesOf(variable)]).toEqual([
    ["time", "lat"],
    [],
    [280, 281, 282],
  ]);
});

test("a variable has its dimension, scalar and auxiliary coordinates", async () => {
  const path = await writeGroup(scratch("coords"), {
    t: { shape: [2], dims: ["x"], attrs: { coordinates: "height  lat absent other" } },
    x: coordinate("x", [0, 1]),
    lat: coordinate("x", [50, 51]),
    other: coordinate("y", [0]),
    height: { shape: [] },
  });
  expect([...(await openVariable(path, "t")).coords.keys()]).toEqual(["x", "height", "lat"]);
});

test.each([
  ["hours since 1-1-1 00:00:0.0", undefined, 17067072, "1948-01-01T00:00:00Z"],
  ["days since 1582-10-04", "Gregorian", 1, "1582-10-15T00:00:00Z"],
  ["days since 1582-10-04", "proleptic_gregorian", 1, "1582-10-05T00:00:00Z"],
  ["days since 1900-02-28", "julian", 1, "1900-02-29T00:00:00Z"],
  ["days since 2000-02-28", "noleap", 1, "2000-03-01T00:00:00Z"],
  ["days since 2001-02-28", "366_day", 1.5, "2001-02-29T12:00:00Z"],
  ["months since 2001-01-30", "360_day", 1, "2001-02-30T00:00:00Z"],
  ["seconds since 1992-10-8 15:15:42.5 -6:00", undefined, 0, "1992-10-08T21:15:42.500Z"],
  ["Minutes since 2020-01-01T05:30+05:30", undefined, -1, "2019-12-31T23:59:00Z"],
  ["hrs since 20220101 06:00:00 UTC", undefined, 1, "2022-01-01T07:00:00Z"],
  ["days since 1850-01-01", undefined, 60000 + 1 / 24, "2014-04-11T01:00:00Z"],
])("%s, calendar %s", async (units, calendar, value, due) => {
  expect(await readTimes(await stored("float64", [value], { units, calendar }))).toEqual([due]);
});

test.each([
  [{ units: "months since 2000-01-01" }, 1, "no fixed length"],
  [{ units: "days since 2001-02-29" }, 1, "is no date"],
  [{ units: "days" }, 1, "not like"],
  [{ units: "days since 2000-01-01", calendar: "nolep" }, 1, 'Did you mean "noleap"'],
  [{ units: "days since 2000-01-01" }, NaN, "is missing"],
  [{ units: "days since 2000-01-01" }, 1e30, "is no date"],
])("%o with %d is refused", async (attrs, value, cause) => {
  await expect(readTimes(await stored("float64", [value], attrs))).rejects.toThrow(cause);
});

test("day numbers and dates are each other's inverse", () => {
  for (const calendar of CALENDARS.values()) {
    const days = Array.from({ length: 2000 }, (_, i) => 577 * i - 200_000);
    expect(days.map((day) => calendar.dayNumber(calendar.date(day)))).toEqual(days);
  }
});
