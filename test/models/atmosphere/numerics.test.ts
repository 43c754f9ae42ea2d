import { expect, test } from "vitest";
import { cosDeg, globalGrid, latitudesDeg } from "../../../src/grids/latlon.js";
import { regionalGrid } from "../../../src/grids/region.js";
import { filterWeights } from "../../../src/models/atmosphere/digital-filter.js";
import { sigmaLevels } from "../../../src/models/atmosphere/levels.js";
import { fastModes } from "../../../src/models/atmosphere/modes.js";
import { nestGrid } from "../../../src/models/atmosphere/nest.js";
import { rowFilter } from "../../../src/models/atmosphere/polar-filter.js";
import { sunVector } from "../../../src/models/atmosphere/sun.js";
import { longestStepSeconds, planSubsteps, shortestLengthM } from "../../../src/models/atmosphere/time-step.js";
import { range } from "../../support/runs.js";

const sum = (values) => values.reduce((a, b) => a + b);

test.each([5, 16, 64, 128])(
  "with %d levels the fastest mode is the Lamb wave, and the modes are independent",
  (count) => {
    const levels = sigmaLevels(count);
    const modes = fastModes(levels);
    expect(sum(levels.map(({ thickness }) => thickness))).toBeCloseTo(1, 12);
    // The speed of sound at 250 K is 317 m/s.
    expect(modes.speedsMs[0]).toBeGreaterThan(295);
    expect(modes.speedsMs[0]).toBeLessThan(320);
    for (const [m, n] of range(0, 1, 16).map((index) => [index % 4, index >> 2])) {
      const wind = sum(modes.levels.map((level) => level.modeFromWind[m] * level.windFromMode[n]));
      const height = sum(modes.levels.map((level) => level.heightFromTemperature[m] * level.temperatureFromHeight[n]));
      expect(wind).toBeCloseTo(Number(m === n), 6);
      expect(height + modes.heightFromLogPressure[m] * modes.logPressureFromHeight[n]).toBeCloseTo(Number(m === n), 6);
    }
  },
);

test.each([10, 2.5, 1])("at %d degrees no filtered wave is faster than at 45 degrees, or reversed", (spacingDeg) => {
  const grid = globalGrid(spacingDeg);
  for (const latDeg of latitudesDeg(grid).filter((lat) => lat > 45)) {
    const { halfWidth, total } = rowFilter(grid, latDeg);
    const offsets = range(-Math.floor(halfWidth), 1, 2 * Math.floor(halfWidth) + 1);
    const responses = range(0, (2 * Math.PI) / grid.columns, grid.columns / 2 + 1).map((phase) => ({
      phase,
      response: sum(offsets.map((offset) => (halfWidth - Math.abs(offset)) * Math.cos(offset * phase))) / total,
    }));
    expect(responses[0].response).toBeCloseTo(1, 12);
    expect(Math.min(...responses.map(({ response }) => response))).toBeGreaterThan(-1e-12);
    const fastest = Math.max(...responses.map(({ phase, response }) => response * Math.sin(phase / 2)));
    expect(fastest / cosDeg(latDeg)).toBeLessThan(1.01 / cosDeg(45));
  }
});

test("the step shortens with the spacing and with strong winds", () => {
  const modes = fastModes(sigmaLevels(16));
  const step = (spacingDeg, windMs) => longestStepSeconds(globalGrid(spacingDeg), modes, windMs);
  expect(step(2.5, 90) / step(1.25, 90)).toBeCloseTo(2, 0);
  expect(step(2.5, 150)).toBeLessThan(0.75 * step(2.5, 90));
});

test("on a grid that resolves storms, the step also shortens with thinner layers", () => {
  const step = (spacingDeg, levels) => longestStepSeconds(globalGrid(spacingDeg), fastModes(sigmaLevels(levels)), 40);
  expect(step(0.5, 32) / step(0.5, 64)).toBeCloseTo(2, 1);
  expect(step(2.5, 32) / step(2.5, 16)).toBeGreaterThan(0.8);
});

test.each([300, 675, 900, 2700, -3600])("the substeps that cross %d s damp each mode's shortest wave", (seconds) => {
  const [grid, modes] = [globalGrid(2.5), fastModes(sigmaLevels(16))];
  const { count, heightLeads } = planSubsteps(grid, modes, seconds);
  for (const [mode, speedMs] of modes.speedsMs.entries()) {
    const radians = ((2 * speedMs) / shortestLengthM(grid)) * (seconds / count);
    let [wind, height, leading] = [0, 1, 1];
    for (let substep = 0; substep < 1000; substep++) {
      wind -= radians * leading;
      height += radians * wind;
      leading = height + heightLeads[mode] * radians * wind;
    }
    expect(Math.hypot(wind, height)).toBeLessThan(1e-3);
  }
});

test("the digital filter keeps a day's wave and stops a three-hour one", () => {
  const response = (periodHours) =>
    1 +
    sum(filterWeights(6).map((weight, index) => 2 * weight * (Math.cos((Math.PI * (index + 1)) / periodHours) - 1)));
  expect(response(24)).toBeGreaterThan(0.95);
  expect(Math.abs(response(3))).toBeLessThan(0.05);
});

test("the sun is where the almanac has it", () => {
  const place = (time) => {
    const [x, y, z] = sunVector(Date.parse(time));
    return {
      strength: Math.hypot(x, y, z),
      lat: (Math.atan2(z, Math.hypot(x, y)) * 180) / Math.PI,
      lon: (Math.atan2(y, x) * 180) / Math.PI,
    };
  };
  expect(place("2022-06-21T09:14Z").lat).toBeCloseTo(23.44, 1);
  expect(place("2022-03-20T15:33Z").lat).toBeCloseTo(0, 1);
  // In early November a sundial is 16.4 minutes fast, and in early January the sun is at 0.9833 of its mean distance.
  expect(place("2022-11-03T12:00Z").lon).toBeCloseTo(-16.4 / 4, 1);
  expect(place("2022-01-04T07:00Z").strength).toBeCloseTo(0.9833 ** -2, 3);
});

test("a nest tiles its parent's cells, across the date line too, and stays inside a region", () => {
  const region = regionalGrid({ southDeg: 0, westDeg: 160, northDeg: 40, eastDeg: 210 }, 1);
  expect(nestGrid(region, 32, { lat: 20.1, lon: -175.2 })).toMatchObject({
    spacingDeg: 0.5,
    firstLatDeg: 12.25,
    firstLonDeg: 177.25,
  });
  expect(nestGrid(region, 32, { lat: 1, lon: -151 })).toMatchObject({ firstLatDeg: 2.25, firstLonDeg: 192.25 });
  expect(nestGrid(globalGrid(1), 32, { lat: 68, lon: 1.4 })).toMatchObject({ firstLatDeg: 54.25, firstLonDeg: -6.25 });
});
