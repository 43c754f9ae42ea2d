import { truncateSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/files.js";
import { isotach, projectPath, run } from "../support/processes.js";
import { coordinate, put, writeArray, writeGroup } from "../support/zarr-stores.js";

const scratch = scratchFolder();
const t = {
  shape: [3, 2],
  dims: ["time", "x"],
  chunks: [1, 2],
  dtype: "int16",
  attrs: { scale_factor: 2, _FillValue: 1, units: "K" },
};
const store = await writeGroup(scratch("data.zarr"), { t, time: coordinate("time", [0, 1, 2]) });
const json = async (...args) => JSON.parse((await isotach([...args, "--json"])).stdout);

test.each(["auto", "gpu"])("inspect --stats gives the contract's fields with --decode %s", async (decode) => {
  const due = {
    dims: ["time", "x"],
    shape: [3, 2],
    count_nan: 1,
    min: 0,
    max: 10,
    mean: 5.6,
    first: [0, null, 4],
    last: 10,
  };
  expect(await json("inspect", store, "--var", "t", "--stats", "--decode", decode)).toEqual(due);
});

test("a single array needs no name, and absent chunks are reported", async () => {
  const path = await writeArray(scratch("one"), {
    shape: [2],
    chunks: [1],
    fill: "Infinity",
    absent: ([at]) => at === 1,
    attrs: t.attrs,
  });
  const { stdout, stderr } = await isotach(["inspect", path, "--stats", "--raw", "--json"]);
  expect(JSON.parse(stdout)).toMatchObject({ dims: null, first: [0, "Infinity"] });
  expect(stderr).toContain("1 of 2 chunks are absent");
});

test("inspect lists the variables", async () => {
  expect((await isotach(["inspect", store])).stdout).toContain("t (time: 3, x: 2)  int16  [K]  chunks 1 x 2");
});

test("bad input exits with status 2 and names the cause", async () => {
  const cut = await writeArray(scratch("cut"), t);
  truncateSync(`${cut}/c/1/0`, 1);
  writeFileSync(scratch("a.grib2.bz2"), "BZh91AY&SY");
  for (const [args, cause] of [
    [[scratch()], `give a glob like "${scratch("*.nc")}"`],
    [[scratch("a.grib2.bz2")], "bzip2"],
    [[store, "--var", "tme"], 'Did you mean "time"'],
    [[cut, "--stats"], "c/1/0 is corrupt"],
  ]) {
    expect(await isotach(["inspect", ...args])).toMatchObject({
      status: 2,
      stdout: "",
      stderr: expect.stringContaining(cause),
    });
  }
});

test("bench load measures both paths, and advises on a poor fit", async () => {
  const series = await writeArray(scratch("series"), { shape: [8, 100], dims: ["time", "x"], chunks: [8, 50] });
  const report = await json("bench", "load", series, "--size", "2");
  expect(report).toMatchObject({
    bytes: 3200,
    storedBytes: 3200,
    complete: true,
    mbPerSecond: 3200 / 1e6 / report.seconds,
  });
  expect(report.runs.map(({ decode }) => decode).sort()).toEqual(["cpu", "gpu"]);
  expect(report.advice).toEqual([expect.stringContaining("spans 8 steps of time, and a batch takes 2")]);
});

test("bench load reports one path for data that has no kernel, and says why", async () => {
  put(scratch("long/.zarray"), { shape: [2], chunks: [2], dtype: "<i8" });
  put(scratch("long/0"), new Uint8Array(16));
  const { runs, advice } = await json("bench", "load", scratch("long"));
  expect([runs.map(({ decode }) => decode), advice]).toEqual([["cpu"], [expect.stringContaining("int64")]]);
});

test("the example of loading scores persistence", async () => {
  const rising = await writeGroup(scratch("rising"), { t: { shape: [10, 3], dims: ["time", "x"] } });
  const { stdout } = await run(process.execPath, [projectPath("examples/load-batches.js"), rising, "t"]);
  expect(stdout).toContain("RMSE 3.000 in 9 samples");
});
