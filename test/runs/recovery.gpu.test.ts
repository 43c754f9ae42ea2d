import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BlowUpError, DeviceLostError, GpuMemoryError, InputError, openGpu, readValues } from "../../src/index.js";
import { onDisk } from "../../src/runs/destination.js";
import { Follower, readProgress } from "../../src/runs/follow.js";
import { combineRun, runExperiment } from "../../src/runs/run.js";
import { readSealed, writeSealed } from "../../src/runs/sealed.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { range, readJson, readOutput, resultsOf } from "../support/runs.js";
import { count, countAt, counting, HOURS, settingsOf } from "./counting.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();
const EVERY_STEP = { checkpoints: { everySeconds: 0 } };
await count({ gpu, out: scratch("unbroken") });
const unbroken = resultsOf(scratch("unbroken"));

/** Stops a run once it has done so many member-hours. */
async function stopAt(memberHours, options) {
  const controller = new AbortController();
  const onProgress = ({ stage, completed }) =>
    stage === "stepping" && completed >= memberHours && controller.abort(new Error("enough"));
  await expect(count({ gpu, signal: controller.signal, onProgress, ...options })).rejects.toThrow("enough");
}

async function expectStatisticsOf(out, members) {
  for (const [time, hours] of [0, 2, HOURS].entries()) {
    const values = members.map((member) => countAt(member, hours)[0]);
    const mean = values.reduce((a, b) => a + b) / values.length;
    const variance = values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (values.length - 1);
    const median = (values[values.length >> 1] + values[(values.length - 1) >> 1]) / 2;
    const stored = async (name) => (await readOutput(out, `n_${name}`, { time }))[0];
    expect(await stored("mean")).toBeCloseTo(mean, 4);
    expect(await stored("spread")).toBeCloseTo(Math.sqrt(variance), 4);
    expect(await stored("quantile")).toBe(median);
  }
}

test("a stopped run is marked so, and goes on from the very step", async () => {
  const [out, stepped] = [scratch("stopped"), []];
  await stopAt(15, { out });
  expect(readJson(out, "forecast.zarr/.zattrs")).toMatchObject({
    isotach_status: "failed",
    title: "Counting (UNFINISHED)",
  });
  await expect(count({ gpu, out })).rejects.toThrow(/holds an unfinished run.*--resume/);
  await count({ gpu, out, resume: true, stepped });
  expect(stepped).toEqual(["3+3 at 2", "3+3 at 3", "3+3 at 4"]);
  expect(resultsOf(out)).toEqual(unbroken);
  await expectStatisticsOf(out, range(0, 1, 6));

  await count({ gpu, out, resume: true, stepped });
  expect(stepped).toHaveLength(3);
});

const flipByte = (path) =>
  writeFileSync(
    path,
    readFileSync(path).map((byte, at) => (at === 5 ? ~byte : byte)),
  );

test.each([
  ["a changed byte of its state", (latest) => flipByte(join(latest, "part-0"))],
  ["a lost state", (latest) => rmSync(join(latest, "part-0"))],
  ["an empty index", (latest) => writeFileSync(join(latest, "index"), "")],
])("a checkpoint with %s falls back to the one before", async (name, damage) => {
  const [out, stepped, warnings] = [scratch(name), [], []];
  await stopAt(21, { out, ...EVERY_STEP });
  const lane = join(out, "forecast.checkpoints/main");
  const kept = readdirSync(lane).filter((entry) => entry.startsWith("checkpoint-"));
  expect(kept).toHaveLength(2);
  damage(join(lane, kept[1]));
  await count({ gpu, out, resume: true, stepped, onWarning: (warning) => warnings.push(warning) });
  expect(warnings).toEqual([expect.stringMatching(`${kept[1]} is damaged`)]);
  expect(stepped).toEqual(["3+3 at 3", "3+3 at 4"]);
  expect(resultsOf(out)).toEqual(unbroken);
});

test("damaged sums are never used, and a later format is refused and kept", async () => {
  const out = scratch("sums");
  await stopAt(21, { out, ...EVERY_STEP });
  const { folder } = onDisk(out);
  const files = readdirSync(out, { recursive: true }).sort();
  const index = files.findLast((name) => name.endsWith("index"));
  const content = Buffer.from(await readSealed(folder, index));
  await writeSealed(folder, index, Buffer.from(content.toString().replace('"formatVersion":1', '"formatVersion":99')));
  await expect(count({ gpu, out, resume: true })).rejects.toThrow(/format version 99. Update Isotach/);
  expect(existsSync(join(out, index))).toBe(true);

  await writeSealed(folder, index, content);
  for (const name of files.filter((file) => file.endsWith(".sums"))) flipByte(join(out, name));
  await count({ gpu, out, resume: true });
  expect(resultsOf(out)).toEqual(unbroken);
});

test("a destroyed device is replaced, on disk and in memory, but not for ever", async () => {
  for (const out of [scratch("lost"), undefined]) {
    using doomed = await openGpu();
    const stepped = [];
    const onProgress = ({ completed }) => completed === 18 && doomed.device.destroy();
    const { summary } = await count({ gpu: doomed, out, onProgress, stepped, ...EVERY_STEP });
    expect(summary).toMatchObject({ members: 6, warnings: [expect.stringContaining("was lost")] });
    expect(stepped.slice(4)).toEqual([1, 2, 2, 3, 4].map((hours) => `3+3 at ${hours}`));
  }
  expect(resultsOf(scratch("lost"))).toEqual(unbroken);

  const stepped = {
    push() {
      throw new DeviceLostError("The driver has crashed.");
    },
  };
  await expect(count({ stepped, ...EVERY_STEP })).rejects.toThrow(/lost 4 times in a row/);
});

test("batches shrink until they fit, and a checkpoint of a larger batch is passed over", async () => {
  const out = scratch("shrunk");
  await stopAt(6, { out, batchSize: 6 });
  const { summary } = await count({ gpu, out, resume: true, batchSize: 6, fitting: 2 });
  expect(summary.warnings).toEqual([expect.stringContaining("batches of 3"), expect.stringContaining("batches of 1")]);
  expect(resultsOf(out)).toEqual(unbroken);
  await expect(count({ gpu, fitting: 0 })).rejects.toThrow(GpuMemoryError);
});

test("members that blow up are left out at every time, up to the share, in any batches", async () => {
  const options = { gpu, failsAt: { 1: 3, 5: 1 }, maxFailedShare: 1 / 3 };
  const { summary } = await count({ ...options, out: scratch("blown") });
  expect(summary).toMatchObject({ members: 4, failedMembers: [{ member: 1, hours: 3 }, { member: 5 }] });
  expect(readJson(scratch("blown"), "forecast.zarr/.zattrs").isotach_failed_members).toEqual([1, 5]);
  expect((await readOutput(scratch("blown"), "n", { member: 1 })).every(Number.isNaN)).toBe(true);
  await expectStatisticsOf(scratch("blown"), [0, 2, 3, 4]);

  const strict = { ...options, batchSize: 1, out: scratch("strict") };
  const error = await count({ ...strict, maxFailedShare: 0.2 }).catch((error) => error);
  expect(error).toBeInstanceOf(BlowUpError);
  expect(error.message).toMatch(/^Member 5 blew up.\nThat makes 2 of 6 members/);
  const stepped = [];
  await count({ ...strict, resume: true, stepped });
  expect(stepped).toEqual(["5+1 at 1"]);
  expect(resultsOf(scratch("strict"))).toEqual(resultsOf(scratch("blown")));
  await expect(count({ ...options, failsAt: { 0: 1 } })).rejects.toThrow(/cannot do without member 0/);
});

test("a lone process writes its statistics once, unless its last batch was resumed or lost a member", async () => {
  const rewrites = async (options) => {
    const stages = [];
    await count({ gpu, onProgress: ({ stage }) => stages.push(stage), ...options });
    return stages.includes("combining");
  };
  await stopAt(15, { out: scratch("late") });
  expect(await rewrites({})).toBe(false);
  expect(await rewrites({ out: scratch("late"), resume: true })).toBe(true);
  expect(await rewrites({ out: scratch("last"), batchSize: 5, failsAt: { 5: 3 }, maxFailedShare: 0.2 })).toBe(true);
  await expectStatisticsOf(scratch("last"), range(0, 1, 5));
});

test("members are added without running the others again", async () => {
  const [out, stepped] = [scratch("extended"), []];
  await count({ gpu, out });
  await expect(count({ gpu, out, members: 7, resume: true })).rejects.toThrow(
    /members was 6, and is now 7\n.*--extend/,
  );
  await expect(count({ gpu, out, members: 5, extend: true })).rejects.toThrow(InputError);
  await count({ gpu, out, members: 7, extend: true, stepped });
  expect(stepped).toEqual([1, 2, 3, 4].map((hours) => `6+1 at ${hours}`));
  await expectStatisticsOf(out, range(0, 1, 7));
});

test("a second run on a folder is refused, and so is a rank whose members are taken", async () => {
  for (const first of [{}, { rank: 0, ranks: 2 }]) {
    const out = scratch(`shared ${first.rank}`);
    const experiment = counting({});
    const others = [{ overwrite: true }, { resume: true }, { rank: 0, ranks: 3 }];
    const refusals = [];
    const openInputs = async () => {
      const inputs = await experiment.openInputs();
      const open = async (device) => {
        for (const other of others) refusals.push(await count({ gpu, out, ...other }).catch((error) => error));
        return inputs.open(device);
      };
      return { ...inputs, open };
    };
    await runExperiment({ ...experiment, openInputs }, settingsOf({ out, ...first }), { gpu });
    expect(refusals.map(({ message }) => /in use by another run \(process \d+/.test(message))).toEqual([
      true,
      true,
      true,
    ]);
  }
  expect(resultsOf(scratch("shared undefined"))).toEqual(unbroken);
});

test("ranks start together, can be followed, and are combined once none is missing", async () => {
  const out = scratch("ranks");
  const combine = () => combineRun(counting({}), settingsOf({ out }), { gpu });
  const rank = (index, options?) => count({ gpu, out, rank: index, ranks: 4, ...options });
  await Promise.all([rank(0), rank(2), stopAt(1, { out, rank: 3, ranks: 4 })]);
  await expect(combine()).rejects.toThrow(
    /ranks 1, 3 of 4 are missing, with members 2, 5\.\nOne process stopped with: enough/,
  );
  expect(await readProgress(out)).toMatchObject({ status: "running", completed: 16, total: 24, missingRanks: [1, 3] });

  const follower = new Follower(counting({}), onDisk(out), false);
  expect((await follower.look()).summary.metrics.map(({ members }) => members)).toEqual([4, 4, 4]);
  const mean = (await follower.openStore("forecast.zarr")).variables.get("n_mean");
  expect([...(await readValues(mean, { time: 2 })).data]).toEqual([(0 + 1 + 9 + 16) / 4 + HOURS, -2 * HOURS]);

  const stepped = [];
  await expect(rank(1, { members: 7, overwrite: true })).rejects.toThrow(/members was 6/);
  for (const index of [0, 1, 3]) await rank(index, { stepped });
  expect(stepped).toHaveLength(4 + 3);
  expect((await combine()).summary).toMatchObject({ status: "complete", members: 6 });
  expect(await readOutput(out, "n")).toEqual(await readOutput(scratch("unbroken"), "n"));
  await expectStatisticsOf(out, range(0, 1, 6));
  expect(Object.keys(resultsOf(out).files).sort()).toEqual(Object.keys(unbroken.files).sort());
});

test("what some ranks left is finished by other ranks, or by one process", async () => {
  const [out, stepped] = [scratch("regrouped"), []];
  await count({ gpu, out, rank: 1, ranks: 3 });
  await count({ gpu, out, rank: 0, ranks: 2, stepped });
  await count({ gpu, out, resume: true, stepped });
  expect(stepped.filter((step) => step.endsWith("at 1"))).toEqual(["0+2 at 1", "4+2 at 1"]);
  await expectStatisticsOf(out, range(0, 1, 6));
});
