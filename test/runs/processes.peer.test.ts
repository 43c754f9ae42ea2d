// Real processes: signals, kills, several devices, and a page that follows them. It needs SwiftShader beside llvmpipe.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { forecast, planForecast } from "../../src/index.js";
import { greatest } from "../support/atmosphere.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { seededNoise } from "../support/observations.js";
import { isotach, projectPath, python } from "../support/processes.js";
import { range, readJson, readOutput, resultsOf, STORMY, TINY } from "../support/runs.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();
const output = { variables: ["msl", "v"], levelsHpa: [500], quantiles: [0.5] };
const until = (condition) => vi.waitUntil(condition, { timeout: 120_000, interval: 5 });

function configFile(name, config) {
  writeFileSync(scratch(name), JSON.stringify(config));
  return scratch(name);
}

function start(...args) {
  const child = spawn(process.execPath, [projectPath("dist/cli/main.js"), ...args], {
    stdio: ["ignore", "ignore", "pipe"],
  });
  const run = { child, stderr: "", ended: once(child, "close") };
  child.stderr.on("data", (text) => (run.stderr += text));
  onTestFinished(() => void child.kill("SIGKILL"));
  return run;
}

const STORM = { ...STORMY, members: 2, output };
STORM.maxGpuMem = (await planForecast({ ...STORM, members: 1 })).gpuBytes;
const storm = configFile("storm.json", STORM);
await forecast({ ...STORM, gpu, out: scratch("storm") });
const unbroken = resultsOf(scratch("storm"));

test("20 runs that are killed at random moments all resume to identical output", { timeout: 600_000 }, async () => {
  const begin = async (out) => {
    const run = start("forecast", storm, "--checkpoint-every", "0", "--out", out);
    await until(() => existsSync(join(out, "forecast.zarr")));
    return run;
  };
  const whole = await begin(scratch("timed"));
  const startedMs = performance.now();
  await until(() => !existsSync(scratch("timed/forecast.checkpoints")) && existsSync(scratch("timed/events.json")));
  const [lengthMs, { uniform }] = [performance.now() - startedMs, seededNoise(9)];
  await whole.ended;

  let [kills, fromCheckpoints] = [0, 0];
  for (let attempt = 0; kills < 20; attempt++) {
    const out = scratch(`killed-${attempt}`);
    const { child, ended } = await begin(out);
    await pause(uniform(0, lengthMs));
    child.kill("SIGKILL");
    kills += Number((await ended)[1] === "SIGKILL");
    const attributes = existsSync(join(out, "forecast.zarr/.zattrs")) ? readJson(out, "forecast.zarr/.zattrs") : {};
    if (attributes.isotach_status === "complete")
      expect(await readOutput(out, "v_quantile")).toEqual(await readOutput(scratch("storm"), "v_quantile"));
    fromCheckpoints += Number(
      readdirSync(out, { recursive: true }).some((name) => /^forecast.checkpoints.*index$/.test(name)),
    );
    await forecast({ ...STORM, gpu, out, resume: true });
    expect(resultsOf(out), `attempt ${attempt}`).toEqual(unbroken);
    expect(existsSync(join(out, "report.html"))).toBe(true);
  }
  expect(fromCheckpoints).toBeGreaterThan(0);
});

test.each(["SIGINT", "SIGTERM"])("%s leaves a checkpoint, and a run that xarray sees is unfinished", async (signal) => {
  const out = scratch(signal);
  const run = start("forecast", storm, "--out", out);
  await until(() => run.stderr.includes("A nest of"));
  run.child.kill("SIGSTOP");
  const second = await isotach(["forecast", storm, "--out", out, "--resume"]);
  expect(second).toMatchObject({ status: 2, stderr: expect.stringContaining(`another run (process ${run.child.pid}`) });
  run.child.kill(signal);
  run.child.kill("SIGCONT");
  expect((await run.ended)[0]).toBe(1);
  expect(run.stderr).toContain("--resume");
  expect(readdirSync(join(out, "forecast.checkpoints/main"))).toContain("checkpoint-000001");
  const script = "import sys, xarray; print(xarray.open_zarr(sys.argv[1]).attrs['title'])";
  expect(await python(script, join(out, "forecast.zarr"))).toContain("UNFINISHED");
  expect((await isotach(["forecast", "--resume", "--out", out])).status).toBe(0);
  expect(resultsOf(out)).toEqual(unbroken);
});

const WAVE = { ...TINY, case: "baroclinic-wave", members: 4, hours: 24, outputEvery: 12, output };
const wave = configFile("wave.json", WAVE);
await forecast({ ...WAVE, gpu, out: scratch("wave") });

async function expectWithin(out, name, tolerance) {
  const expected = await readOutput(scratch("wave"), name);
  expect(greatest((await readOutput(out, name)).map((value, at) => value - expected[at]))).toBeLessThanOrEqual(
    tolerance,
  );
}

test("two adapters share a run, and each member has the bits of one of them", async () => {
  const out = scratch("devices");
  const { stdout, stderr } = await isotach(["forecast", wave, "--devices", "all", "--out", out, "--json"]);
  expect(stderr).not.toContain("warning");
  expect(JSON.parse(stdout)).toMatchObject({ status: "complete", members: 4 });
  expect(JSON.parse(stdout).adapters.map(({ name }) => name)).toEqual(["llvmpipe", "SwiftShader"]);
  await isotach(["forecast", wave, "--adapter", "swiftshader", "--out", scratch("swiftshader")]);
  for (const member of range(0, 1, 4)) {
    const bitsIn = (folder) => readOutput(folder, "v", { member });
    expect([await bitsIn(scratch("wave")), await bitsIn(scratch("swiftshader"))]).toContainEqual(await bitsIn(out));
  }
  await expectWithin(out, "v_mean", 0.05);
  expect(await isotach(["forecast", wave, "--devices", "llvmpipe,abacus", "--out", scratch("none")])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('No WebGPU adapter matches "abacus"'),
  });
});

test("the members of a device's process that is killed are run again", async () => {
  const out = scratch("casualty");
  const run = start("forecast", wave, "--devices", "llvmpipe,llvmpipe", "--out", out);
  await until(() => existsSync(join(out, "forecast.checkpoints/main-device-0")));
  const children = readdirSync("/proc").filter((pid) => {
    const status = /^\d+$/.test(pid) && existsSync(`/proc/${pid}`) ? readFileSync(`/proc/${pid}/status`, "utf8") : "";
    return status.includes(`\nPPid:\t${run.child.pid}\n`);
  });
  process.kill(Math.min(...children.map(Number)), "SIGKILL");
  expect((await run.ended)[0]).toBe(0);
  expect(run.stderr).toMatch(/warning: The process on llvmpipe failed: it ended with SIGKILL/);
  await expectWithin(out, "v", 0);
  await expectWithin(out, "v_spread", 1e-5);
});

test("the page follows ranks from their folder, up to the last step", async () => {
  const out = scratch("followed");
  await forecast({ ...WAVE, gpu, out, rank: 1, ranks: 2 });
  const page = start("report", out, "--port", "0");
  const url = await until(() => /http:\S+/.exec(page.stderr)?.[0]);
  const shows = (members) =>
    until(async () => {
      const response = await fetch(`${url}data`);
      return response.status === 200 && (await response.json()).summary.metrics[2]?.members === members;
    });
  await shows(2);
  expect(await isotach(["combine", out])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("rank 0 of 2 is missing"),
  });
  await isotach(["forecast", wave, "--out", out, "--ranks", "2"], { env: { JOB_COMPLETION_INDEX: "0" } });
  await shows(4);
  expect(
    (await fetch(`${url}layer?key=${(await (await fetch(`${url}data`)).json()).maps.fields[0].id}/spread`)).status,
  ).toBe(200);
  expect((await isotach(["combine", out])).stdout).toMatch(/^4 members/);
  expect((await page.ended)[0]).toBe(0);
  await expectWithin(out, "v_quantile", 0);
});
