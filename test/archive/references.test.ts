import { existsSync, readFileSync, renameSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { convert } from "../../src/archive/convert.js";
import { alignChunks, planAlignment, readPlan } from "../../src/archive/references/align.js";
import { writeReferences } from "../../src/archive/references/refs.js";
import { InputError } from "../../src/core/errors.js";
import { openDataset } from "../../src/formats/open.js";
import { serveFolder } from "../support/file-server.js";
import { scratchFolder } from "../support/files.js";
import { put, ramp } from "../support/zarr-stores.js";
import { documentAt, hashOfFolder, read, temperatures, writeHours } from "./support.js";

const scratch = scratchFolder();
let serial = 0;

async function netcdf(path, first, hours, chunks = "time=2") {
  await convert(await writeHours(scratch(`${serial++}.zarr`), first, hours), path, { chunks });
  return path;
}

const files = [await netcdf(scratch("data/a.nc"), 0, 4), await netcdf(scratch("data/deep/b.nc"), 4, 3)];
put(scratch("data/notes.txt"), "no data");

describe("writing", () => {
  test.each(["json", "parq"])("a combined set in %s joins a folder's files in time", async (ending) => {
    const out = scratch(`data/all.${ending}`);
    expect((await writeReferences(scratch("data"), { out })).sets).toMatchObject([{ files, references: 4 }]);
    expect([await read(out), await read(out, "time")]).toEqual([temperatures(0, 7), ramp(7)]);
    await expect(writeReferences(scratch("data"), { out })).rejects.toThrow(/--overwrite/);
    await writeReferences(files[0], { out, overwrite: true });
    expect(await read(out)).toEqual(temperatures(0, 4));
  });

  test("sidecars follow the filters, and a dry run writes none", async () => {
    const options = { pattern: "b*", ext: "nc", variables: "t" };
    await writeReferences(scratch("data"), { ...options, dryRun: true });
    expect(existsSync(`${files[1]}.json`)).toBe(false);
    expect((await writeReferences(scratch("data"), options)).sets.map(({ output }) => output)).toEqual([
      `${files[1]}.json`,
    ]);
    expect(await read(`${files[1]}.json`)).toEqual(temperatures(4, 3));
  });

  test("a glob that now matches sidecars too gives them none of their own", async () => {
    const file = await netcdf(scratch("again/a.nc"), 0, 2);
    const write = () => writeReferences(scratch("again/*"), { remoteUrl: "s3://bucket" });
    await write();
    expect((await write()).sets.map(({ output }) => output)).toEqual([`${file}.json`, `${file}.remote.json`]);
  });

  test("a variable that no file has is named, though others have sidecars", async () => {
    const { warnings } = await writeReferences(files[0], { variables: "t,tt", dryRun: true, overwrite: true });
    expect(warnings).toEqual([expect.stringContaining('No file has the variable "tt"')]);
  });

  test("a folder is no name for a set in JSON", async () => {
    await expect(writeReferences(files, { out: `${scratch("folder")}/` })).rejects.toThrow(/names one set/);
  });

  test("a saved plan may have many thousand files", async () => {
    const outliers = ramp(30_000).map((day) => ({ file: `/archive/of/many/days/${day}.nc`, variables: {} }));
    put(scratch("plan.json"), { format: "isotach-alignment-plan", outliers });
    expect((await readPlan(scratch("plan.json"))).outliers).toHaveLength(30_000);
    await expect(readPlan(scratch("data/notes.txt"))).rejects.toThrow(/is no plan/);
  });

  test("the copy with remote URLs reads from a server, if that is allowed", async () => {
    const { url } = await serveFolder(scratch("data"));
    await writeReferences(files, { out: scratch("data/web.json"), remoteUrl: url });
    await expect(read(scratch("data/web.remote.json"))).rejects.toThrow(/--allow/);
    expect(await read(scratch("data/web.remote.json"), "t", { allow: url })).toEqual(temperatures(0, 7));
    expect(await read(`${url}/web.remote.json`)).toEqual(temperatures(0, 7));
    await expect(read(`${url}/web.json`)).rejects.toThrow(/outside its own folder or origin/);
  });

  test("relative paths survive a move", async () => {
    await writeReferences(await netcdf(scratch("here/a.nc"), 0, 2), { relative: true });
    renameSync(scratch("here"), scratch("there"));
    expect(await read(scratch("there/a.nc.json"))).toEqual(temperatures(0, 2));
  });

  test("what is no reference set is never replaced", async () => {
    await expect(writeReferences(files, { out: scratch("data/notes.txt"), overwrite: true })).rejects.toThrow(
      /never replaced/,
    );
    await expect(writeReferences(files, { out: files[0], overwrite: true })).rejects.toThrow(/is the input/);
  });

  test("align-chunks finds the odd file, and rewrites it to fit the others", async () => {
    const usual = [await netcdf(scratch("odd/a.nc"), 0, 2), await netcdf(scratch("odd/b.nc"), 2, 2)];
    const odd = await netcdf(scratch("odd/late/c.nc"), 4, 800, "time=400,lon=4");
    const [out, before] = [scratch("aligned.json"), hashOfFolder(scratch("odd"))];
    await expect(writeReferences(scratch("odd"), { out })).rejects.toThrow(/Use align-chunks/);
    const plan = await planAlignment(scratch("odd"));
    expect(plan).toMatchObject({
      majority: { t: { chunks: [2, 5, 7], filters: ["shuffle", "zlib"] } },
      outliers: [{ file: odd }],
    });
    for (let run = 0; run < 2; run++) await alignChunks(plan, scratch("aligned"));
    const { sets } = await writeReferences([...usual, scratch("aligned/late/c.nc")], { out });
    expect([sets[0].references, await read(out), hashOfFolder(scratch("odd"))]).toEqual([
      402,
      temperatures(0, 804),
      before,
    ]);
  });
});

describe("reading", () => {
  const array = {
    zarr_format: 2,
    shape: [8],
    chunks: [2],
    dtype: "|u1",
    fill_value: 99,
    order: "C",
    compressor: null,
    filters: null,
  };
  const metadata = { ".zgroup": '{"zarr_format":2}', "a/.zarray": array };
  const setOf = (content) => (put(scratch(`sets/${++serial}.json`), content), scratch(`sets/${serial}.json`));
  put(scratch("sets/bytes"), Uint8Array.from(ramp(20)));
  put(scratch("sets/pair"), Uint8Array.of(50, 51));
  put(scratch("secret"), "secret");

  test("version 0 has ranges, whole files, inline data and gaps", async () => {
    const set = setOf({ ...metadata, "a/0": ["bytes", 3, 2], "a/1": ["pair"], "a/2": "base64:AQI=" });
    expect(await read(set, "a")).toEqual([3, 4, 50, 51, 1, 2, 99, 99]);
  });

  test("version 1 has templates and generated keys", async () => {
    const gen = [
      { key: "a/{{i}}", url: "{{u}}", offset: "{{(i + 1) * 4 - 7 // 2}}", length: "2", dimensions: { i: { stop: 2 } } },
    ];
    const refs = { ...metadata, "a/2": ["{{f(c='air')}}"], "a/3": "AB" };
    expect(await read(setOf({ version: 1, templates: { u: "bytes", f: "p{{c}}" }, gen, refs }), "a")).toEqual([
      1, 2, 5, 6, 50, 51, 65, 66,
    ]);
  });

  test("a set reads the same however it was saved", async () => {
    const text = JSON.stringify({ ...metadata, "a/0": ["pair"] }, null, 2).replaceAll("\n", "\r\n");
    for (const bytes of [Buffer.from(`\ufeff${text}`), Buffer.from(`\ufeff${text}`, "utf16le")]) {
      expect((await read(setOf(bytes), "a")).slice(0, 3)).toEqual([50, 51, 99]);
    }
  });

  test("a chunk manifest is followed", async () => {
    const store = await writeHours(scratch("sets/manifest.zarr"), 0, 2);
    const storage_transformers = [{ name: "chunk-manifest-json", configuration: { manifest: "./manifest.json" } }];
    put(`${store}/t/zarr.json`, { ...documentAt(store, "t/zarr.json"), storage_transformers });
    put(scratch("sets/map"), readFileSync(`${store}/t/c/1/0/0`));
    put(`${store}/t/manifest.json`, { "0.0.0": { path: scratch("sets/map"), offset: 0, length: 140 } });
    expect(await read(store)).toEqual([...temperatures(1, 1), ...Array(35).fill(0)]);
  });

  test("nothing outside its folder is reached unless it is allowed", async () => {
    const server = await serveFolder(scratch());
    symlinkSync(scratch("secret"), scratch("sets/link"));
    for (const target of [
      "../secret",
      scratch("secret"),
      `file://${scratch("secret")}`,
      "link",
      `${server.url}/secret`,
    ]) {
      const set = setOf({ ...metadata, "a/0": [target, 0, 2] });
      await expect(read(set, "a")).rejects.toThrow(/outside its own folder/);
      await expect(read(set, "a", { allow: [scratch("sec"), `${server.url}/sets`] })).rejects.toThrow(InputError);
    }
    const climbing = setOf({ ...metadata, "a/0": [`${server.url}/sets/..%2fsecret`, 0, 2] });
    await expect(read(climbing, "a", { allow: `${server.url}/sets` })).rejects.toThrow(/outside/);
    expect(server.requests).toEqual([]);
    expect((await read(setOf({ ...metadata, "a/0": ["../secret", 0, 2] }), "a", { allow: scratch() }))[0]).toBe(115);
  });

  test.each([
    [{ ...metadata, "a/0": ["gone", 0, 2] }, /no such file/],
    [{ ...metadata, "a/0": ["bytes", 19, 2] }, /past the end/],
    [{ ...metadata, "a/0": ["bytes", -1, 2] }, /no valid reference/],
    [{ version: 2, refs: metadata }, /version 2/],
    [{ version: 1, templates: { f: "{{f()}}" }, refs: { ...metadata, "a/0": ["{{f()}}"] } }, /nested too deeply/],
    [
      { version: 1, refs: metadata, gen: [{ key: "a/{{i}}", url: "x", dimensions: { i: { stop: 1e12 } } }] },
      /more than/,
    ],
    [{ title: "other JSON" }, /no reference set/],
  ])("%j is an error, and never a fill value", async (content, message) => {
    await expect(openDataset(setOf(content)).then(({ source }) => read(source, "a"))).rejects.toThrow(message);
  });
});

test.each(["json", "parq"])("a rerun that finds one set in %s whole writes its remote copy", async (ending) => {
  const [file, out] = [scratch(`rerun-${ending}/a.nc`), scratch(`rerun-${ending}/all.${ending}`)];
  await convert(await writeHours(scratch(`rerun-${ending}-hours`), 0, 4), file);
  await writeReferences(file, { out });
  await writeReferences(file, { out, remoteUrl: "s3://bucket/files" });
  expect(await read(out.replace("all.", "all.remote."), "time")).toEqual([0, 1, 2, 3]);
  await expect(writeReferences(file, { out, remoteUrl: "s3://other" })).rejects.toThrow("--overwrite");
});
