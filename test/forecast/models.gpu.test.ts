import { existsSync, lstatSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { mergeOptions } from "../../src/core/options.js";
import {
  BlowUpError,
  combine,
  forecast,
  InputError,
  openDataset,
  planForecast,
  readValues,
  score,
  Tensor,
} from "../../src/index.js";
import { readReport } from "../report/support.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { SMALL_QG } from "../support/models.js";
import { range, readOutput, resultsOf, TINY } from "../support/runs.js";

const scratch = scratchFolder();
const gpu = await gpuForFile();
const qg = (changes) => forecast({ ...mergeOptions(SMALL_QG, changes), gpu });

test("a QG run that is stopped and resumed, or run a member at a time, gives the same bits", async () => {
  await qg({ out: scratch("whole") });
  const stop = new AbortController();
  const onProgress = ({ stage, completed, total }) => stage === "stepping" && completed > 0.4 * total && stop.abort();
  await expect(qg({ out: scratch("broken"), signal: stop.signal, onProgress })).rejects.toThrow();
  const first = [];
  const resumed = ({ stage, completed, total }) => stage === "stepping" && first.push(completed / total);
  await forecast({ out: scratch("broken"), resume: true, gpu, onProgress: resumed });
  expect(first.find((share) => share > 0)).toBeGreaterThan(0.4);
  expect(resultsOf(scratch("broken"))).toEqual(resultsOf(scratch("whole")));

  const { gpuBytes, gpuBytesPerMember } = await planForecast(SMALL_QG);
  const maxGpuMem = gpuBytes - 2 * gpuBytesPerMember;
  const { summary } = await forecast({ ...SMALL_QG, out: scratch("singly"), maxGpuMem });
  expect(summary.batches).toBe(3);
  expect(resultsOf(scratch("singly"))).toEqual(resultsOf(scratch("whole")));

  expect(lstatSync(scratch("whole.zarr")).isSymbolicLink()).toBe(true);
  using store = await openDataset(scratch("whole.zarr"));
  expect([...(await readValues(store.variables.get("time"))).data]).toEqual([0, 10_000, 20_000, 25_000]);
  await expect(score(scratch("whole"), { truth: [] })).rejects.toThrow(/idealised model/);
  const { data } = readReport(scratch("whole"));
  expect(data.maps.fields.map(({ id }) => id)).toEqual(["q1", "q2", "psi1", "psi2"]);
  expect(data.curves.map(({ id }) => id)).toEqual(["energy_spectrum", "enstrophy_spectrum"]);
});

test("NetCDF lies beside the folder, grows with the run, and replaces nothing unasked", async () => {
  const [io, output] = [{ path: scratch("file.nc") }, { variables: ["psi2"] }];
  const read = async () => {
    using file = await openDataset(io.path);
    return { attrs: file.attrs, psi2: await readValues(file.variables.get("psi2")) };
  };
  await qg({ io, output, members: 1, seed: 7 });
  await qg({ io, output, members: 2, seed: 7, extend: true });
  const { attrs, psi2 } = await read();
  expect(psi2.shape).toEqual([2, 4, 16, 32]);
  expect(psi2.data).toEqual(await readOutput(scratch("file"), "psi2"));
  expect(attrs).toMatchObject({ isotach_status: "complete", isotach_seed: 7 });
  expect(JSON.parse(attrs.isotach_configuration).model.params.H1).toBe(1000);

  const other = { io: { path: scratch("other"), format: "netcdf" }, output };
  writeFileSync(scratch("other.nc"), readFileSync(io.path));
  await expect(qg(other)).rejects.toThrow(/other\.nc exists.*--overwrite/);
  await expect(qg({ ...other, resume: true })).rejects.toThrow(/other\.nc exists/);
  writeFileSync(scratch("other.nc"), "notes");
  await expect(qg({ ...other, overwrite: true })).rejects.toThrow(/never replaced/);
  mkdirSync(scratch("other.zarr"));
  await expect(qg({ out: scratch("other"), overwrite: true })).rejects.toThrow(/never replaced/);
  expect(existsSync(scratch("other", "summary.json"))).toBe(false);
  await expect(qg({ io: { format: "netcdf" } })).rejects.toThrow(/Name that with `out`/);
});

test("an ending chooses the format, and a run that is replaced takes its own output with it", async () => {
  const io = { format: "netcdf", output_interval: 25_000 };
  const run = (out, more?) => qg({ io, members: 1, output: { variables: ["energy"] }, out: scratch(out), ...more });
  const present = () => readdirSync(scratch("")).filter((name) => name.startsWith("turn."));
  await run("turn");
  await run("turn.zarr", { overwrite: true });
  expect(present()).toEqual(["turn.zarr"]);
  await run("turn.nc", { overwrite: true });
  expect(present()).toEqual(["turn.nc"]);
  writeFileSync(scratch("turn.nc"), "CDF of another");
  await run("turn.zarr", { overwrite: true });
  expect(present()).toEqual(["turn.nc", "turn.zarr"]);
});

/** Each member holds its number, plus the time, in both cells. */
function clockModel({ failing = -1, steps = [], ...changes } = {}) {
  return {
    name: "clock",
    coordinates: { x: { values: [10, 20], units: "m" } },
    variables: { n: { dims: ["x"], units: "s" } },
    stepSeconds: 2e-4,
    bytesPerMember: 8,
    start(gpu, { first, count }) {
      const numbers = range(first, 1, count).flatMap((member) => [member, member]);
      let state = Tensor.from(gpu, Float32Array.from(numbers), { dims: ["member", "x"], shape: [count, 2] });
      return {
        step(step) {
          steps.push(step);
          using before = state;
          using gain = Tensor.from(
            gpu,
            Float32Array.from(numbers, (member) => (member === failing ? NaN : step.seconds)),
            state,
          );
          state = before.add(gain);
        },
        field: () => state.slice({}),
        state: () => [state],
        [Symbol.dispose]: () => state[Symbol.dispose](),
      };
    },
    ...changes,
  };
}
const BRIEF = { hours: 8e-4 / 3600, outputEvery: 5e-4 / 3600, gpu };

test("a model's steps are shortened to reach each output time, however short", async () => {
  const steps = [];
  const run = await forecast({ ...BRIEF, model: clockModel({ steps }), members: 1 });
  expect(steps.map(({ number }) => number)).toEqual([0, 1, 2, 3, 4]);
  expect(steps.map(({ startSeconds }) => Math.round(1e6 * startSeconds))).toEqual([0, 167, 333, 500, 650]);
  expect([...(await run.read("n", { x: 0 })).data].map((value) => Math.round(1e6 * value))).toEqual([0, 500, 800]);
});

test("a member that is not finite is left out, or ends the run", async () => {
  const options = { ...BRIEF, model: clockModel({ failing: 2 }), members: 4 };
  await expect(forecast(options)).rejects.toThrow(BlowUpError);
  const run = await forecast({ ...options, maxFailedShare: 0.25 });
  expect(run.summary.failedMembers).toMatchObject([{ member: 2 }]);
  expect((await run.read("n_mean", { time: 0 })).data[0]).toBeCloseTo(4 / 3, 6);
});

test("a model in code runs as ranks, is combined without its code, and resumes only as it was", async () => {
  const [out, model] = [scratch("ranks"), clockModel({ parameters: { rate: 1 } })];
  await forecast({ ...BRIEF, model, out, rank: 0, ranks: 2 });
  await expect(forecast({ out, resume: true })).rejects.toThrow(/"clock" is given in code/);
  const changed = { ...BRIEF, model: { ...model, parameters: { rate: 2 } }, out, resume: true };
  await expect(forecast(changed)).rejects.toThrow("model.parameters.rate was 1, and is now 2");
  await forecast({ ...BRIEF, model, out, rank: 1, ranks: 2 });
  const run = await combine(out);
  expect([...(await run.read("x")).data]).toEqual([10, 20]);
  expect([...(await run.read("n_mean", { time: 0 })).data]).toEqual([1.5, 1.5]);
  expect(existsSync(join(out, "report.html"))).toBe(true);
});

test.each([
  [{ variables: { "../n": { dims: [], units: "1" } } }, /a name is a letter/],
  [{ variables: { time: { dims: [], units: "1" } } }, /taken/],
  [{ variables: { n: { dims: ["y"], units: "1" } } }, /variables.n.dims: needs distinct names/],
  [{ variables: { n: { dims: [], units: "1" } } }, /must give a float32 tensor on \(member: 1\), not .*x: 2/],
  [{ stepSeconds: 0 }, /stepSeconds/],
  [{ start: undefined }, /needs a function `start`/],
])("a faulty model is refused before anything is written: %j", async (changes, message) => {
  const error = await forecast({ ...BRIEF, model: clockModel(changes), out: scratch("faulty") }).catch((one) => one);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
  expect(existsSync(scratch("faulty", "summary.json"))).toBe(false);
});

test("a user's process acts on the atmosphere, is recorded, and the result can be NetCDF", async () => {
  const wgsl = `let rain = rate * air.stepSeconds;
    air.rain += rain * (air.latitude + 100.0) * f32(air.longitude > 45.0);
    for (var k = 0; k < LEVELS; k++) { air.t[k] += rain; }`;
  const customProcesses = [{ name: "drizzle", wgsl, parameters: { rate: 1e-4 } }];
  const output = { variables: ["t", "tp"], levelsHpa: [500], format: "netcdf" };
  const options = { ...TINY, case: "rest", hours: 2, customProcesses, output, out: scratch("air"), gpu };
  const { summary } = await forecast(options);
  expect(summary.processes).toContain("drizzle");
  using file = await openDataset(scratch("air.nc"));
  const read = async (name, selection?) => (await readValues(file.variables.get(name), selection)).data;
  expect(JSON.parse(file.attrs.isotach_configuration).customProcesses).toEqual(customProcesses);
  expect((await read("t", { time: 1 }))[99] - (await read("t", { time: 0 }))[99]).toBeCloseTo(0.72, 2);
  const [lat, lon, rain] = [await read("lat"), await read("lon"), await read("tp", { time: 1, lat: 3 })];
  lon.forEach(
    (east, at) => east === 180 || expect(rain[at]).toBeCloseTo(east > 45 && east < 180 ? 0.72 * (lat[3] + 100) : 0, 2),
  );

  const renamed = [{ ...customProcesses[0], parameters: { "x = 1; const y": 1 } }];
  await expect(forecast({ ...options, customProcesses: renamed })).rejects.toThrow(/a name is a letter/);
});
