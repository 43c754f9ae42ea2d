import Ajv from "ajv";
import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { mergeOptions } from "../../src/core/options.js";
import { experimentOf } from "../../src/forecast/experiments.js";
import { configurationJsonSchema } from "../../src/forecast/json-schema.js";
import { setUpModel } from "../../src/forecast/model/setups.js";
import { planForecast } from "../../src/index.js";
import { messageWithLines, readConfigFile } from "../../src/stores/config-file.js";
import { scratchFolder } from "../support/files.js";
import { isotach, projectPath } from "../support/processes.js";

const scratch = scratchFolder();
const DEMO = readFileSync(projectPath("examples/qg.yaml"), "utf8");
const demo = (changes = {}) => mergeOptions(parse(DEMO), changes);

async function refusalOf(text, flags = {}) {
  writeFileSync(scratch("run.yaml"), text);
  const error = await planForecast(mergeOptions(await readConfigFile(scratch("run.yaml")), flags)).catch((one) => one);
  return messageWithLines(error).replaceAll(scratch(""), "");
}

test.each([
  ["dt: 600.0", "dt: 0", /^.run.yaml, line 7: model.time.dt: .*>0 \(got 0\)$/],
  ["end_time: 86400.0", "\n    end_time: -1.0e3", /line 8: model.time.end_time: /],
  ["dt: 600.0, ", "", /line 7: model.time.dt: it is missing/],
  ["count: 4", "count: 0", /line 9: ensemble.count: /],
  ["count: 4", 'count: "-2"', /line 9: ensemble.count: /],
  ["interval: 3600.0", "interval: -5", /line 10: io.output_interval: /],
  ["interval: 3600.0", "interval: 0.1", /line 10: io.output_interval: .*more than 100000/],
  ["nx: 128", "nx: 127", /line 5: model.grid.nx: 127 cells .* the nearest are 125 and 128\.$/],
  ["ny: 128", "ny: 0", /line 5: model.grid.ny: .* the nearest is 8\.$/],
  ["gprime", "g_prime", /line 6: there is no option "model.params.g_prime". Did you mean "gprime"/],
  ["type: qg_two_layer", "type: qg", /line 4: model.type: .*qg_two_layer/],
  ["dt: 600.0", "dt: 1.0e6", /line 7: model.time.dt: .* greatest stable step is \d+ s/],
  ["  time:", "  initial:\n    waves:\n      - k: 1\n      - k: 64\n  time:", /line 10: .*waves.1.k: .* 63 periods/],
])("%j as %j is refused with its key and line", async (from, to, message) => {
  expect(await refusalOf(DEMO.replace(from, to))).toMatch(message);
});

test("the atmosphere's files get lines too, and a flag is not blamed on the file", async () => {
  expect(await refusalOf("case: rest\r\n\r\nnests:\r\n  levels: 9\r\nhours: -1")).toMatch(
    /line 5: hours.*\n.*line 4: nests.levels/,
  );
  expect(await refusalOf(DEMO, { members: "0" })).toMatch(/^Configuration: ensemble.count/);
  writeFileSync(scratch("bad.yaml"), DEMO.replace("count: 4", "count: -4"));
  const { status, stderr } = await isotach(["forecast", "bad.yaml"], { cwd: scratch("") });
  expect([status, stderr]).toEqual([2, expect.stringMatching(/^isotach: bad.yaml, line 9: ensemble.count: /)]);
});

test.each([
  ["region: atlantik", /region: There is no region/],
  ["region: [0, 0, 10, 10]", /region: At 2.5 degrees .* 4 x 4 cells/],
  ["resolution: 7", /resolution: .*7.2/],
  ["start: 01/09/2020", /start: .*year first/],
  ["outputEvery: 0.0001", /outputEvery: .*more than 100000/],
  ["boundaries: held", /boundaries: only a region/],
  ["maxGpuMem: lots", /maxGpuMem: "lots" is not a size/],
  ["output: { probabilities: [t2m>30C, t2m>30] }", /output.probabilities.1: .*means 30 K/],
  ["output: { quantiles: [0.5], members: false }", /output.members: quantiles/],
])("%j, which its schema lets pass, is refused with its line", async (line, message) => {
  expect(await refusalOf(`case: rest\n${line}`)).toMatch(new RegExp(`^.run.yaml, line 2: ${message.source}`));
});

test("the step that a refusal names is accepted, and one a little longer is not", async () => {
  const named = Number(/greatest stable step is (\S+) s/.exec(await refusalOf(DEMO, { stepSeconds: "1e5" }))[1]);
  await planForecast(demo({ stepSeconds: named }));
  await expect(planForecast(demo({ stepSeconds: 1.01 * named }))).rejects.toThrow(/stability limit/);
});

test("Euler's scheme is warned of, and so is a step that growing eddies will outrun", async () => {
  const warnings = async (model) => (await planForecast(demo({ model }))).warnings.join();
  expect(await warnings({})).toBe("");
  expect(await warnings({ numerics: { scheme: "Euler" } })).toMatch(/Euler's scheme .* Use rk4/);
  expect(await warnings({ params: { shear: 5 }, time: { end_time: 1e6 } })).toMatch(/may outgrow the step/);
});

test("flags stand for the file's keys, and the recorded configuration gives the run again", () => {
  const setup = setUpModel(
    demo({ members: "9", seed: "3", hours: "2", outputEvery: "0.75", output: { format: "zarr" } }),
  );
  expect(setup).toMatchObject({ members: 9, seed: 3, outputSeconds: [0, 2700, 5400, 7200], exported: "zarr" });
  expect(setUpModel(setup.configuration).configuration).toEqual(setup.configuration);
});

const validate = new Ajv({ strictTypes: false }).compile(configurationJsonSchema());

test.each([
  [true, demo()],
  [true, setUpModel(demo()).configuration],
  [true, { source: "gfs", nests: false, observations: ["stations", { path: "a.csv" }], output: { format: "netcdf" } }],
  [
    true,
    { init: "a.nc", observations: { data: "a.csv", wind: false }, detection: { heatwaves: { threshold: "38C" } } },
  ],
  [true, { case: "rest", start: "2022-01-01", customProcesses: [{ name: "a", wgsl: ";", parameters: { b: 1 } }] }],
  [false, demo({ model: { time: { dt: 0 } } })],
  [false, demo({ model: { numerics: { scheme: "leapfrog" } } })],
  [false, demo({ levels: 8 })],
  [false, { case: "rest", nests: { level: 2 } }],
])("the JSON Schema agrees with the command: %s for %j", (isValid, configuration) => {
  expect(validate(configuration), JSON.stringify(validate.errors)).toBe(isValid);
  if (isValid) experimentOf(configuration);
  else expect(() => experimentOf(configuration)).toThrow();
});
