import { createHash } from "node:crypto";
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { BlowUpError, forecast, planForecast, score } from "../../src/index.js";
import { greatest } from "../support/atmosphere.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { range, readJson, readOutput, TINY, WEATHER, writeAnalysis } from "../support/runs.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();
const init = writeAnalysis(scratch("analysis.zarr"));
let count = 0;
const run = (options) => forecast({ ...TINY, init, gpu, out: scratch(`run-${count++}`), ...options });
const digest = async (out, name, selection?, store?) =>
  createHash("sha256")
    .update(await readOutput(out, name, selection, store))
    .digest("hex");

const output = { quantiles: [0.25, 1], probabilities: ["v500>1m/s", "t850<-13C"] };
const eight = await run({ members: 8, output });
const CELLS = 36 * 18;

test("the start is the analysis, on pressure levels", async () => {
  // Linear in ln p, as the interpolation is.
  const exact = { ...WEATHER, q: ({ level }) => 1e-4 * Math.log(level) };
  const init = writeAnalysis(scratch("linear.zarr"), { q: [["time", "level", "lat", "lon"], "1", exact.q] });
  const { out } = await run({ init, members: 1, hours: 0.5, filterImbalance: false });
  for (const [name, tolerance] of Object.entries({ gh: 3, t: 0.01, u: 0.15, v: 0.1, q: 1e-7 })) {
    const values = await readOutput(out, name, { member: 0, time: 0, level: 3 });
    const errors = [...values].map(
      (value, cell) =>
        value - exact[name]({ level: 500, lat: -85 + 10 * Math.floor(cell / 36), lon: 10 * (cell % 36) }),
    );
    // Next to the poles the interpolation is only linear.
    expect(greatest(errors.slice(36, -36)), name).toBeLessThan(tolerance);
  }
  expect([...(await readOutput(out, "time"))]).toEqual([0, 1800]);
});

test("the terrain and the land are stored", async () => {
  const plane = (units, valueAt) => [["lat", "lon"], units, valueAt];
  const surface = { orog: plane("m", ({ lat }) => 200 + lat), lsm: plane("1", () => 0.25), sst: plane("K", () => 290) };
  const { out } = await run({ init: writeAnalysis(scratch("hilly.zarr"), surface), setupOnly: true });
  const at = { lat: 12, lon: 7 };
  expect((await readOutput(out, "orog", at))[0]).toBeCloseTo(235, -0.5);
  expect((await readOutput(out, "lsm", at))[0]).toBeCloseTo(0.25, 5);
});

test("a member's bits depend on the seed, and not on the ensemble's size or its batches", async () => {
  const four = await run({ members: 4 });
  const plan = await planForecast({ ...TINY, init, members: 3 });
  const batched = await run({ members: 8, output, gpu: undefined, maxGpuMem: plan.gpuBytes });
  expect(batched.summary.batches).toBe(3);
  expect(batched.summary.peakGpuBytes).toBeLessThanOrEqual(plan.gpuBytes);
  for (const name of ["gh", "u", "q", "msl"]) {
    expect(await digest(four.out, name)).toBe(await digest(eight.out, name, { member: { stop: 4 } }));
    for (const array of [name, `${name}_mean`, `${name}_spread`, `${name}_quantile`])
      expect(await digest(batched.out, array)).toBe(await digest(eight.out, array));
  }
  expect(batched.summary.metrics.at(-1).convergence).toBe(eight.summary.metrics.at(-1).convergence);
  expect(readdirSync(batched.out)).not.toContain("forecast.checkpoints");

  const reseeded = await run({ members: 2, seed: 1 });
  expect(await digest(reseeded.out, "u", { member: 0 })).toBe(await digest(eight.out, "u", { member: 0 }));
  expect(await digest(reseeded.out, "u", { member: 1 })).not.toBe(await digest(eight.out, "u", { member: 1 }));
});

test("statistics are those of the stored members", async () => {
  const at = { time: 2, level: 3 };
  const members = await readOutput(eight.out, "v", at);
  const [mean, spread, quantiles] = await Promise.all(
    ["mean", "spread", "quantile"].map((name) => readOutput(eight.out, `v_${name}`, at)),
  );
  const probability = await readOutput(eight.out, "v500_above_1", { time: 2 });
  for (const cell of range(0, 37, 17)) {
    const values = range(cell, CELLS, 8)
      .map((index) => members[index])
      .sort((a, b) => a - b);
    const exactMean = values.reduce((a, b) => a + b) / 8;
    expect(mean[cell]).toBeCloseTo(exactMean, 5);
    expect(spread[cell]).toBeCloseTo(
      Math.sqrt(values.reduce((sum, value) => sum + (value - exactMean) ** 2, 0) / 7),
      3,
    );
    expect(quantiles[cell]).toBeCloseTo(0.25 * values[1] + 0.75 * values[2], 5);
    expect(quantiles[CELLS + cell]).toBe(values[7]);
    expect(probability[cell]).toBeCloseTo(values.filter((value) => value > 1).length / 8, 5);
  }
});

test("the summary describes the run, and its configuration repeats it", async () => {
  const summary = readJson(eight.out, "summary.json");
  expect(summary).toMatchObject({
    formatVersion: 1,
    status: "complete",
    members: 8,
    adapter: gpu.adapter,
    boundaries: null,
    surface: { terrain: "flat" },
  });
  expect(summary.warnings.join()).toMatch(/ground is flat/);
  expect(summary.inputs).toEqual([
    { path: init, bytes: expect.any(Number), sha256: expect.stringMatching(/^[0-9a-f]{64}$/) },
  ]);
  expect(summary.metrics.map(({ hours }) => hours)).toEqual([0, 6, 12]);
  expect(Math.abs(summary.metrics[2].massDrift)).toBeLessThan(1e-6);
  const again = await forecast({ ...summary.configuration, members: 2, gpu, out: scratch("again") });
  expect(await digest(again.out, "t")).toBe(await digest(eight.out, "t", { member: { stop: 2 } }));
});

test("stochastic physics alone spreads the members, and can be switched off", async () => {
  const spread = async (stochasticPhysics) =>
    (await run({ members: 3, perturbation: { windMs: 0 }, stochasticPhysics })).summary.metrics[2].spreadM;
  expect(await spread(true)).toBeGreaterThan(0.01);
  expect(await spread(false)).toBe(0);
});

test("members are added until the mean has settled", async () => {
  const settled = await run({ members: 2, convergence: { threshold: 0.25, maxIterations: 20 } });
  const { members, converged, metrics } = settled.summary;
  expect(converged).toBe(true);
  const heights = await readOutput(settled.out, "gh", { time: 2, level: 3 });
  const spread = await readOutput(settled.out, "gh_spread", { time: 2, level: 3 });
  expect(heights.length).toBe(members * CELLS);
  const meanOf = (count, cell) => range(cell, CELLS, count).reduce((sum, index) => sum + heights[index], 0) / count;
  const norm = (valueAt) =>
    Math.hypot(
      ...range(0, 1, CELLS).map(
        (cell) => valueAt(cell) * Math.sqrt(Math.sin((Math.PI * (Math.floor(cell / 36) + 0.5)) / 18)),
      ),
    );
  expect(metrics[2].convergence).toBeCloseTo(
    norm((cell) => meanOf(members, cell) - meanOf(members - 2, cell)) / norm((cell) => spread[cell]),
    3,
  );

  const cutShort = await run({ members: 2, convergence: { threshold: 0.25, maxIterations: members / 2 - 1 } });
  expect(cutShort.summary).toMatchObject({ members: members - 2, converged: false });
});

test("a member that blows up is named with its time and place, and what was written stays readable", async () => {
  const out = scratch("blown");
  const error = await run({ out, members: 2, hours: 480, outputEvery: 24, stepSeconds: 10_800, resolution: 5 }).catch(
    (error) => error,
  );
  expect(error).toBeInstanceOf(BlowUpError);
  expect(error.message).toMatch(
    /Member [01] blew up at 2020-09-\d\dT\d\d:00:00Z \(hour \d+\), at [\d.]+[NS] [\d.]+[EW]/,
  );
  expect(readJson(out, "summary.json")).toMatchObject({ status: "failed", error: error.message });
  expect((await readOutput(out, "t", { time: 0 })).every(Number.isFinite)).toBe(true);
  expect((await readOutput(out, "t", { time: 20 })).every(Number.isNaN)).toBe(true);
});

test("an aborted run stops, says so, and gives all its memory back", async () => {
  const [controller, out, usedBytes] = [new AbortController(), scratch("aborted"), gpu.memory.usedBytes];
  const onProgress = ({ stage }) => stage === "stepping" && controller.abort(new Error("enough"));
  await expect(run({ out, signal: controller.signal, onProgress })).rejects.toThrow("enough");
  expect(readJson(out, "summary.json").status).toBe("failed");
  expect(gpu.memory.usedBytes).toBe(usedBytes);
});

test("a run is scored against the truth's times and levels", async () => {
  const { scores, members } = await score(eight.out, { truth: init, variables: ["v"], levelsHpa: [500], gpu });
  expect(members).toBe(8);
  expect(scores.map(({ hours, levelHpa }) => `${hours} h, ${levelHpa} hPa`)).toEqual(["6 h, 500 hPa", "12 h, 500 hPa"]);
  // The truth is a wave that turns by 12 degrees, and the mean of cos⁴ over the globe is 8/15.
  expect(scores[1].persistenceRmse).toBeCloseTo(4 * Math.sin((6 * Math.PI) / 180) * Math.sqrt(8 / 15 / 2), 2);
  expect(Object.keys(scores[1].brier)).toEqual(["rise", "v500>1m/s"]);
  await expect(score(eight.out, { truth: init, thresholds: ["t600>0C"], gpu })).rejects.toThrow(/none of the fields/);
});
