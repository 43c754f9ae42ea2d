import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import S3rver from "s3rver";
import { expect, onTestFinished, test } from "vitest";
import { append } from "../../src/archive/append.js";
import { configured } from "../../src/archive/configuration.js";
import { convert } from "../../src/archive/convert.js";
import { rechunk } from "../../src/archive/rechunk.js";
import { createTemplate } from "../../src/archive/template.js";
import { verify } from "../../src/archive/verify.js";
import { writeRegion } from "../../src/archive/write-region.js";
import { readTimes } from "../../src/dataset/times.js";
import { scratchFolder } from "../support/files.js";
import { openVariable } from "../support/variables.js";
import { coordinate, put, ramp } from "../support/zarr-stores.js";
import { documentAt, read, readWithZarrita, stopAt, temperatures, writeHours } from "./support.js";

const scratch = scratchFolder();
let serial = 0;
const fresh = () => scratch(`${serial++}.zarr`);
const hours = (first, count, changes?) => writeHours(fresh(), first, count, changes);
const sample = await hours(0, 3);
const TWELVE_HOURS = { globalStart: "2020-01-01", globalEnd: "2020-01-01T11:00", chunks: "time=4" };

async function template(options = {}, store = fresh()) {
  await createTemplate(sample, store, { ...TWELVE_HOURS, ...options });
  return store;
}

test.each([2, 3])("a template of format %i has whole coordinates, and NaN as its fill", async (zarrFormat) => {
  const store = await template({ zarrFormat });
  expect(documentAt(store, zarrFormat === 2 ? "t/.zarray" : "t/zarr.json").fill_value).toBe("NaN");
  expect(await readWithZarrita(`${store}/t`)).toEqual(Array(12 * 35).fill(NaN));
  expect((await openVariable(store, "time")).parts[0].table.chunkShape).toEqual([12]);
  expect(await verify(store)).toMatchObject({ ok: false, absent: { count: 3 } });
});

test.each([
  ["30min", "2020-01-01T01:00", ["2020-01-01T00:00", "2020-01-01T00:30", "2020-01-01T01:00"]],
  ["1MS", "2020-03-15", ["2020-01-01T00:00", "2020-02-01T00:00", "2020-03-01T00:00"]],
])("times step by %s", async (freq, globalEnd, times) => {
  const store = await template({ freq, globalEnd });
  expect(await readTimes(await openVariable(store, "time"))).toEqual(times.map((time) => `${time}:00Z`));
});

test.each([{}, { shards: "time=12" }])(
  "writers whose regions share chunks keep all writes, with %j",
  async (options) => {
    const store = await template(options);
    const files = await Promise.all([0, 3, 6, 9].map((first) => hours(first, 3)));
    await Promise.all(files.map((file) => writeRegion(file, store)));
    expect(await readWithZarrita(`${store}/t`)).toEqual(temperatures(0, 12));
    expect((await verify(store, { source: files })).ok).toBe(true);
    expect(readdirSync(store).filter((name) => name.startsWith(".isotach"))).toEqual([]);
  },
);

test("a template's configuration serves its regions too, unless it asks for a dry run", async () => {
  const [config, store] = [scratch("template.json"), fresh()];
  put(config, { ...TWELVE_HOURS, freq: "1h", dry_run: false });
  await createTemplate(sample, store, await configured({ config }, { laysOut: true }));
  const write = async () => writeRegion(sample, store, await configured({ config }, { laysOut: false }));
  expect((await write()).region).toEqual({ time: [0, 3] });
  put(config, { dry_run: true });
  await expect(write()).rejects.toThrow(/no option "dryRun"/);
});

test("a region is found in space too, or given", async () => {
  const store = await template();
  const row = { lat: coordinate("lat", [12]), t: { shape: [1, 1, 7], chunks: [1, 1, 7], values: ramp(7) } };
  expect((await writeRegion(await hours(1, 1, row), store)).region).toEqual({ time: [1, 2], lat: [2, 3] });
  expect((await writeRegion(await hours(99, 1), store, { region: "time=2:3" })).warnings).toHaveLength(1);
  const gap = (count) => Array(count).fill(NaN);
  expect(await read(store)).toEqual([...gap(49), ...ramp(7), ...gap(14), ...temperatures(99, 1), ...gap(9 * 35)]);
});

test("a region that does not fit is refused", async () => {
  const store = await template();
  await expect(writeRegion(await hours(11, 2), store)).rejects.toThrow(/has no 2020-01-01T12:00:00Z/);
  await expect(writeRegion(sample, store, { region: "time=0:2" })).rejects.toThrow(/not as long/);
  await expect(writeRegion(sample, store, { region: "time=10:13" })).rejects.toThrow(/runs to 13/);
  await expect(writeRegion(await hours(0, 1, { lon: coordinate("lon", ramp(7)) }), store)).rejects.toThrow(
    /grids differ/,
  );
});

test("a region that was cut short fails verification until it is written again", async () => {
  const [store, all] = [await template(), await hours(0, 12)];
  await writeRegion(all, store);
  await expect(writeRegion(all, store, { maxMem: 1200, ...stopAt(/writing/) })).rejects.toThrow("stopped");
  expect((await verify(store)).unfinished).toEqual([expect.stringContaining("time=0:12")]);
  await writeRegion(all, store);
  expect((await verify(store)).ok).toBe(true);
});

test("verify names absent, different and corrupt chunks, and writes the absent ones again", async () => {
  const [source, store] = [await hours(0, 12), fresh()];
  await convert(source, store, { chunks: "time=4", compression: "none" });
  rmSync(`${store}/t/1.0.0`);
  const good = readFileSync(`${store}/t/2.0.0`);
  writeFileSync(`${store}/t/2.0.0`, Buffer.concat([good.subarray(4, 8), good.subarray(0, 4), good.subarray(8)]));
  const lists = { absent: { chunks: [`${store}/t/1.0.0`] }, different: { chunks: [`${store}/t/2.0.0`] } };
  expect(await verify(store, { source })).toMatchObject({ ok: false, ...lists });
  writeFileSync(`${store}/t/2.0.0`, good.subarray(1));
  expect((await verify(store)).corrupt).toEqual([expect.stringContaining("t/2.0.0")]);
  writeFileSync(`${store}/t/2.0.0`, good);
  expect(await verify(store, { source, retriesOnMissing: 1 })).toMatchObject({ ok: true, rewritten: 1 });
  expect(await readWithZarrita(`${store}/t`)).toEqual(temperatures(0, 12));
});

test("a chunk that vanishes while a store is written is written again", async () => {
  const store = fresh();
  let removed = false;
  const onProgress = ({ stage }) =>
    void (stage === "writing t" && !removed && (rmSync(`${store}/t/0.0.0`), (removed = true)));
  const { warnings } = await convert(sample, store, { retriesOnMissing: 1, onProgress });
  expect([warnings.length, await read(store)]).toEqual([1, temperatures(0, 3)]);
});

test("every command works in a bucket", async () => {
  const server = new S3rver({
    address: "127.0.0.1",
    port: 0,
    silent: true,
    directory: scratch("s3"),
    configureBuckets: [{ name: "b" }],
  });
  const endpoint = `http://127.0.0.1:${(await server.run()).port}`;
  onTestFinished(() => server.close());
  const s3 = { endpoint, region: "us-east-1", credentials: { accessKeyId: "S3RVER", secretAccessKey: "S3RVER" } };
  await template({ s3, globalEnd: "2020-01-01T05:00" }, "s3://b/a.zarr");
  for (const first of [3, 0]) await writeRegion(await hours(first, 3), "s3://b/a.zarr", { s3 });
  await append(await hours(6, 1), "s3://b/a.zarr", { s3 });
  await convert(sample, "s3://b/c.zarr", { s3 });
  await rechunk("s3://b/a.zarr", "s3://b/c.zarr", { s3, chunks: "time=-1,lon=4", overwrite: true });
  expect(await read("s3://b/c.zarr", "t", { s3 })).toEqual(temperatures(0, 7));
  expect((await verify("s3://b/c.zarr", { s3, source: "s3://b/a.zarr" })).ok).toBe(true);
  await expect(convert(sample, "s3://absent/a.zarr", { s3 })).rejects.toThrow(/no such bucket/);
});
