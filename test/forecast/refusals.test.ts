import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parseStart } from "../../src/forecast/times.js";
import { convert, forecast, InputError, planForecast } from "../../src/index.js";
import { readConfigFile } from "../../src/stores/config-file.js";
import { scratchFolder } from "../support/files.js";
import { isotach } from "../support/processes.js";
import { ANALYSIS_COORDINATES, range, readJson, TINY, writeAnalysis } from "../support/runs.js";

const scratch = scratchFolder();
const init = writeAnalysis(scratch("analysis.zarr"));
const DIMS = Object.keys(ANALYSIS_COORDINATES);
const changed = (name, changes, coordinates?) => ({
  init: writeAnalysis(scratch(`${name}.zarr`), changes, coordinates),
});
const regional = changed("regional", {}, { ...ANALYSIS_COORDINATES, lat: range(0, 10, 6), lon: range(0, 10, 8) });

test.each([
  ["a missing variable", changed("no-v", { v: null }), /no northward wind on pressure levels in .*no-v.zarr/],
  ["no way to surface pressure", changed("no-gh", { gh: null }), /Surface pressure cannot be derived/],
  [
    "moist physics without humidity",
    { ...changed("no-q", { q: null }), physics: "moist" },
    /no humidity.*--physics dry/,
  ],
  [
    "an unknown unit",
    changed("furlongs", { u: [DIMS, "furlongs/fortnight", () => 1] }),
    /"u" in .* unknown unit "furlongs\/fortnight"/,
  ],
  ["a wrong unit", changed("celsius", { t: [DIMS, "K", () => -13] }), /"t" in .* holds about -13 K/],
  [
    "a hole in the data",
    changed("hole", { t: [DIMS, "K", ({ lat }) => (lat > 40 ? NaN : 260)] }),
    /"t" .* has values on 0 pressure levels at/,
  ],
  ["an absent start", { start: "2020-09-02" }, /no time 2020-09-02T00:00:00Z .* It has 2020-09-01T00:00:00Z/],
  ["an ambiguous start", { start: "01/09/2020" }, /year first/],
  ["a day that does not exist", { start: "2020-02-30" }, /not a time/],
  ["a misspelt key", { memebers: 4 }, /no option "memebers". Did you mean "members"\?/],
  ["a misspelt inner key", { detection: { cyclones: { minWnd: 3 } } }, /Did you mean "minWind"\?/],
  ["a misplaced key", { maxIterations: 4 }, /Did you mean "convergence.maxIterations"\?/],
  ["a misspelt choice", { physics: "mosit" }, /Did you mean "moist"\?/],
  ["a bucket as the folder", { out: "s3://bucket/run" }, /out: needs a folder on a disk/],
  ["nothing to resume", { init: undefined, resume: true }, /refused holds no run to go on with/],
  ["no members", { members: 0 }, /members: .*>=1/],
  ["a spacing that does not divide the globe", { resolution: 7 }, /Use 6.92308 or 7.2/],
  ["a spacing that is too fine", { resolution: "2km" }, /finer than 10 km/],
  ["a grid beyond the device", { resolution: 0.1, levels: 128 }, /beyond the limits of/],
  ["a budget that is too small", { maxGpuMem: "100kB" }, /budget of 100 kB is too small.*needs/],
  ["a region of too few cells", { region: "atlantic" }, /12 x 7 cells/],
  ["a region upside down", { region: "40,0,10,50" }, /south edge below/],
  ["a region outside the data", { ...regional, region: "atlantic", resolution: 2.5 }, /outside the data/],
  ["a global run from regional data", regional, /outside the data/],
  [
    "boundary data that ends early",
    { region: "atlantic", resolution: 2.5, hours: 18 },
    /ends early: the run ends at 2020-09-01T18/,
  ],
  ["a probability in impossible units", { output: { probabilities: ["t2m>30"] } }, /means 30 K/],
  ["a threshold in impossible units", { detection: { heatwaves: { threshold: "35hPa" } } }, /not a temperature/],
])("%s is refused before anything is written", async (_, options, message) => {
  const error = await forecast({ ...TINY, init, out: scratch("refused"), ...options }).catch((error) => error);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
  expect(existsSync(scratch("refused"))).toBe(false);
});

test("NetCDF output never replaces its input", async () => {
  const file = scratch("both.nc");
  await convert(init, file);
  await expect(forecast({ ...TINY, init: file, out: file, overwrite: true })).rejects.toThrow(/is the input/);
  expect(existsSync(file)).toBe(true);
});

test.each([
  "2022-01-01T06",
  "2022-01-01 06:00:00",
  "2022010106",
  2022010106,
  "2022/01/01 06:00 UTC",
  "2022-01-01T08:00+02:00",
])("%s is a start", (start) => {
  expect(parseStart(start)).toBe(Date.UTC(2022, 0, 1, 6));
});

test("a configuration reads the same however it was saved", async () => {
  const yaml = "# Été\r\nstart: 2022-01-01\r\nregion: [10, -90, 40, -50]\r\n";
  const json = '{\n\t"start": "2022-01-01",\n\t"region": [10, -90, 40, -50]\n}';
  const utf16 = Buffer.from(`\ufeff${yaml}`, "utf16le");
  for (const bytes of [
    yaml,
    `\ufeff${yaml}`,
    `\ufeff${json}`,
    Buffer.from(yaml, "latin1"),
    utf16,
    utf16.subarray(2),
    Buffer.from(utf16).swap16(),
  ]) {
    writeFileSync(scratch("saved.yaml"), bytes);
    expect(await readConfigFile(scratch("saved.yaml"))).toEqual({ start: "2022-01-01", region: [10, -90, 40, -50] });
  }
  writeFileSync(scratch("twice.yaml"), "hours: 1\nhours: 2\n");
  await expect(readConfigFile(scratch("twice.yaml"))).rejects.toThrow(/twice.yaml.*unique at line 2/);
});

test("a plan sizes 800 members at 10 km without a device", async () => {
  const plan = await planForecast({
    case: " Hurricane",
    region: "atlantic",
    resolution: "10km",
    members: 800,
    hours: 120,
    outputEvery: 6,
    maxGpuMem: "16GiB",
  });
  expect(plan).toMatchObject({
    grid: { columns: 1334, rows: 778 },
    batchSize: 1,
    batches: 800,
    outputBytes: 4 * 1334 * 778 * 21 * 41 * 802,
  });
});

test("flags override the file, and only --overwrite replaces a run, and nothing else in its folder", async () => {
  const out = scratch("by command.zarr");
  mkdirSync(out);
  writeFileSync(`${out}/notes.txt`, "mine");
  writeFileSync(
    scratch("run.yaml"),
    JSON.stringify({ ...TINY, init, members: 5, hours: 3, perturbation: { lengthKm: 2000 }, out }),
  );
  const command = (...flags) => isotach(["forecast", scratch("run.yaml"), ...flags]);
  const first = await command("--members", "2", "--perturbation", "0.5", "--json");
  expect(JSON.parse(first.stdout)).toMatchObject({
    members: 2,
    configuration: { perturbation: { windMs: 0.5, lengthKm: 2000 } },
  });
  expect(first.stderr).toMatch(/warning: .*ground is flat/);

  expect(await command()).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining("--overwrite") });
  expect((await command("--overwrite", "--start", "1999-01-01")).status).toBe(2);
  expect(readJson(out, "summary.json").members).toBe(2);
  expect((await command("--overwrite", "--members", "1")).stdout).toMatch(/^1 member of 36 x 18 x 8/);
  expect(readFileSync(`${out}/notes.txt`, "utf8")).toBe("mine");
  expect(await isotach(["score", out, "--truth", init])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("no finished time"),
  });
  expect((await isotach(["score", out, "--truth", init, "--level", "500,450"])).stderr).toContain("has no level 450");
});
