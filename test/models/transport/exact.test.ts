import { describe, expect, test } from "vitest";
import { gpuForFile } from "../../support/gpu.js";
import { cosineBell, least, massDrift, PERIOD_SECONDS, RADIUS_METRES, relativeL2, sample } from "./cases.js";
import { solidRotation, sphere, transported, unitSquare, windOfStream } from "./cases.js";

const { sin, cos, exp, PI } = Math;
const TURN = 2 * PI;
const gpu = await gpuForFile();

/** The error on the finer of two grids, and the order at which it fell. `solution(t)` is a function of position. */
async function convergence(grids, solution, optionsOn) {
  const errors = [];
  for (const grid of grids) {
    const options = { grid, ...optionsOn(grid) };
    const start = sample(grid, solution(0));
    const { values } = await transported(gpu, start, options);
    errors.push(relativeL2(grid, values, sample(grid, solution(options.stepSeconds))));
  }
  return { error: errors[1], order: Math.log2(errors[0] / errors[1]) };
}

function expectSecondOrder({ error, order }, maxError) {
  expect(order).toBeGreaterThan(1.8);
  expect(error).toBeLessThan(maxError);
}

const centredWind = (grid, u, v) => ({ u: sample(grid, u), v: sample(grid, v) });

describe("on the plane, at second order", () => {
  const grids = [unitSquare(32, 40), unitSquare(64, 80)];
  const wave = (x, y) => sin(TURN * x) * cos(TURN * y);

  test("a wave drifts and decays", async () => {
    const solution = (t) => (x, y) => exp(-2 * TURN ** 2 * 0.004 * t) * wave(x - t, y + 0.5 * t);
    const options = (grid) => ({
      wind: centredWind(
        grid,
        () => 1,
        () => -0.5,
      ),
      diffusivity: 0.004,
      stepSeconds: 0.7,
      // Diffusion is first order in time, so its step goes with the square of the spacing.
      substeps: grid.nx ** 2 / 16,
    });
    expectSecondOrder(await convergence(grids, solution, options), 1e-3);
  });

  test("a field that follows the streamlines of eddies stays as it is", async () => {
    const options = (grid) => ({ wind: windOfStream(grid, (x, y) => wave(x, y) / TURN), stepSeconds: 0.5 });
    expectSecondOrder(await convergence(grids, () => wave, options), 2e-3);
  });

  test("a converging wind piles up a uniform field", async () => {
    const piled = (x, t) => 1 / (Math.cosh(TURN * t) + cos(TURN * x) * Math.sinh(TURN * t));
    const solution = (t) => (x, y) => piled(x, t) * piled(y, t / 2);
    const options = (grid) => ({
      wind: centredWind(
        grid,
        (x) => sin(TURN * x),
        (_, y) => sin(TURN * y) / 2,
      ),
      stepSeconds: 0.1,
    });
    expectSecondOrder(await convergence(grids, solution, options), 2e-3);
  });

  test("fourth-order diffusion damps a wave", async () => {
    const solution = (t) => (x, y) => exp(-4 * TURN ** 4 * 1e-5 * t) * wave(x, y);
    expectSecondOrder(
      await convergence([unitSquare(12, 16), unitSquare(24, 32)], solution, () => ({
        hyperdiffusivity: 1e-5,
        stepSeconds: 1,
      })),
      1e-3,
    );
  });
});

describe("on the sphere, at second order", () => {
  test.each([
    { scheme: "parabolic", maxError: 0.025 },
    { scheme: "linear", maxError: 0.052 },
  ])("the cosine bell goes over the poles with $scheme profiles", async ({ scheme, maxError }) => {
    const options = (grid) => ({
      scheme,
      wind: windOfStream(grid, solidRotation(PI / 2)),
      stepSeconds: PERIOD_SECONDS,
    });
    expectSecondOrder(
      await convergence([sphere(64), sphere(128)], () => cosineBell(1.5 * PI, 1 / 3), options),
      maxError,
    );
  });

  test("the cosine bell is on the north pole after a quarter turn, positive and whole", async () => {
    const grid = sphere(64);
    const start = sample(grid, cosineBell(1.5 * PI, 1 / 3));
    const wind = windOfStream(grid, solidRotation(PI / 2));
    const { values } = await transported(gpu, start, { grid, wind, stepSeconds: PERIOD_SECONDS / 4 });
    const error = relativeL2(
      grid,
      values,
      sample(grid, (_, lat) => cosineBell(0, 1 / 3)(0, PI / 2 - lat)),
    );
    expect(error).toBeLessThan(0.06);
    expect(least(values)).toBeGreaterThan(-1e-7);
    expect(massDrift(grid, values, start)).toBeLessThan(1e-6);
  });

  test("a wind that spirals from pole to pole thins one and fills the other", async () => {
    const [eastMs, northMs] = [80, 10];
    // Parcels move at a steady speed on Mercator's map.
    const solution = (t) => (lon, lat) => {
      const startLat = Math.asin(Math.tanh(Math.atanh(sin(lat)) - (northMs * t) / RADIUS_METRES));
      return (2 + cos(startLat) * sin(lon - (eastMs * t) / RADIUS_METRES)) * (cos(startLat) / cos(lat)) ** 2;
    };
    const options = (grid) => ({
      wind: centredWind(
        grid,
        (_, lat) => eastMs * cos(lat),
        (_, lat) => northMs * cos(lat),
      ),
      stepSeconds: 200_000,
      substeps: grid.ny / 4,
    });
    expectSecondOrder(await convergence([sphere(32), sphere(64)], solution, options), 1e-3);
  });

  // A spherical harmonic of degree 3 that has a gradient at the poles, and one that has a saddle there.
  const harmonic = (lon, lat) =>
    cos(lat) * (5 * sin(lat) ** 2 - 1) * cos(lon) + 3 * cos(lat) ** 2 * sin(lat) * sin(2 * lon);
  const eigenvalue = 12 / RADIUS_METRES ** 2;
  test.each([
    { name: "diffusivity", power: 1, decay: 0.5 },
    { name: "hyperdiffusivity", power: 2, decay: 0.1 },
  ])("$name damps a spherical harmonic", async ({ name, power, decay }) => {
    const solution = (t) => (lon, lat) => exp(-decay * t) * harmonic(lon, lat);
    const options = () => ({ [name]: decay / eigenvalue ** power, stepSeconds: 1 });
    expectSecondOrder(await convergence([sphere(16), sphere(32)], solution, options), 5e-3);
  });
});
