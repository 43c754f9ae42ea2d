import { mkdirSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { dataVariables, findVariable } from "../../../src/dataset/dataset.js";
import { readValues } from "../../../src/dataset/read.js";
import { readTimes } from "../../../src/dataset/times.js";
import { alongValidTime, messageOfDataset } from "../../../src/formats/grib/dataset.js";
import { openDataset } from "../../../src/formats/open.js";
import { Catalog } from "../../../src/prepare/weather/catalog.js";
import { scratchFolder } from "../../support/files.js";
import { mutationsOf } from "../../support/mutations.js";
import { isotach } from "../../support/processes.js";
import { openVariable, valuesOf } from "../../support/variables.js";
import { expectOnlyInputErrors, fieldSections, gridSection, message, messageOf } from "./messages.js";

const scratch = scratchFolder();
let files = 0;

function saved(...parts) {
  const path = scratch(`file-${files++}`);
  writeFileSync(path, Buffer.concat(parts.map((part) => Buffer.from(part))));
  return path;
}

const SIX = [1, 2, 3, 4, 5, 6];
const [U, V, PRESSURE, RAIN] = [
  [2, 2],
  [2, 3],
  [3, 0],
  [1, 8],
];
const point = (value, options) => message([value], { ...options, grid: { columns: 1, rows: 1 } });
const namesIn = async (data) => dataVariables(await openDataset(data)).map(({ name }) => name);

describe("fields", () => {
  test.each([
    ["alternate rows", 16, [1, 2, 3, 6, 5, 4]],
    ["columns", 32, [1, 4, 2, 5, 3, 6]],
    ["alternate columns", 48, [1, 4, 5, 2, 3, 6]],
  ])("scanned in %s come out as rows", async (_, scanning, stored) => {
    const dataset = await openDataset(saved(message(stored, { grid: { scanning } })));
    const { shape, data } = await readValues(findVariable(dataset));
    expect([shape, [...data]]).toEqual([[2, 3], SIX]);
    expect(await valuesOf(findVariable(messageOfDataset(dataset, 0)))).toEqual(stored);
  });

  test("u and v in one message are both there", async () => {
    const path = saved(
      messageOf([gridSection(), fieldSections(SIX, { code: U }), fieldSections(SIX.toReversed(), { code: V })]),
    );
    expect([await valuesOf(openVariable(path, "u")), await valuesOf(openVariable(path, "v"))]).toEqual([
      SIX,
      SIX.toReversed(),
    ]);
    expect([...messageOfDataset(await openDataset(path), 0).variables.keys()]).toEqual(["u", "v"]);
  });

  test("later fields of a message may reuse a bitmap, have none, or change the grid", async () => {
    const [first, third] = [
      [NaN, 2, 3, NaN, 5, 6],
      [NaN, 7, 8, NaN, 9, 10],
    ];
    const fields = [
      fieldSections(first),
      fieldSections(SIX, { code: U }),
      fieldSections(third, { code: V, bitmap: 254 }),
    ];
    const path = saved(
      messageOf([gridSection(), ...fields, gridSection({ rows: 1 }), fieldSections([7, 8, 9], { code: RAIN })]),
    );
    const read = await Promise.all(["t", "u", "v", "tp"].map((name) => valuesOf(openVariable(path, name))));
    expect(read).toEqual([first, SIX, third, [7, 8, 9]]);
  });

  test("padding and bulletin headers are passed over", async () => {
    const header = "****0000177773****\nLNUZ98 KWNS 020625\r\r\n";
    const path = saved(header, point(1), new Uint8Array(5000), header, point(2, { hours: 6 }), "\r\r\n\x03");
    expect(await valuesOf(openVariable(path))).toEqual([1, 2]);
  });
});

describe("variables", () => {
  test("span member, time, step and level, in any order of messages, with NaN where there is none", async () => {
    const all = Array.from({ length: 16 }, (_, n) =>
      point(n, {
        member: n >> 3,
        day: 1 + ((n >> 2) & 1),
        hours: 6 * ((n >> 1) & 1),
        level: [100, n & 1 ? 70 : 85000],
      }),
    );
    const variable = await openVariable(saved(...all.slice(1).reverse()));
    expect(variable.dims).toEqual(["number", "time", "step", "isobaricInhPa", "latitude", "longitude"]);
    expect(await valuesOf(variable)).toEqual(all.map((_, n) => n || NaN));
    expect(await valuesOf(variable.coords.get("isobaricInhPa"))).toEqual([850, 0.7]);
    expect((await readTimes(variable.coords.get("valid_time"))).at(-1)).toBe("2022-01-02T06:00:00Z");
  });

  test("that would share a name say how they differ, and repeats are kept", async () => {
    const rain = (value, hours, summedHours) => point(value, { code: RAIN, level: [1], hours, summedHours });
    const path = saved(
      ...[[1], [100, 50000], [7], [103, 2]].map((level) => point(1, { level })),
      message(SIX),
      rain(3, 6, 6),
      rain(8, 0, 12),
      point(1, { code: [99, 7] }),
    );
    expect(await namesIn(path)).toEqual(["t", "t_2", "t_surface", "t_tropopause", "t2m", "tp", "tp_2", "param_0_99_7"]);
    const [total, latest] = [await openVariable(path, "tp"), await openVariable(path, "tp_2")];
    expect([await valuesOf(total), await valuesOf(latest), await valuesOf(latest.coords.get("start_step"))]).toEqual([
      [8],
      [3],
      [6],
    ]);
    expect([(await openVariable(path, "2t")).name, (await openVariable(path, "unknown")).name]).toEqual([
      "t2m",
      "param_0_99_7",
    ]);
  });

  test("of many files join by step and member", async () => {
    mkdirSync(scratch("run"));
    for (let n = 0; n < 200; n++)
      writeFileSync(scratch("run", `f${n}`), point(n, { member: Math.floor(n / 20), hours: n % 20 }));
    const { dims, data } = await readValues(await openVariable(scratch("run/*")), { latitude: 0, longitude: 0 });
    expect([dims, [...data]]).toEqual([["number", "step"], Array.from({ length: 200 }, (_, n) => n)]);
  });

  test("along valid time take the shortest step where forecasts overlap", async () => {
    const path = saved(point(1), point(2, { hours: 6 }), point(3, { hour: 6 }), point(4, { hour: 6, hours: 12 }));
    expect(await valuesOf(alongValidTime(await openVariable(path)))).toEqual([1, 3, 4]);
    using catalog = await Catalog.open(path);
    expect((await catalog.require("temperature")).times).toEqual(
      ["00", "06", "18"].map((hour) => `2022-01-01T${hour}:00:00Z`),
    );
  });

  test("at other heights, or of extremes, are not taken for surface fields", async () => {
    using catalog = await Catalog.open(
      saved(
        point(1, { code: PRESSURE, level: [103, 80] }),
        point(1, { level: [7] }),
        point(1, { level: [103, 2], summedHours: 6, process: 2 }),
        point(1, { code: U, level: [103, 80] }),
      ),
    );
    for (const quantity of ["surfacePressure", "temperature2m", "eastwardWind10m"])
      expect(await catalog.find(quantity)).toBeUndefined();
  });

  test("that are nearly all empty are refused", async () => {
    const scattered = Array.from({ length: 200 }, (_, n) => point(n, { member: n, hours: n, level: [100, 100 + n] }));
    await expect(valuesOf(openVariable(saved(...scattered), "t"))).rejects.toThrow(
      /200 fields are scattered over 8000000/,
    );
  });
});

describe("bad input", () => {
  const good = message(SIX);
  const patched = (at, ...bytes) =>
    Buffer.concat([good.subarray(0, at), Buffer.from(bytes), good.subarray(at + bytes.length)]);

  test.each([
    ["an unknown data template", [message(SIX, { packing: 99 })], /data template 5\.99/],
    ["an unknown grid template", [message(SIX, { grid: { template: 999 } })], /grid template 3\.999/],
    ["an unknown product template", [message(SIX, { template: 999 })], /product template 4\.999/],
    ["another edition", [patched(7, 3)], /edition 3/],
    ["a wrong end", [patched(good.length - 1, 0)], /7777/],
    ["a message without its start", [good, patched(0, 0), good], /lost its start/],
    [
      "a grid larger than the data",
      [message(SIX, { grid: { columns: 9000, rows: 9000 } })],
      /6 values for 81000000 points/,
    ],
    ["a date that does not exist", [message(SIX, { day: 32 })], /does not exist/],
  ])("%s is refused with the file and the cause", async (_, parts, cause) => {
    const path = saved(...parts);
    const { message: text } = await openDataset(path).catch((error) => error);
    expect(text).toContain(path);
    expect(text).toMatch(cause);
  });

  test("a file that is cut anywhere in a message is refused", async () => {
    for (let kept = 1; kept < good.length; kept++) {
      await expect(openDataset(saved(good, good.subarray(0, kept)))).rejects.toThrow(/truncated/);
    }
  });

  test("an unsupported field is listed beside the others", async () => {
    const { variables } = await openDataset(saved(good, message(SIX, { code: U, packing: 200 })));
    expect([await valuesOf(variables.get("t")), variables.get("u").unreadable]).toEqual([
      SIX,
      expect.stringContaining("run-length"),
    ]);
  });

  test("damage gives values or a clear error", async () => {
    const two = messageOf([
      gridSection({ scanning: 48 }),
      fieldSections([1, NaN, 3, 4, 5, 6]),
      fieldSections(SIX, { summedHours: 6 }),
    ]);
    expect(
      await expectOnlyInputErrors(mutationsOf(Buffer.concat([two, good]), 300), scratch("damaged")),
    ).toBeGreaterThan(100);
  });
});

test("inspect gives one message in stored order, by ecCodes' name", async () => {
  const path = saved(message(SIX), message([9, 2, 3, 6, 5, 4], { level: [103, 2], grid: { scanning: 16 } }));
  const { stdout } = await isotach(["inspect", path, "--message", "1", "--var", "2t", "--stats", "--json"]);
  expect(JSON.parse(stdout)).toMatchObject({ dims: ["values"], shape: [6], first: [9, 2, 3], last: 4 });
  const { status, stderr } = await isotach(["inspect", path, "--message", "2"]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("has no message 2. It has 0 to 1")]);
});
