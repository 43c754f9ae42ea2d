import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { detect } from "../../src/index.js";
import { publicData } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { arcDeg } from "./fields.js";

const gpu = await gpuForFile();

/** The fixes of a HURDAT2 file in the Atlantic, by time. */
function bestTrack(name) {
  const rows = readFileSync(publicData("weather/best-track", name), "utf8").matchAll(
    /^(\d{4})(\d\d)(\d\d), (\d\d)(\d\d),.*?([\d.]+)N, +([\d.]+)W/gm,
  );
  return new Map(
    [...rows].map(([, y, m, d, hour, minute, lat, lon]) => [
      `${y}-${m}-${d}T${hour}:${minute}:00Z`,
      { lat: +lat, lon: -lon },
    ]),
  );
}

test("Ian is one track, within 50 km of the nine fixes from 25 September 18Z", async () => {
  const { cyclones } = await detect(publicData("weather/tc-era5/era5_ian_2022_72h.nc"), { gpu });
  const fixes = bestTrack("AL092022_IAN_40.txt");
  expect(cyclones).toMatchObject([{ maxWindMs: null, category: null, hurricane: false }]);
  const errorsKm = cyclones[0].points
    .filter(({ time }) => fixes.has(time))
    .map((point) => 111.2 * arcDeg(point, fixes.get(point.time)));
  console.log(`Ian, km from the best track: ${errorsKm.map(Math.round).join(", ")}`);
  expect(errorsKm).toHaveLength(9);
  expect(Math.max(...errorsKm)).toBeLessThan(50);
});

test("Milton is found, and its 20 m/s is no hurricane wind", async () => {
  const { cyclones } = await detect(publicData("weather/tc-era5/TC_2024_2024279N21265.nc"), { gpu });
  expect(cyclones).toMatchObject([
    { minPressureHpa: expect.closeTo(992, 0), maxWindMs: expect.closeTo(20, 0), category: 0, hurricane: false },
  ]);
  const [point] = cyclones[0].points;
  const errorKm = 111.2 * arcDeg(point, bestTrack("AL142024_MILTON_34.txt").get(point.time));
  console.log(`Milton, km from the best track: ${Math.round(errorKm)}`);
  expect(errorKm).toBeLessThan(50);
});

test("northern France has had two Septembers with two days over 28 C", async () => {
  const options = { gpu, region: "50.5,3.5,50.5,3.5", heatwaves: { threshold: "28C", minDays: 2 } };
  const { heatwaves } = await detect(publicData("weather/heatwave/NFrance_hourly_Sep.nc"), options);
  expect(heatwaves.map(({ start, peak }) => [start, peak.temperatureK.toFixed(1)])).toEqual([
    ["2016-09-12", "304.1"],
    ["2020-09-14", "305.3"],
  ]);
});
