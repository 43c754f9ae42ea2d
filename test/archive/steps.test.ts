import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { convert } from "../../src/archive/convert.js";
import { rechunk } from "../../src/archive/rechunk.js";
import { writeReferences } from "../../src/archive/references/refs.js";
import { scratchFolder } from "../support/files.js";
import { put } from "../support/zarr-stores.js";
import { hashOfFolder, read, temperatures, writeHours } from "./support.js";

const scratch = scratchFolder();
const source = await writeHours(scratch("hours.zarr"), 0, 12);

describe.each([convert, rechunk])("$name in three steps", (write) => {
  const step = (store, options) => write(source, store, { chunks: "time=2", ranks: 3, ...options });

  test("the last step names what is missing, and the store equals one process's", async () => {
    const [store, single] = [scratch(`${write.name}.zarr`), scratch(`${write.name}-single.zarr`)];
    expect(await step(store, { dryRun: true })).toMatchObject({ missingRanks: [0, 1, 2] });
    expect(existsSync(store)).toBe(false);
    await step(store, { setupOnly: true });
    await step(store, { rank: 1 });
    expect(await step(store, { setupOnly: true })).toMatchObject({ missingRanks: [0, 2], complete: false });
    await expect(step(store, { finish: true })).rejects.toThrow(/lacks these ranks: 0, 2/);
    for (const rank of [2, 0]) await step(store, { rank });
    expect(await step(store, { finish: true })).toMatchObject({ missingRanks: [], complete: true });
    await step(single, { ranks: undefined });
    expect(hashOfFolder(store)).toBe(hashOfFolder(single));

    await expect(step(store, { setupOnly: true })).rejects.toThrow(/--overwrite/);
    expect(await step(store, { setupOnly: true, overwrite: true })).toMatchObject({ missingRanks: [0, 1, 2] });
    await expect(read(store)).rejects.toThrow();
  });

  test("the last step completes a store whose last task was stopped short of it", async () => {
    const store = scratch(`${write.name}-stopped.zarr`);
    await step(store, { rank: 0 });
    const marker = readFileSync(`${store}/.isotach-done-0`);
    rmSync(`${store}/.isotach-done-0`);
    for (const rank of [1, 2]) await step(store, { rank });
    put(`${store}/.isotach-done-0`, marker);
    expect(await step(store, { finish: true })).toMatchObject({ complete: true });
    expect(await read(store)).toEqual(temperatures(0, 12));
  });

  test.each([
    { setupOnly: true, rank: 0 },
    { setupOnly: true, finish: true },
    { finish: true, ranks: undefined },
  ])("%j is refused", (options) => expect(step(scratch("never.zarr"), options)).rejects.toThrow(/steps of their own/));
});

describe.each(["zlib:1", "none"])("references to files with compression %s", async (compression) => {
  const data = scratch(compression.slice(0, 4));
  for (const [first, hours] of [
    [0, 4],
    [4, 4],
    [8, 3],
  ]) {
    const part = await writeHours(`${data}-${first}.zarr`, first, hours);
    await convert(part, `${data}/${first}.nc`, { chunks: `time=${compression === "none" ? hours : 2}`, compression });
  }
  const step = (options) => writeReferences(data, { ranks: 2, ...options });

  test("ranks make the set that one process makes", async () => {
    const out = `${data}/all.json`;
    await writeReferences(data, { out });
    const single = readFileSync(out, "utf8");
    await expect(step({ out, setupOnly: true })).rejects.toThrow(/--overwrite/);
    await step({ out, setupOnly: true, overwrite: true });
    put(out, '{"refs":{}}');
    await step({ out, rank: 1 });
    await expect(step({ out, finish: true })).rejects.toThrow(/lacks these ranks: 0\./);
    await step({ out, rank: 0 });
    await step({ out, finish: true });
    expect(readFileSync(out, "utf8")).toBe(single);
    expect(await read(out)).toEqual(temperatures(0, 11));
    expect(await step({ out, finish: true })).toMatchObject({ complete: true });
    expect(readdirSync(data)).toEqual(["0.nc", "4.nc", "8.nc", "all.json"]);
  });

  test("ranks share the sidecars", async () => {
    expect((await step({ rank: 0 })).sets.map(({ output }) => output)).toEqual([
      `${data}/0.nc.json`,
      `${data}/8.nc.json`,
    ]);
    await expect(step({ finish: true })).rejects.toThrow(/lacks these ranks: 1\./);
    await step({ rank: 1 });
    expect(await step({ finish: true })).toMatchObject({ complete: true });
    expect(await read(`${data}/4.nc.json`)).toEqual(temperatures(4, 4));
    expect(await step({ setupOnly: true, overwrite: true })).toMatchObject({ missingRanks: [0, 1] });
    expect(existsSync(`${data}/4.nc.json`)).toBe(false);
  });
});
