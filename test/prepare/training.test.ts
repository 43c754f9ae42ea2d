import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { openDataset } from "../../src/formats/open.js";
import { loadBatches } from "../../src/loader/batches.js";
import { prepare } from "../../src/prepare/training/prepare.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { isotach } from "../support/processes.js";
import { valuesOf } from "../support/variables.js";
import { steps, worstError, yearFile } from "./support.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();

function years(folder, warming = 0) {
  yearFile(scratch(folder, "2000.nc"), 2000);
  yearFile(scratch(folder, "2001.nc"), 2001, { names: ["valid_time", "T2"], celsius: true });
  yearFile(scratch(folder, "2002.nc"), 2002);
  yearFile(scratch(folder, "2003.nc"), 2003, { warming });
  return scratch(folder, "*.nc");
}

const common = { data: years("data"), dimensions: { time: ["valid_time"] } };
const config = (out, changes = {}, source = common) => ({
  out: scratch(out),
  sources: {
    high: { ...source, variables: { t: ["t2m", "T2"], tp: null }, invariants: ["orog"] },
    low: { ...source, variables: { t: ["t2m", "T2"] }, align: "high", coarsen: 2 },
  },
  time: { from: "2000-06-02" },
  crop: [42, 358, 46, 4],
  transforms: { tp: { formula: "log(x + 1e-6)", inverse: "exp(x) - 1e-6" } },
  split: { train: "2000-2001", validation: 2002, test: [2003] },
  scaling: { default: "standard", orog: "minmax" },
  ...changes,
});
const variablesOf = async (...path) => (await openDataset(scratch(...path))).variables;
const statistics = ({ arrays }) => arrays.map((array) => array.statistics);

test("a set is cropped, aligned, coarsened, split and scaled, and its metadata undoes the scaling", async () => {
  const report = await prepare(config("set"), { gpu });
  expect(report.splits.map(({ name, samples }) => [name, samples])).toEqual([
    ["train", 11],
    ["validation", 6],
    ["test", 6],
  ]);
  expect(report.arrays.map(({ name, shape }) => [name, ...shape])).toEqual([
    ["high_t", 4, 6],
    ["high_tp", 4, 6],
    ["high_orog", 4, 6],
    ["low_t", 2, 3],
  ]);

  const [train, held] = [await variablesOf("set", "train.zarr"), await variablesOf("set", "test.zarr")];
  const scaled = await valuesOf(train.get("high_t"));
  expect(scaled.reduce((sum, value) => sum + value, 0) / scaled.length).toBeCloseTo(0, 6);
  expect(scaled.reduce((sum, value) => sum + value ** 2, 0) / scaled.length).toBeCloseTo(1, 6);
  const unscaled = async (variable) =>
    (await valuesOf(variable, { time: 2 })).map(
      (value) => value * variable.attrs.scaling_scale + variable.attrs.scaling_offset,
    );
  const kelvin = (lats, lons) => lats.flatMap((lat) => lons.map((lon) => 285 + 0.5 * lat - 0.25 * lon));
  expect(worstError(await unscaled(held.get("high_t")), kelvin(steps(4, 46, -1), steps(6, -2)))).toBeLessThan(1e-4);
  expect(await valuesOf(held.get("lon_low"))).toEqual([-1.5, 0.5, 2.5]);
  expect(worstError(await unscaled(held.get("low_t")), kelvin([45.5, 43.5], [-1.5, 0.5, 2.5]))).toBeLessThan(3e-3);
  expect((await unscaled(held.get("high_tp")))[0]).toBeCloseTo(Math.log(4e-3 / 46 + 1e-6), 4);
  const orography = await valuesOf(held.get("high_orog"));
  expect([Math.min(...orography), Math.max(...orography)]).toEqual([0, 1]);

  let samples = 0;
  const dataset = await openDataset(report.splits[0].store);
  for await (using batch of loadBatches(gpu, dataset, { variables: ["low_t", "high_t"], size: 4 }))
    samples += batch.low_t.shape[0];
  expect(samples).toBe(11);
});

test("the test years' values do not reach the statistics", async () => {
  const source = { ...common, data: years("changing") };
  const before = await prepare(config("leak", {}, source), { gpu });
  const first = await valuesOf((await variablesOf("leak", "test.zarr")).get("high_t"));
  yearFile(scratch("changing", "2003.nc"), 2003, { warming: 50 });
  await expect(prepare(config("leak", {}, source), { gpu })).rejects.toThrow("--overwrite");
  const after = await prepare(config("leak", {}, source), { gpu, overwrite: true });
  expect(statistics(after)).toEqual(statistics(before));
  const second = await valuesOf((await variablesOf("leak", "test.zarr")).get("high_t"));
  expect((second[0] - first[0]) * after.arrays[0].statistics.scale).toBeCloseTo(50, 3);
});

test("ranks share the pieces, and each stage is done again only when its inputs change", async () => {
  const run = (changes, options?) => prepare(config("stages", changes), { gpu, ...options });
  const shares = await Promise.all([0, 2].map((rank) => run({}, { rank, ranks: 3 })));
  expect(shares.map(({ pieces }) => pieces.computed)).toEqual([5, 4]);
  expect(await run({}, { dryRun: true, ranks: 3 })).toMatchObject({ missingRanks: [1], complete: false });
  expect(readdirSync(scratch("stages"))).toEqual(["cache"]);
  expect(await run({})).toMatchObject({ pieces: { total: 13, computed: 4 }, complete: true });
  expect(await run({})).toMatchObject({ pieces: { computed: 0 }, written: [], adapter: null });
  rmSync(scratch("stages", "test.zarr"), { recursive: true });
  expect((await run({ export: { format: "npy" } })).written).toEqual(["test.zarr", "export"]);
  expect((await run({ split: { train: "2000-2002", test: 2003 } }, { overwrite: true })).pieces.computed).toBe(0);
  expect(["validation.zarr", "export"].map((name) => existsSync(scratch("stages", name)))).toEqual([false, false]);
  expect((await run({ transforms: { tp: "sqrt(x)" } }, { overwrite: true })).pieces.computed).toBe(4);
});

const alone = (variables) => ({ sources: { only: { ...common, variables } }, transforms: {}, scaling: "standard" });

test.each([
  [{ split: { train: "2000-2002", test: [2002, 2003] } }, "The year 2002 is in two splits, train and test"],
  [{ split: { train: 2000, test: 2010 } }, "The test split, 2010 to 2010, has no time"],
  [alone(["flat"]), '"flat" is constant (7) in the training years, so it cannot be standardised'],
  [alone({ t: ["tas", "temp"] }), '"t" under none of the names tas, temp'],
  [{ ...alone(["c"]), derived: { c: "t2 - 273.15" } }, '"c" has the unknown name "t2"'],
  [{ transforms: { tp: "log(y)" } }, 'unknown name "y"'],
  [{ transforms: { rain: "log(x)" } }, 'no source has a variable "rain"'],
  [{ crop: "-40,100,-30,120" }, "does not overlap"],
  [{ sources: { a: { ...common, variables: ["tp"], align: "a" } }, scaling: "none" }, "cycle: a -> a"],
  [{ export: { format: "npy", batchSize: 8, dropLast: true } }, "The validation split has 6 samples"],
  [{ splits: {} }, 'Did you mean "split"'],
])("%j is refused, and no store is written", async (changes, message) => {
  await expect(prepare(config("refused", changes), { gpu })).rejects.toThrow(message);
  expect(existsSync(scratch("refused", "train.zarr"))).toBe(false);
});

test("the command reads YAML, and prints its report", async () => {
  writeFileSync(
    scratch("config.yaml"),
    `sources:\n  era5:\n    data: ${scratch("data", "2000.nc")}\n    variables: [celsius]\nderived:\n  celsius: { needs: t2m, formula: x - 273.15 }\nscaling: none\n`,
  );
  const { status, stdout } = await isotach(["prepare", scratch("config.yaml"), "--out", scratch("command"), "--json"]);
  expect(status).toBe(0);
  expect(JSON.parse(stdout).arrays[0].statistics.mean).toBeCloseTo(280 + 2.5 + 22 - 0.5 - 273.15, 4);
  expect(JSON.parse(readFileSync(scratch("command", "prepared.json"), "utf8"))).toMatchObject({
    version: 1,
    complete: true,
  });
});
