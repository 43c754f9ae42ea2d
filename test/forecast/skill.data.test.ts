import { expect, test } from "vitest";
import { forecast, score } from "../../src/index.js";
import { greatest, LEVELS } from "../support/atmosphere.js";
import { publicData, scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { ncep, ncepRun, readOutput } from "../support/runs.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();
const control = { members: 1, outputEvery: 24, gpu };

async function errors(name, options) {
  const { out, summary } = await forecast({ ...ncepRun(), ...control, out: scratch(name), ...options });
  const { scores } = await score(out, { truth: ncep(["hgt", "air"]), levelsHpa: [500, 850], gpu });
  const of = (variable, levelHpa) => scores.filter((row) => row.variable === variable && row.levelHpa === levelHpa);
  console.log(
    name,
    [...of("gh", 500), ...of("t", 850)]
      .map((row) => `${row.rmse.toFixed(2)} (${row.persistenceRmse.toFixed(2)})`)
      .join(", "),
  );
  return { summary, heights: of("gh", 500), temperatures: of("t", 850) };
}

test(
  "from the NCEP analysis, dry physics beats the NumPy baseline, and moist physics beats dry",
  { timeout: 600_000 },
  async () => {
    const [dry, moist] = [await errors("dry", { physics: "dry" }), await errors("moist", {})];
    expect(dry.heights.map((row) => row.persistenceRmse.toFixed(1))).toEqual(["51.9", "81.4", "96.9"]);
    [25.0, 37.8, 49.5].forEach((baseline, day) => {
      expect(dry.heights[day].rmse).toBeLessThan(baseline);
      expect(moist.heights[day].rmse).toBeLessThanOrEqual(dry.heights[day].rmse);
      expect(moist.temperatures[day].rmse).toBeLessThan(moist.temperatures[day].persistenceRmse);
    });
    const { rainMm, evaporationMm, waterChangeMm } = moist.summary.metrics[3];
    expect(Math.abs((evaporationMm - rainMm) / waterChangeMm - 1)).toBeLessThan(0.01);
  },
);

test("a region driven by the analyses beats persistence in its interior", async () => {
  const { heights, temperatures, summary } = await errors("atlantic", { region: "atlantic", hours: 48 });
  expect(summary.boundaries).toBe("input");
  expect(heights).toHaveLength(2);
  for (const row of [...heights, ...temperatures]) expect(row.rmse).toBeLessThan(row.persistenceRmse);
});

test("ERA5 on a Gaussian grid, with longitude before latitude and its own sea temperature, starts a run", async () => {
  const init = publicData("weather/era5-tl31/era5_tl31_19590102T00.nc");
  const { out, summary } = await forecast({
    ...control,
    init,
    resolution: 5,
    levels: LEVELS,
    hours: 24,
    out: scratch("era5"),
  });
  expect(summary.configuration.start).toBe("1959-01-02T00:00:00Z");
  expect(summary.surface).toMatchObject({
    terrain: "flat",
    seaTemperature: expect.stringContaining("sea_surface_temperature"),
  });
  // In January the Siberian side of 62.5N is far colder than the Atlantic side.
  const row = await readOutput(out, "t", { member: 0, time: 1, level: 1, lat: 30 });
  expect(row[24]).toBeLessThan(row[68] - 5);
  expect(greatest(summary.metrics.map(({ massDrift }) => massDrift))).toBeLessThan(1e-6);
});
