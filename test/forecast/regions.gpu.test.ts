import { expect, test } from "vitest";
import { forecast, planForecast } from "../../src/index.js";
import { greatest } from "../support/atmosphere.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { readJson, readOutput, STORMY, TINY, WEATHER, writeAnalysis } from "../support/runs.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();
const init = writeAnalysis(scratch("analysis.zarr"));
let count = 0;
const run = (options) => forecast({ ...TINY, init, gpu, members: 2, out: scratch(`run-${count++}`), ...options });
/** Its cells are those of the globe at 5 degrees, from row 10 and column 26. */
const ACROSS_DATE_LINE = { region: "-40,127.5,60,-122.5", resolution: 5 };
const at500 = { time: 2, level: 3 };

test("a region's edge follows input that changes, and stays where it is held", async () => {
  const [driven, held] = [
    await run(ACROSS_DATE_LINE),
    await run({ ...ACROSS_DATE_LINE, boundaries: "held", filterImbalance: false }),
  ];
  expect([driven.summary.boundaries, held.summary.boundaries]).toEqual(["input", "held"]);
  for (const [{ out }, time] of [
    [driven, 12],
    [held, 0],
  ]) {
    const edge = await readOutput(out, "v", { ...at500, member: 0, lat: 1 });
    expect(
      greatest([...edge].map((v, column) => v - WEATHER.v({ lat: -32.5, lon: 130 + 5 * column, time }))),
    ).toBeLessThan(0.02);
  }
});

test("a region driven by the globe at its own spacing has the globe's weather, member by member", async () => {
  const same = { resolution: 5, filterImbalance: false };
  const [globe, region] = [
    await run(same),
    await run({ ...ACROSS_DATE_LINE, ...same, boundaries: "global", globalResolution: 5 }),
  ];
  const cut = await readOutput(globe.out, "v", {
    ...at500,
    lat: { start: 10, stop: 30 },
    lon: { start: 26, stop: 48 },
  });
  const own = await readOutput(region.out, "v", at500);
  const rms = (values) => Math.hypot(...values) / Math.sqrt(values.length);
  const betweenMembers = rms(cut.slice(0, 440).map((v, cell) => v - cut[440 + cell]));
  expect(rms(own.map((v, cell) => v - cut[cell]))).toBeLessThan(0.1 * betweenMembers);
});

test("a hurricane is told of while the run goes on, and its nest is the same in any batch", async () => {
  const options = { ...STORMY, init: undefined, physics: "moist" };
  const told = [];
  const onEvent = ({ type, member }) =>
    told.push(`${type} ${member} while ${readJson(scratch("together"), "summary.json").status}`);
  const together = await run({ ...options, out: scratch("together"), onEvent });
  expect(told).toEqual(expect.arrayContaining(["hurricane 1 while running", "nest 1 while running"]));
  expect(together.summary.nests).toMatchObject([{ member: 0, spacingDeg: 0.5, closed: null }, { member: 1 }]);

  const last = together.events.cyclones[1].points.at(-1);
  const inNest = await readOutput(together.out, "msl", { member: 1, nest: 0, time: 2 }, "nest1.zarr");
  expect(last.refined).toBe(true);
  expect(last.pressureHpa).toBeCloseTo(Math.min(...inNest) / 100, -0.3);
  expect(Math.max(...(await readOutput(together.out, "strike_probability")))).toBe(1);

  const { gpuBytes } = await planForecast({ ...options, members: 1 });
  const apart = await run({ ...options, gpu: undefined, maxGpuMem: gpuBytes });
  expect(apart.summary.batches).toBe(2);
  expect(apart.events).toEqual(together.events);
  expect(await readOutput(apart.out, "msl", { member: 1, nest: 0, time: 2 }, "nest1.zarr")).toEqual(inNest);
});
