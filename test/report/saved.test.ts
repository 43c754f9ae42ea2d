import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inflateSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../src/index.js";
import { benchPageOf } from "../../src/report/bench-page.node.js";
import { packPlanes, unpackPlanes } from "../../src/report/packing.js";
import { remakeReport } from "../../src/report/saved-run.node.js";
import { scratchFolder } from "../support/files.js";
import { isotach } from "../support/processes.js";
import { range } from "../support/runs.js";
import { storm, wave, writeLargeRun, writeRun } from "./made-up-run.js";
import { readReport } from "./support.js";

const scratch = scratchFolder();
const planesOf = ({ layers, data }, key) =>
  unpackPlanes(inflateSync(Buffer.from(layers[key], "base64")), data.maps.grid);
const reportOf = async (run) => (await remakeReport(run), readReport(run));

function worstError({ rows, columns, firstLatDeg, firstLonDeg, spacingDeg }, plane, valueAt) {
  const errors = range(0, 1, rows * columns).map((cell) => {
    const [lat, lon] = [
      firstLatDeg + Math.floor(cell / columns) * spacingDeg,
      firstLonDeg + (cell % columns) * spacingDeg,
    ];
    return Math.abs(plane[cell] - valueAt({ lat, lon }));
  });
  return errors.reduce((most, error) => Math.max(most, error));
}

test("packing keeps each value within half a step, and what is missing stays missing", () => {
  const value = fc.oneof(fc.integer({ min: -1e6, max: 1e6 }), fc.constantFrom(NaN, Infinity, 0));
  const planes = fc.array(fc.array(value, { minLength: 12, maxLength: 12 }), { minLength: 1, maxLength: 3 });
  const shape = { rows: 3, columns: 4 };
  const holds = (given, steps) => {
    const back = unpackPlanes(
      packPlanes(
        given.map((one) => Float32Array.from(one)),
        shape,
        steps,
      ),
      shape,
    );
    return given.every((plane, index) => {
      const known = plane.filter(Number.isFinite);
      const allowed = (Math.max(...known) - Math.min(...known)) / steps / 2 + 0.25;
      const isKept = (one, cell) =>
        Number.isFinite(one) ? Math.abs(back[index][cell] - one) <= allowed : isNaN(back[index][cell]);
      return plane.every(isKept);
    });
  };
  fc.assert(fc.property(planes, fc.constantFrom(64, 1000, 16_000), holds), { seed: 1 });
});

test("the layers hold the store's values, in forecasters' units", async () => {
  const report = await reportOf(writeRun(scratch("plain"), { variables: ["t", "u", "v", "msl"] }));
  const { grid, hours } = report.data.maps;
  const error = (key, index, valueAt) => worstError(grid, planesOf(report, key)[index], valueAt);
  const at500 = (place, more = {}) => wave({ ...place, level: 3, time: 2, ...more });
  expect(hours).toEqual([0, 6, 12, 18, 24]);
  expect(error("t@500/mean", 2, (place) => at500(place) - 273.15)).toBeLessThan(0.04);
  expect(error("t@500/spread", 2, (place) => at500(place) / 100)).toBeLessThan(0.002);
  expect(error("t@500/members", 2 * 5 + 2, (place) => at500(place, { member: 2 }) - 273.15)).toBeLessThan(0.04);
  expect(error("wind@500/mean", 2, (place) => Math.SQRT2 * at500(place))).toBeLessThan(0.06);
  expect(error("msl/mean", 4, (place) => wave({ ...place, time: 4 }) / 100)).toBeLessThan(0.0004);
  expect(report.data.omissions).toEqual([]);
});

test("the plumes have each member's least pressure and greatest wind", async () => {
  const valueAt = ({ lat, lon, member = 0, time }) =>
    lat === 15 && lon === 40 ? 90_000 + 100 * member + 1000 * time : 1e5;
  const { data } = await reportOf(
    writeRun(scratch("plumes"), { variables: ["msl", "u10", "v10"], members: 2, times: 2, valueAt }),
  );
  expect(data.extremes.pressureHpa).toEqual([
    [900, 910],
    [901, 911],
  ]);
  expect(data.extremes.windMs[1][1]).toBeCloseTo(Math.SQRT2 * 1e5, 0);
});

test("a long run on a fine grid is thinned and coarsened in place, and says so", async () => {
  const settings = { rows: 200, times: 401, members: 800, keepMembers: false, repeat: true, variables: ["t2m"] };
  const report = await reportOf(writeRun(scratch("long"), settings));
  const { grid, hours } = report.data.maps;
  expect(hours).toEqual(range(0, 240, 11));
  expect(grid.columns * grid.spacingDeg).toBeCloseTo(360, 6);
  expect(
    worstError(grid, planesOf(report, "t2m/mean")[0], (place) => wave({ ...place, time: 0 }) - 273.15),
  ).toBeLessThan(0.13);
  expect(report.data.omissions.join(" ")).toMatch(/11 of the 401 output times.*coarsened to 1.3°/);
});

test("fifty members for ten days stay under 10 MB with every track, however badly they compress", async () => {
  const { bytes } = await remakeReport(writeLargeRun(scratch("large")));
  const { data } = readReport(scratch("large"));
  expect(bytes).toBeLessThan(10e6);
  expect(data.tracks).toHaveLength(500);
  expect(data.maps.hours).toHaveLength(41);
  expect(data.maps.fields.map(({ id }) => id)).toEqual(expect.arrayContaining(["msl", "gh@500", "strike_probability"]));
});

test("of too many cyclones, the deepest are kept", async () => {
  const cyclones = range(0, 1, 4100).map((member) => storm(member, 1, 12));
  const { data } = await reportOf(writeRun(scratch("stormy"), { variables: ["msl"], cyclones }));
  expect(Math.min(...data.tracks.map(({ member }) => member))).toBe(100);
  expect(data.omissions[0]).toContain("4000 deepest cyclones of 4100");
});

test.each([
  ["summary.json", null, /has no summary.json/],
  ["summary.json", '{"formatVersion": 1, "sta', /summary.json cannot be read/],
  ["summary.json", "null", /not as isotach forecast writes it/],
  ["summary.json", '{"formatVersion": 2}', /format version 2. Update/],
  ["events.json", '{"cyclones": 3}', /events.json is not as .* cyclones/],
  ["events.json", null, /lost its events.json/],
  ["forecast.zarr", null, /forecast.zarr/],
])("a run whose %s is %s is refused, and keeps its old page", async (name, content, message) => {
  rmSync(scratch("broken"), { recursive: true, force: true });
  const run = writeRun(scratch("broken"), { times: 1, variables: [] });
  writeFileSync(join(run, "report.html"), "old");
  if (content === null) rmSync(join(run, name), { recursive: true });
  else writeFileSync(join(run, name), content);
  const error = await remakeReport(run).catch((error) => error);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
  expect(readFileSync(join(run, "report.html"), "utf8")).toBe("old");
});

test("the command makes the page, also of a summary that an editor has saved", async () => {
  const run = writeRun(scratch("a [run] *"), { variables: ["msl"] });
  writeFileSync(join(run, "summary.json"), `\ufeff${readFileSync(join(run, "summary.json"), "utf8")}\r\n`, "utf16le");
  const { status, stdout } = await isotach(["report", run, "--json"]);
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toEqual({
    path: join(run, "report.html"),
    bytes: readFileSync(join(run, "report.html")).length,
  });
});

test("the loading page draws bars to scale, and names stay text", () => {
  const times = { bytes: 1e6, uploadedBytes: 1e6, seconds: 1, readSeconds: 1, decodeSeconds: 1, uploadSeconds: 1 };
  const runs = [
    { ...times, decode: "cpu", mbPerSecond: 800 },
    { ...times, decode: "gpu", mbPerSecond: 200 },
  ];
  const page = benchPageOf({ adapter: "<u>", threads: 2, engines: {} }, [
    { source: "<u>", variables: ["<u>"], advice: ["<u>"], runs },
  ]);
  expect(page.match(/class="[cg]pu" style="[^"]+/g)).toEqual([
    'class="cpu" style="width:100.0%',
    'class="gpu" style="width:25.0%',
  ]);
  expect(page).not.toContain("<u>");
});

test("bench load --html takes no data for its page, and replaces no file unasked", async () => {
  const store = join(writeRun(scratch("bench"), { variables: ["msl"] }), "forecast.zarr");
  const args = ["bench", "load", store, "--var", "msl", "--decode", "cpu", "--html"];
  expect((await isotach(args, { cwd: scratch() })).status).toBe(0);
  expect(existsSync(scratch("bench-load.html"))).toBe(true);
  expect(await isotach(args, { cwd: scratch() })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("--overwrite"),
  });
  expect(await isotach([...args, store])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("ends in .html"),
  });
});
