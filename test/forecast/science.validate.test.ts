import { expect, test } from "vitest";
import { forecast } from "../../src/index.js";
import { greatest } from "../support/atmosphere.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { ncepRun, range, readOutput } from "../support/runs.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();
let count = 0;
const run = (options) => forecast({ members: 1, outputEvery: 24, gpu, out: scratch(`run-${count++}`), ...options });
const least = (values) => values.reduce((a, b) => Math.min(a, b));
const show = (label, values, digits = 1) =>
  console.log(`${label}: ${values.map((value) => value.toFixed(digits)).join(", ")}`);

test("the baroclinic wave is as deep as in other cores, and is no tropical cyclone", async () => {
  const { out, events } = await run({ case: "baroclinic-wave" });
  const lowsHpa = await Promise.all(
    [7, 8, 9, 10].map(async (time) => least(await readOutput(out, "sp", { time })) / 100),
  );
  show("least surface pressure on days 7 to 10, hPa", lowsHpa);
  expect(lowsHpa[2]).toBeGreaterThan(940);
  expect(lowsHpa[2]).toBeLessThan(958);
  expect(events.cyclones).toEqual([]);
});

test("the unperturbed jet stays steady for 10 days", async () => {
  const { out } = await run({ case: "steady-jet", outputEvery: 6, output: { variables: ["sp"] } });
  const departureHpa = greatest((await readOutput(out, "sp")).map((pa) => pa / 100 - 1000));
  show("greatest departure, hPa", [departureHpa], 2);
  expect(departureHpa).toBeLessThan(0.5);
});

test("10 dry days from the analysis keep their mass, and the spread grows", async () => {
  const { metrics } = (await run({ ...ncepRun(), physics: "dry", hours: 240, members: 3 })).summary;
  const drift = greatest(metrics.map(({ massDrift }) => massDrift));
  show(
    "spread by day, m",
    metrics.map(({ spreadM }) => spreadM),
  );
  console.log(`mass drift ${drift.toExponential(1)}`);
  expect(drift).toBeLessThan(1e-5);
  metrics.slice(1).forEach(({ spreadM }, day) => expect(spreadM).toBeGreaterThan(metrics[day].spreadM));
});

test("30 moist days keep their water, and rain as the Earth does", async () => {
  const { out, summary } = await run({ ...ncepRun(), hours: 720, output: { variables: ["q"] } });
  const { rainMm, evaporationMm, waterChangeMm } = summary.metrics.at(-1);
  show("rain, evaporation and change in water, mm", [rainMm, evaporationMm, waterChangeMm], 4);
  expect(least(await readOutput(out, "q"))).toBeGreaterThanOrEqual(0);
  expect(Math.abs((evaporationMm - rainMm) / waterChangeMm - 1)).toBeLessThan(0.01);
  expect(rainMm / 30).toBeGreaterThan(1.5);
  expect(rainMm / 30).toBeLessThan(4.5);
});

test("air at rest over real terrain stays nearly so for a day, except at the tropopause", async () => {
  const { out, summary } = await run({ case: "rest", orography: ncepRun().orography, outputEvery: 3 });
  const [u, v] = await Promise.all(["u", "v"].map((name) => readOutput(out, name, { level: { stop: 4 } })));
  const lowMs = greatest(u.map((eastward, at) => Math.hypot(eastward, v[at])));
  const anywhereMs = greatest(summary.metrics.map(({ greatestWindMs }) => greatestWindMs));
  show("greatest wind up to 500 hPa and anywhere, m/s", [lowMs, anywhereMs], 2);
  expect(lowMs).toBeLessThan(1);
  // The aim is 1 m/s here too. docs/model.md gives the figure and the reason; this only keeps it from growing.
  expect(anywhereMs).toBeLessThan(3.5);
});

test("Held and Suarez's climate has its jets", async () => {
  const levelsHpa = [500, 400, 300, 250, 200, 150, 100];
  const { out } = await run({
    case: "held-suarez",
    hours: 24 * 250,
    outputEvery: 48,
    output: { variables: ["u"], levelsHpa },
  });
  const winds = await readOutput(out, "u", { member: 0, time: { start: 50 } });
  const [columns, rows] = [144, 72];
  const means = new Float64Array(levelsHpa.length * rows);
  winds.forEach((u, at) => (means[Math.floor(at / columns) % means.length] += (u * means.length) / winds.length));
  for (const side of [-1, 1]) {
    const places = [...means].map((u, at) => ({
      u,
      lat: side * (-88.75 + 2.5 * (at % rows)),
      hpa: levelsHpa[Math.floor(at / rows)],
    }));
    const [jet] = places.filter(({ lat }) => lat > 0).sort((a, b) => b.u - a.u);
    show("jet: m/s, degrees, hPa", [jet.u, side * jet.lat, jet.hpa]);
    expect.soft(Math.abs(jet.u - 31)).toBeLessThanOrEqual(4);
    expect.soft(Math.abs(jet.lat - 43)).toBeLessThanOrEqual(5);
    expect.soft(Math.abs(jet.hpa - 250)).toBeLessThanOrEqual(50);
  }
});

test("the tropical vortex deepens round a warm core, drifts north-west, and is deeper in its cheap nest", async () => {
  const vortex = { case: "tropical-cyclone", hours: 144 };
  const [plain, nested] = [await run({ ...vortex, nests: false }), await run(vortex)];
  const [coarse, fine] = [plain, nested].map(({ events }) => events.cyclones[0]);
  const last = coarse.points.at(-1);
  show("least pressure without and with the nest, hPa", [coarse.minPressureHpa, fine.minPressureHpa]);
  show("last position", [last.lat, last.lon]);
  expect(coarse.minPressureHpa).toBeLessThan(980);
  expect(fine.minPressureHpa).toBeLessThan(coarse.minPressureHpa);
  expect(last.lat).toBeGreaterThan(15);
  expect(last.lon).toSatisfy((lon) => lon > 160 && lon < 177);

  const row = await readOutput(plain.out, "t", { member: 0, time: 6, level: 4, lat: Math.floor(last.lat / 0.5) });
  const column = Math.floor((last.lon - 155) / 0.5);
  const warmerK = row[column] - Math.max(row[column - 16], row[column + 16]);
  show("core at 300 hPa, warmer than 8 degrees away by", [warmerK]);
  expect(warmerK).toBeGreaterThan(3);

  // Cost is counted in cell-steps, which do not depend on the machine. The times are only shown.
  const everywhere = await run({ ...vortex, resolution: 0.25, nests: false, hours: 12 });
  const cellSteps = ({ summary: { grid, timeStepSeconds } }) => (grid.columns * grid.rows) / timeStepSeconds;
  const nestCells = (await readOutput(nested.out, "lat", { member: 0, nest: 0, time: 6 }, "nest1.zarr")).length ** 2;
  const share = (cellSteps(nested) + (2 * nestCells) / nested.summary.timeStepSeconds) / cellSteps(everywhere);
  const lastDaySeconds = range(5, 1, 2)
    .map((day) => nested.summary.metrics[day].computeSeconds)
    .reduce((a, b) => b - a);
  show(
    "cost against refining everywhere, in cell-steps and in time",
    [share, lastDaySeconds / (2 * everywhere.summary.timings.stepSeconds)],
    2,
  );
  expect(share).toBeLessThan(1 / 3);
});
