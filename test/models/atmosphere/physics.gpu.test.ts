import { expect, test } from "vitest";
import { globalGrid } from "../../../src/grids/latlon.js";
import { Atmosphere } from "../../../src/models/atmosphere/atmosphere.js";
import { CONSTANTS, saturationHumidity } from "../../../src/models/atmosphere/constants.js";
import { diagnose } from "../../../src/models/atmosphere/diagnostics.js";
import { Mesh } from "../../../src/models/atmosphere/mesh.js";
import { LEVELS, Q, readState, stateOf, T, U } from "../../support/atmosphere.js";
import { gpuForFile } from "../../support/gpu.js";

const { CP_DRY, GRAVITY, KAPPA, LATENT_HEAT, R_DRY } = CONSTANTS;
const gpu = await gpuForFile();
const mesh = new Mesh(gpu, globalGrid(15), LEVELS);
const LOWEST = LEVELS - 1;
const STEP_SECONDS = 600;
/** At 7.5N, under the noon sun and at midnight. */
const [NOON, MIDNIGHT] = [6 * 24, 6 * 24 + 12];
const SEA = { solidShare: 0, seaK: 303, landK: 303, deepK: 303, wetness: 0 };

const tropical = ({ humidity = 0.8, windMs = 0, lapsePower = 0.2 }) => ({
  surface: () => ({ pressurePa: 1e5, geopotential: 0 }),
  air(lat, lon, sigma) {
    const t = Math.max(200, 300 * sigma ** lapsePower);
    return { u: windMs * (2 - sigma), v: 0, t, q: humidity * saturationHumidity(t, 1e5 * sigma) };
  },
});

/** One step with and without the processes. Their difference is what the processes did. */
async function effectOf(processes, formulas, ground = SEA, stepSeconds = STEP_SECONDS) {
  const run = async (processes) => {
    const options = {
      physics: { processes },
      stepSeconds,
      startMs: Date.parse("2022-04-15T11:55Z"),
      seed: 0,
      firstMember: 0,
    };
    using atmosphere = new Atmosphere(stateOf(mesh, formulas), options);
    atmosphere.setGround(Float32Array.from({ length: 7 * mesh.cells }, (_, at) => Object.values(ground)[at % 7] ?? 0));
    atmosphere.step();
    const grounds = new Float32Array(await gpu.read(atmosphere.grounds));
    const [rain, evaporation] = [await diagnose(atmosphere, "tp").read(), await diagnose(atmosphere, "evap").read()];
    return { ...(await readState(atmosphere.state)), rain, evaporation, landK: (cell) => grounds[7 * cell + 2] };
  };
  const [before, after] = [await run([]), await run(processes)];
  const change = (k, field, cell = NOON) => after.air(cell, k, field) - before.air(cell, k, field);
  return {
    before,
    after,
    change,
    total: (field, cell = NOON) => after.columnSum(cell, (k) => change(k, field, cell)) / GRAVITY,
  };
}

test("saturation is that of the steam tables", () => {
  const vapourPa = (kelvin) => (saturationHumidity(kelvin, 1e9) * 1e9 * CONSTANTS.R_VAPOUR) / R_DRY;
  expect(vapourPa(273.16) / 611.657).toBeCloseTo(1, 2);
  expect(vapourPa(303.15) / 4247).toBeCloseTo(1, 2);
});

test("a step of an hour runs the processes twice, for half an hour each", async () => {
  const { before, after } = await effectOf(["drag"], tropical({ windMs: 10 }), SEA, 3600);
  const perSecond = (mesh.levels[LOWEST].sigma - 0.7) / 0.3 / 86_400;
  expect(after.air(NOON, LOWEST, U) / before.air(NOON, LOWEST, U)).toBeCloseTo((1 + 1800 * perSecond) ** -2, 5);
});

test("condensation leaves the air just saturated, and its heat and rain match the lost vapour", async () => {
  const { after, total } = await effectOf(["condensation"], tropical({ humidity: 1.05 }));
  for (const k of [4, LOWEST]) {
    expect(
      after.air(NOON, k, Q) / saturationHumidity(after.air(NOON, k, T), after.pressure(NOON) * mesh.levels[k].sigma),
    ).toBeCloseTo(1, 2);
  }
  expect(after.rain[NOON] / -total(Q)).toBeCloseTo(1, 3);
  expect((CP_DRY * total(T)) / (LATENT_HEAT * after.rain[NOON])).toBeCloseTo(1, 2);
  expect((await effectOf(["condensation"], tropical({ humidity: 0.99 }))).after.rain[NOON]).toBe(0);
});

test("convection rains from moist, unstable air, conserves moist enthalpy, and leaves stable air alone", async () => {
  const { after, total, change } = await effectOf(["convection"], tropical({ humidity: 0.95, lapsePower: 0.165 }));
  expect(after.rain[NOON]).toBeGreaterThan(0.1);
  expect(after.rain[NOON] / -total(Q)).toBeCloseTo(1, 3);
  expect((CP_DRY * total(T)) / (LATENT_HEAT * after.rain[NOON])).toBeCloseTo(1, 2);
  expect(change(3, T)).toBeGreaterThan(change(LOWEST, T));
  const stable = await effectOf(["convection"], tropical({ humidity: 0.95, lapsePower: 0.05 }));
  expect([stable.after.rain[NOON], stable.total(T)]).toEqual([0, 0]);
});

test("mixing evens out wind and moisture near the ground, and conserves both, and heat", async () => {
  const { total, change } = await effectOf(["mixing"], tropical({ windMs: 12, lapsePower: 0.28 }));
  expect(change(LOWEST, U)).toBeGreaterThan(0.01);
  expect(change(LOWEST, Q)).toBeLessThan(-1e-5);
  expect(change(1, U)).toBe(0);
  const lowestMass = (mesh.levels[LOWEST].thickness * 1e5) / GRAVITY;
  for (const field of [U, Q]) expect(Math.abs(total(field) / (lowestMass * change(LOWEST, field)))).toBeLessThan(1e-3);
  expect(Math.abs(total(T)) / (1e5 / GRAVITY)).toBeLessThan(5e-5);
});

test("fluxes from the sea follow the bulk formulas", async () => {
  const { before, after, total, change } = await effectOf(["surfaceFluxes"], tropical({ windMs: 10 }));
  const [u, t, q] = [U, T, Q].map((field) => before.air(NOON, LOWEST, field));
  const { thickness, sigma } = mesh.levels[LOWEST];
  const density = 1e5 / (R_DRY * t * (1 + 0.608 * q));
  const exchanged = (coefficient) => 1 / (1 + (thickness * 1e5) / (GRAVITY * STEP_SECONDS * density * coefficient * u));
  expect(change(LOWEST, U) / (-u * exchanged(7e-4 + 6.5e-5 * u))).toBeCloseTo(1, 1.4);
  expect(change(LOWEST, T) / ((303 - t / sigma ** KAPPA) * exchanged(1.1e-3))).toBeCloseTo(1, 1.4);
  expect(change(LOWEST, Q) / ((0.98 * saturationHumidity(303, 1e5) - q) * exchanged(1.1e-3))).toBeCloseTo(1, 1.4);
  expect(after.evaporation[NOON] / total(Q)).toBeCloseTo(1, 3);
});

test("the sun warms the land and the air by day, and both cool by night", async () => {
  const land = { ...SEA, solidShare: 1, landK: 300, deepK: 300 };
  const { after, total } = await effectOf(["radiation", "landTemperature"], tropical({}), land);
  const airWatts = (cell) => (CP_DRY * total(T, cell)) / STEP_SECONDS;
  const landWatts = (cell) => (2e5 * (after.landK(cell) - 300)) / STEP_SECONDS;
  // At night all that is lost goes to space. A moist tropical column emits 200 to 290 W/m².
  expect(-airWatts(MIDNIGHT) - landWatts(MIDNIGHT)).toBeCloseTo(245, -2);
  expect(landWatts(MIDNIGHT)).toBeLessThan(0);
  // What the sky's and the soil's albedos leave of the noon sun, with a third absorbed on the way.
  const absorbed = airWatts(NOON) + landWatts(NOON) - airWatts(MIDNIGHT) - landWatts(MIDNIGHT);
  expect(absorbed / (1361 * 0.78 * (1 - 0.2 * (2 / 3)))).toBeCloseTo(1, 1);
});

test("Held and Suarez's forcing has their rates", async () => {
  const { before, change } = await effectOf(["heldSuarez", "drag"], tropical({ windMs: 10, humidity: 0 }));
  const [{ sigma }, cos2, days] = [mesh.levels[LOWEST], Math.cos((7.5 * Math.PI) / 180) ** 2, STEP_SECONDS / 86_400];
  const depth = (sigma - 0.7) / 0.3;
  const equilibriumK = (315 - 60 * (1 - cos2) - 10 * Math.log(sigma) * cos2) * sigma ** KAPPA;
  const rate = 1 / 40 + (1 / 4 - 1 / 40) * depth * cos2 ** 2;
  expect(change(LOWEST, T) / (days * rate * (equilibriumK - before.air(NOON, LOWEST, T)))).toBeCloseTo(1, 2);
  expect(change(LOWEST, U) / (-days * depth * before.air(NOON, LOWEST, U))).toBeCloseTo(1, 1.5);
  expect(change(3, U)).toBe(0);
});
