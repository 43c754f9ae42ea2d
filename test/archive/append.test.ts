import { describe, expect, test } from "vitest";
import { append } from "../../src/archive/append.js";
import { convert } from "../../src/archive/convert.js";
import { readTimes } from "../../src/dataset/times.js";
import { scratchFolder } from "../support/files.js";
import { openVariable } from "../support/variables.js";
import { coordinate, ramp } from "../support/zarr-stores.js";
import { hashOfFolder, read, readWithZarrita, stopAt, temperatures, writeHours } from "./support.js";

const scratch = scratchFolder();
let serial = 0;
const hours = (first, count, changes?) => writeHours(scratch(`${serial++}.zarr`), first, count, changes);

async function storeOf(count, options = {}, changes?) {
  const store = scratch(`${serial++}.zarr`);
  await convert(await hours(0, count, changes), store, { chunks: "time=4,lat=3", ...options });
  return store;
}

test.each([{}, { zarrFormat: 3 }, { shards: "time=8" }])(
  "fills the last chunk and goes on, with %j",
  async (options) => {
    const store = await storeOf(3, options);
    await append(await hours(3, 2), store);
    await append(await hours(5, 6), store);
    expect(await readWithZarrita(`${store}/t`)).toEqual(temperatures(0, 11));
    expect(await read(store, "time")).toEqual(ramp(11));
  },
);

test("is safe to repeat, and takes what is new from times that overlap", async () => {
  const [store, more] = [await storeOf(3), await hours(3, 3)];
  await append(more, store);
  const before = hashOfFolder(store);
  expect(await append(more, store)).toMatchObject({ appended: 0, alreadyPresent: 3 });
  expect(hashOfFolder(store)).toBe(before);
  expect(await append(await hours(4, 4), store)).toMatchObject({ appended: 2, alreadyPresent: 2 });
  expect(await read(store)).toEqual(temperatures(0, 8));
});

test("converts other units of time, in a store that another writer made", async () => {
  const store = await hours(0, 3, { t: { chunks: [2, 5, 7], compressors: ["gzip"] } });
  await append(
    await hours(3, 1, { time: coordinate("time", [60], { units: "minutes since 2020-01-01 02:00" }) }),
    store,
  );
  expect((await readTimes(await openVariable(store, "time"))).at(-1)).toBe("2020-01-01T03:00:00Z");
  expect(await readWithZarrita(`${store}/t`)).toEqual(temperatures(0, 4));
});

test("shows the old store until it is done, and a rerun finishes it", async () => {
  const [store, more] = [await storeOf(3), await hours(3, 9)];
  await expect(append(more, store, { maxMem: 700, ...stopAt(/writing t\b/, 2) })).rejects.toThrow("stopped");
  expect(await read(store)).toEqual(temperatures(0, 3));
  await append(more, store);
  expect(await read(store)).toEqual(temperatures(0, 12));
});

describe("refuses, and leaves the store's values as they are,", () => {
  test.each([
    ["another grid", 3, { lat: coordinate("lat", ramp(5, 10.5)) }, /grids differ/],
    ["other units", 3, { t: { attrs: { units: "degC" } } }, /units are "degC", not "K"/],
    ["earlier times", -2, {}, /Only later times/],
    ["times between the store's", 1.5, {}, /Only later times/],
    [
      "times out of order",
      3,
      { time: coordinate("time", [4, 3], { units: "hours since 2020-01-01" }) },
      /do not increase/,
    ],
    ["other values at known times", 2, { t: { values: ramp(70) } }, /other values of "t"/],
    [
      "another calendar",
      3,
      { time: coordinate("time", [3, 4], { units: "hours since 2020-01-01", calendar: "noleap" }) },
      /calendar/,
    ],
    ["a variable that the store lacks", 3, { u: { shape: [2], dims: ["time"] } }, /has no "u"/],
  ])("%s", async (_, first, changes, message) => {
    const store = await storeOf(3);
    const before = hashOfFolder(store);
    await expect(append(await hours(first, 2, changes), store)).rejects.toThrow(message);
    expect(hashOfFolder(store)).toBe(before);
  });

  test("values that its packing cannot hold", async () => {
    const store = await storeOf(3, { packBits: 16 });
    const before = await read(store);
    await expect(append(await hours(3, 2), store)).rejects.toThrow(/outside the range/);
    expect(await read(store)).toEqual(before);
  });

  test("times that its integers cannot hold", async () => {
    const store = await storeOf(
      3,
      {},
      { time: { ...coordinate("time", ramp(3), { units: "hours since 2020-01-01" }), dtype: "int32" } },
    );
    await expect(append(await hours(3.5, 1), store)).rejects.toThrow(/fractions/);
    expect(await read(store)).toEqual(temperatures(0, 3));
  });
});
