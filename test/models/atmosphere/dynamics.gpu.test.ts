import { expect, test } from "vitest";
import { globalGrid } from "../../../src/grids/latlon.js";
import { regionalGrid } from "../../../src/grids/region.js";
import { arcBetween } from "../../../src/models/atmosphere/cases/analytic.js";
import { baroclinicWave } from "../../../src/models/atmosphere/cases/baroclinic-wave.js";
import { CONSTANTS } from "../../../src/models/atmosphere/constants.js";
import { filterImbalance } from "../../../src/models/atmosphere/digital-filter.js";
import { Mesh } from "../../../src/models/atmosphere/mesh.js";
import { perturbedMembers } from "../../../src/models/atmosphere/perturb.js";
import { refineState } from "../../../src/models/atmosphere/refine.js";
import { State } from "../../../src/models/atmosphere/state.js";
import { greatest, LEVELS, Q, readState, stateOf, stepped, T, U, V } from "../../support/atmosphere.js";
import { gpuForFile } from "../../support/gpu.js";
import { range } from "../../support/runs.js";

const { CP_DRY, EARTH_RADIUS, EARTH_ROTATION, GRAVITY, R_DRY } = CONSTANTS;
const gpu = await gpuForFile();
const [coarse, fine] = [10, 5].map((spacingDeg) => new Mesh(gpu, globalGrid(spacingDeg), LEVELS));

/** An exact steady solution for any terrain without wind, and for any wind without terrain. */
const isothermal = (windMs, groundAt = () => 0) => ({
  surface(lat, lon) {
    const lowering = (EARTH_RADIUS * EARTH_ROTATION * windMs + windMs ** 2 / 2) * Math.sin(lat) ** 2;
    return {
      pressurePa: 1e5 * Math.exp(-(lowering + groundAt(lat, lon)) / (R_DRY * 260)),
      geopotential: groundAt(lat, lon),
    };
  },
  air: (lat) => ({ u: windMs * Math.cos(lat), v: 0, t: 260, q: 0 }),
});
const hill = (lat, lon) => Math.exp(-((arcBetween(lat, lon, 0.9, 1) / 0.4) ** 2));

/** Far from balance, with a moist blob in a wind that crosses the north pole. */
const stormy = {
  surface: (lat, lon) => ({ pressurePa: 1e5 * (1 - 0.1 * hill(lat, lon)), geopotential: 8000 * hill(lat, lon) }),
  air(lat, lon, sigma) {
    const jets = baroclinicWave(1).air(lat, lon, sigma);
    const q = arcBetween(lat, lon, 1.3, 0) < 0.4 ? 0.002 : 0.0005;
    return { u: jets.u - 10 * Math.sin(lat) * Math.sin(lon), v: -10 * Math.cos(lon), t: jets.t, q };
  },
};

test("solid-body rotation stays steady, with an error of second order", async () => {
  const error = async (mesh, stepSeconds) => {
    const after = await stepped(stateOf(mesh, isothermal(30)), 21_600 / stepSeconds, stepSeconds);
    return Math.sqrt(after.mean((cell) => after.air(cell, 4, V) ** 2));
  };
  const errors = [await error(coarse, 3600), await error(fine, 1800)];
  expect(errors[0]).toBeLessThan(0.3);
  expect(errors[0] / errors[1]).toBeGreaterThan(3);
});

test("a bump of pressure spreads at the speed of sound", async () => {
  // Off the equator the Coriolis force would slow it.
  const bump = {
    ...isothermal(0),
    surface: (lat, lon) => ({
      pressurePa: 1e5 + 20 * Math.exp(-((arcBetween(lat, lon, 0, 0) / 0.25) ** 2)),
      geopotential: 0,
    }),
  };
  const frontAt = async (steps) => {
    const after = await stepped(stateOf(fine, bump), steps, 900);
    const row = range(18 * 72, 1, 36).map(after.pressure);
    const peak = row.indexOf(Math.max(...row));
    return peak + (row[peak - 1] - row[peak + 1]) / (2 * (row[peak - 1] - 2 * row[peak] + row[peak + 1]));
  };
  const speedMs = (((await frontAt(24)) - (await frontAt(16))) * 5 * 111_200) / (8 * 900);
  expect(speedMs / Math.sqrt(1.4 * R_DRY * 260)).toBeCloseTo(1, 1);
});

test("isothermal air stays at rest over a mountain", async () => {
  const after = await stepped(
    stateOf(
      coarse,
      isothermal(0, (lat, lon) => 3000 * GRAVITY * hill(lat, lon)),
    ),
    6,
    3600,
  );
  expect(greatest([...after.all(U), ...after.all(V)])).toBeLessThan(0.2);
});

test("mass and water are conserved, and energy nearly so", async () => {
  const totals = ({ mean, pressure, columnSum, air }) => ({
    mass: mean(pressure),
    water: mean((cell) => columnSum(cell, (k) => air(cell, k, Q))),
    energy: mean((cell) =>
      columnSum(
        cell,
        (k) => CP_DRY * air(cell, k, T) + (air(cell, k, U) ** 2 + air(cell, k, V) ** 2) / 2 + air(cell, LEVELS, 3),
      ),
    ),
  });
  const before = totals(await readState(stateOf(coarse, stormy)));
  const after = await stepped(stateOf(coarse, stormy), 24, 3600);
  const drift = (name) => Math.abs(totals(after)[name] / before[name] - 1);
  expect(drift("mass")).toBeLessThan(1e-7);
  expect(drift("water")).toBeLessThan(1e-6);
  expect(drift("energy")).toBeLessThan(5e-5);
});

test("away from the polar filter, a sharp edge of humidity makes no new extreme", async () => {
  const flow = isothermal(40);
  const air = (lat, lon) => ({ ...flow.air(lat), q: arcBetween(lat, lon, 0, 1) < 0.4 ? 0.002 : 0.001 });
  const humidities = (await stepped(stateOf(coarse, { ...flow, air }), 24, 3600)).all(Q);
  expect(Math.max(...humidities)).toBeLessThan(0.00201);
  expect(Math.min(...humidities)).toBeGreaterThan(0.00099);
});

test("humidity stays at or above zero where a sharp edge crosses the pole", async () => {
  const air = (...place) => ({ ...stormy.air(...place), q: stormy.air(...place).q - 0.0005 });
  expect(Math.min(...(await stepped(stateOf(coarse, { ...stormy, air }), 12, 3600)).all(Q))).toBe(0);
});

test("the long split step agrees with one that resolves every wave", async () => {
  const start = filterImbalance(stateOf(coarse, stormy), 3600);
  const [before, long, short] = [
    await readState(start),
    await stepped(start.clone(), 6, 3600),
    await stepped(start, 36, 600),
  ];
  const apart = (a, b) => Math.sqrt(a.mean((cell) => (a.air(cell, 4, V) - b.air(cell, 4, V)) ** 2));
  expect(apart(long, short)).toBeLessThan(0.05 * apart(before, short));
});

test.each([
  { workgroupSize: 128, span: 4, levelsInTexture: true },
  { workgroupSize: 64, span: 1, levelsInTexture: false },
])("the variant %o changes no bit", async (variant) => {
  // A span of 1 takes levels in fours, and these leave some over.
  using plain = new Mesh(gpu, coarse.grid, LEVELS + 2);
  using varied = new Mesh(gpu, coarse.grid, LEVELS + 2, variant);
  const [usual, other] = [
    await stepped(stateOf(plain, stormy), 2, 3600),
    await stepped(stateOf(varied, stormy), 2, 3600),
  ];
  expect(other.values).toEqual(usual.values);
});

test("a state whose rows end inside a strip comes back as it was given", async () => {
  const values = Float32Array.from(range(0, 1, 4 * (LEVELS + 1) * 3 * coarse.cells));
  using state = new State(coarse, 3, values);
  expect(await state.read()).toEqual(values);
  expect((await readState(state, 2)).air(35, 1, T)).toBe(4 * ((1 * 3 + 2) * coarse.cells + 35) + T);
});

test("the digital filter quiets surface pressure, and keeps the mass", async () => {
  const noisy = {
    ...isothermal(10),
    surface: (lat, lon) => ({
      pressurePa: isothermal(10).surface(lat, lon).pressurePa + 200 * Math.cos(lat) ** 4 * Math.sin(14 * lon),
      geopotential: 0,
    }),
  };
  const measure = async (state) => {
    const [before, after] = [await readState(state), await stepped(state, 1, 1800)];
    return {
      mass: before.mean(before.pressure),
      noise: before.mean((cell) => Math.abs(after.pressure(cell) - before.pressure(cell))),
    };
  };
  const [raw, filtered] = [
    await measure(stateOf(fine, noisy)),
    await measure(filterImbalance(stateOf(fine, noisy), 1800)),
  ];
  expect(filtered.noise).toBeLessThan(0.25 * raw.noise);
  expect(filtered.mass / raw.mass).toBeCloseTo(1, 7);
});

test("perturbations have the chosen size and scale, and member 0 has none", async () => {
  const control = stateOf(fine, isothermal(0));
  const members = perturbedMembers(control, { windMs: 2, lengthKm: 1668 }, { seed: 7, firstMember: 0, members: 13 });
  expect((await readState(members, 0)).values.map((value) => value + 0)).toEqual((await readState(control)).values);
  const states = [];
  for (const member of range(1, 1, 12)) states.push(await readState(members, member));
  const mean = (valueAt) =>
    states.reduce((sum, state, at) => sum + valueAt(state, states.at(at - 1)), 0) / states.length;
  const variance = mean(({ mean, columnSum, air }) =>
    mean((cell) => columnSum(cell, (k) => (air(cell, k, U) ** 2 + air(cell, k, V) ** 2) / 2e5)),
  );
  expect(Math.sqrt(variance)).toBeCloseTo(2, 0.7);

  // Wind along a line is correlated as the stream function is: exp(-1/2) at one length, which is three rows.
  const covariance = (rows) =>
    mean(({ mean, air }) => mean((cell) => (cell < 72 * 32 ? air(cell, 4, V) * air(cell + 72 * rows, 4, V) : NaN)));
  expect(covariance(3) / covariance(0)).toBeCloseTo(Math.exp(-0.5), 0.8);
  const betweenMembers = mean((a, b) => a.mean((cell) => a.air(cell, 4, V) * b.air(cell, 4, V)));
  expect(Math.abs(betweenMembers / covariance(0))).toBeLessThan(0.1);
});

test("a finer grid across the seam gets its parent's fields, each at its own place", async () => {
  const mesh = new Mesh(gpu, regionalGrid({ southDeg: 20, westDeg: -20, northDeg: 60, eastDeg: 30 }, 2.5), LEVELS);
  const smooth = {
    ...isothermal(0, hill),
    air: (lat, lon, sigma) => ({
      u: 30 * Math.sin(lon + lat),
      v: 30 * Math.cos(lon - lat),
      t: 250 + 9 * Math.sin(lon) * sigma,
      q: 0,
    }),
  };
  const refined = await readState(refineState(stateOf(fine, smooth), new State(mesh, 1), {}));
  const exact = await readState(stateOf(mesh, smooth));
  expect(
    greatest(
      [U, V, T].flatMap((field) =>
        range(0, 1, mesh.cells).map((cell) => refined.air(cell, 5, field) - exact.air(cell, 5, field)),
      ),
    ),
  ).toBeLessThan(0.01);

  // On a mountain that the parent lacks, isothermal air has the pressure of the barometric formula.
  const mountain = stateOf(
    mesh,
    isothermal(0, (lat, lon) => 500 * GRAVITY * hill(lat, lon)),
  );
  const lifted = await readState(
    refineState(stateOf(fine, isothermal(0)), new State(mesh, 1), { ownTerrain: mountain }),
  );
  const wanted = await readState(mountain);
  expect(greatest(range(0, 1, mesh.cells).map((cell) => lifted.pressure(cell) - wanted.pressure(cell)))).toBeLessThan(
    20,
  );
});
