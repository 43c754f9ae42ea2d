import { cpSync } from "node:fs";
import { expect, test } from "vitest";
import { combine, forecast, openGpu, score } from "../../src/index.js";
import { greatest } from "../support/atmosphere.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { readOutput, resultsOf, STORMY, TINY, writeAnalysis } from "../support/runs.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();
const init = writeAnalysis(scratch("analysis.zarr"));
const output = { variables: ["msl", "v", "tp"], levelsHpa: [500] };
const GLOBE = { ...TINY, init, members: 3, output };
const REGION = { ...GLOBE, members: 2, region: "-40,127.5,60,-122.5", resolution: 5 };

/** Stops the run whenever it has got `gain` member-hours further, and resumes it until it is complete. */
async function inStages(options, gain) {
  for (let stops = 0; ; stops++) {
    const controller = new AbortController();
    const onProgress = ({ stage, completed, total }) =>
      stage === "stepping" && completed >= (stops + 1) * gain && completed < total && controller.abort("enough");
    try {
      await forecast({ ...options, gpu, resume: true, signal: controller.signal, onProgress });
      return stops;
    } catch (error) {
      if (error !== "enough") throw error;
    }
  }
}

test.each([
  ["a hurricane with nests within nests", { ...STORMY, nests: { levels: 2 }, members: 1, output }, 1],
  ["a region that its input drives", REGION, 5],
  ["a region that the globe drives", { ...REGION, boundaries: "global", globalResolution: 10 }, 5],
  ["an ensemble that converges", { ...GLOBE, members: 2, convergence: { threshold: 0.01, maxIterations: 3 } }, 30],
])("%s resumes to the same bits", async (name, options, gain) => {
  const { summary } = await forecast({ ...options, gpu, out: scratch(name) });
  expect(summary.nests).toMatchObject(options.nests ? [{ spacingDeg: 0.25, closed: null }] : []);
  expect(await inStages({ ...options, out: scratch(`${name}, resumed`) }, gain)).toBeGreaterThan(1);
  expect(resultsOf(scratch(`${name}, resumed`))).toEqual(resultsOf(scratch(name)));
});

test("heatwaves that are under way go on", async () => {
  const detection = { heatwaves: { threshold: "260.02K", minDays: 2, landOnly: false, minAreaKm2: 0 } };
  const options = { ...GLOBE, members: 2, hours: 120, outputEvery: 60, detection };
  const { events } = await forecast({ ...options, gpu, out: scratch("hot") });
  expect(events.heatwaves.length).toBeGreaterThan(0);
  await inStages({ ...options, out: scratch("hot, resumed") }, 70);
  expect(resultsOf(scratch("hot, resumed"))).toEqual(resultsOf(scratch("hot")));
});

test("a device that is destroyed under a hurricane and its nest changes nothing, and no event is told twice", async () => {
  const options = { ...STORMY, members: 1, output, checkpoints: { everySeconds: 0 } };
  const [told, expected] = [[], []];
  await forecast({ ...options, gpu, out: scratch("sound"), onEvent: ({ type }) => expected.push(type) });
  using doomed = await openGpu();
  const onProgress = ({ stage, completed }) =>
    stage === "stepping" && completed > 1 && setTimeout(() => doomed.device.destroy());
  const onEvent = ({ type }) => told.push(type);
  const { summary } = await forecast({ ...options, gpu: doomed, out: scratch("lost"), onProgress, onEvent });
  expect([summary.warnings, told]).toEqual([[expect.stringContaining("was lost")], expected]);
  expect(resultsOf(scratch("lost"))).toEqual(resultsOf(scratch("sound")));
});

test("a changed configuration or input is named, and a moved input is no change", async () => {
  const out = scratch("changed");
  await forecast({ ...GLOBE, gpu, out, setupOnly: true });
  const resume = (changes) => forecast({ ...GLOBE, gpu, out, resume: true, ...changes });
  await expect(resume({ seed: 4, perturbation: { windMs: 2 } })).rejects.toThrow(
    /seed was 0, and is now 4\n {2}perturbation.windMs was 1.5, and is now 2/,
  );
  const warmer = writeAnalysis(scratch("warmer.zarr"), { t: [["time", "level", "lat", "lon"], "K", () => 261] });
  await expect(resume({ init: warmer })).rejects.toThrow(/warmer.zarr is new\n.*analysis.zarr is no longer given/);
  cpSync(init, scratch("moved.zarr"), { recursive: true });
  await resume({ init: scratch("moved.zarr"), maxGpuMem: "1GB", setupOnly: true });
  expect((await forecast({ gpu, out, resume: true })).summary).toMatchObject({ status: "complete", members: 3 });
});

test("ranks, and members added later, give one process's members, events and statistics", async () => {
  const options = { ...STORMY, gpu, members: 3, output: { ...output, probabilities: ["si10>20m/s"] } };
  const whole = await forecast({ ...options, out: scratch("whole") });
  for (const rank of [1, 0]) await forecast({ ...options, out: scratch("ranks"), rank, ranks: 2 });
  await forecast({ ...options, members: 2, out: scratch("extended") });
  const extended = await forecast({ gpu, members: 3, out: scratch("extended"), extend: true });
  for (const { out, events, summary } of [await combine(scratch("ranks")), extended]) {
    expect([events, summary.nests]).toEqual([whole.events, whole.summary.nests]);
    for (const store of ["forecast.zarr", "nest1.zarr"])
      expect(await readOutput(out, "v", {}, store)).toEqual(await readOutput(whole.out, "v", {}, store));
    for (const name of ["v_mean", "v_spread", "si10_above_20", "strike_probability"]) {
      const expected = await readOutput(whole.out, name);
      expect(greatest((await readOutput(out, name)).map((value, at) => value - expected[at]))).toBeLessThan(1e-5);
    }
    for (const [name, value] of Object.entries(whole.summary.metrics[2]))
      if (!["time", "computeSeconds"].includes(name)) expect(summary.metrics[2][name], name).toBeCloseTo(value, 2);
  }
});

test("a run is scored without its members that blew up", async () => {
  const options = { ...GLOBE, gpu, perturbation: { windMs: 500 }, maxFailedShare: 0.7, zarrFormat: 3 };
  const { out, summary } = await forecast({ ...options, out: scratch("wild") });
  expect(summary.failedMembers).toMatchObject([1, 2].map((member) => ({ member, lat: expect.any(Number) })));
  expect(await readOutput(out, "v_mean")).toEqual(await readOutput(out, "v", { member: 0 }));
  expect((await readOutput(out, "v", { member: 1 })).every(Number.isNaN)).toBe(true);
  const { members, scores } = await score(out, { truth: init, gpu });
  expect([members, scores[0].meanRmse]).toEqual([1, scores[0].rmse]);
});
