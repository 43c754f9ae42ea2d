import { Matrix, solve } from "ml-matrix";
import { expect, test } from "vitest";
import { cellCount, globalGrid, placeOfCell } from "../../../src/grids/latlon.js";
import { parseRegion, regionalGrid } from "../../../src/grids/region.js";
import { estimateLengthKm, estimateVariance, screen } from "../../../src/prepare/observations/checks.js";
import { between, correlation, siteAt } from "../../../src/prepare/observations/covariance.js";
import { optimalInterpolation } from "../../../src/prepare/observations/interpolate.js";
import { mergeNeighbours } from "../../../src/prepare/observations/merge.js";
import { Tally } from "../../../src/prepare/observations/observation.js";
import { stencilAt } from "../../../src/prepare/observations/stencil.js";
import { seededNoise } from "../../support/observations.js";

const departure = (lat, lon, value, { heightM = 0, station = "" } = {}) => ({
  ...siteAt(lat, lon, heightM),
  station,
  values: [value],
  variance: 1,
});

test("correlation has Gaspari and Cohn's values", () => {
  const at = (halves) => correlation((halves * 100) ** 2 * (10 / 3), 0, { lengthKm: 100, heightM: Infinity });
  [1, 263 / 384, 5 / 24, 19 / 1152, 0].forEach((value, step) => expect(at(step / 2)).toBeCloseTo(value, 12));
});

test.each([
  ["the globe, with its seam and poles", globalGrid(10), [-90, -180, 90, 180]],
  ["a region across the date line", regionalGrid(parseRegion([20, 150, 70, -150]), 2.5), [20, 150, 70, 210]],
  ["a band whose ends nearly meet", regionalGrid(parseRegion([40, 0, 70, 350]), 5), [40, 0, 70, 350]],
])("increments on %s equal a dense solution", (_, grid, [south, west, north, east]) => {
  const { uniform, normal } = seededNoise(1);
  const covariance = { variance: 4, lengthKm: 900, heightM: 800 };
  const all = Array.from({ length: 80 }, () =>
    departure(uniform(south, north), uniform(west, east), normal(), { heightM: uniform(0, 1500) }),
  );
  const heightsM = Array.from({ length: cellCount(grid) }, () => uniform(0, 1500));
  const matrix = new Matrix(all.map((a) => all.map((b) => between(a, b, covariance) + (a === b ? 1 : 0))));
  const weights = solve(matrix, new Matrix(all.map(({ values }) => values))).to1DArray();
  const [increments] = optimalInterpolation(all, covariance, { grid, heightsM });
  const errors = increments.map((increment, cell) => {
    const { lat, lon } = placeOfCell(grid, cell);
    const site = siteAt(lat, lon, heightsM[cell]);
    return Math.abs(increment - all.reduce((sum, one, at) => sum + weights[at] * between(site, one, covariance), 0));
  });
  expect(Math.max(...errors)).toBeLessThan(1e-4);
});

test("one observation draws its own cell by B / (B + R), and a mountain's less", () => {
  const [grid, covariance] = [globalGrid(10), { variance: 4, lengthKm: 500, heightM: 800 }];
  const drawn = (heightM) =>
    optimalInterpolation([departure(-85, 0, 5, { heightM })], covariance, {
      grid,
      heightsM: new Float32Array(648),
    })[0][0];
  expect(drawn(0)).toBeCloseTo(4, 9);
  expect(drawn(800)).toBeCloseTo(4 * Math.exp(-0.5), 9);
});

test("a stencil is exact for a plane, wraps round, and ends with its region", () => {
  const region = regionalGrid(parseRegion([0, 170, 20, -170]), 1);
  expect(
    stencilAt(region, { lat: 3.2, lon: -175.3 })((cell) => placeOfCell(region, cell).lat + (cell % 20)),
  ).toBeCloseTo(3.2 + 14.2, 9);
  expect(stencilAt(region, { lat: 3, lon: -169 })).toBeUndefined();
  expect(stencilAt(globalGrid(10), { lat: 90, lon: -2.5 })((cell) => cell % 36)).toBeCloseTo(35 / 4, 9);
});

const COVARIANCE = { variance: 4, lengthKm: 150, heightM: 800 };
function network(valueAt) {
  const { uniform, normal } = seededNoise(2);
  return Array.from({ length: 300 }, (_, index) => {
    const [lat, lon] = [uniform(30, 40), uniform(-5, 5)];
    return departure(lat, lon, valueAt(lat, lon, index) + normal(), { station: `${index}` });
  });
}

test("gross errors go, and a real storm that neighbours confirm stays", () => {
  const storm = (lat, lon) => -16 * Math.exp(-((lat - 35) ** 2 + lon ** 2) / 6);
  const planted = { 7: 60, 8: -14, 9: 8 };
  const all = [
    ...network((lat, lon, index) => storm(lat, lon) + (planted[index] ?? 0)),
    departure(0, 90, 12, { station: "island" }),
  ];
  const tally = new Tally();
  const kept = screen(all, COVARIANCE, tally);
  expect(tally.rejectedStations.map(({ station }) => station).sort()).toEqual(["7", "8", "9", "island"]);
  expect(tally.rejected).toEqual({ background: 3, neighbours: 1 });
  expect(Math.min(...kept.map(({ values }) => values[0]))).toBeLessThan(-15);
});

test("the size and the length of the background's errors are estimated", () => {
  const [broad, narrow] = [network(() => 4), network((lat, lon) => 6 * Math.sin(2.5 * lat) * Math.sin(2 * lon))];
  expect(estimateLengthKm(broad, COVARIANCE, 10)).toBeGreaterThan(150);
  expect(estimateLengthKm(narrow, COVARIANCE, 10)).toBe(75);
  expect([
    estimateVariance(
      network(() => 0),
      4,
    ),
    estimateVariance(
      network(() => 100),
      4,
    ),
  ]).toEqual([4, 64]);
});

test("merging bounds the count, and keeps the mean", () => {
  const merged = mergeNeighbours(
    [departure(1, 1, 1), departure(1.01, 1.01, 3), departure(1, 1, 9, { heightM: 900 })],
    100,
    400,
  );
  expect(merged.map(({ values, variance }) => [values[0], variance])).toEqual([
    [2, 0.55],
    [9, 1],
  ]);
});
