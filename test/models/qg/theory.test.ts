import { expect, test } from "vitest";
import { flowOf } from "../../../src/models/qg/flow.js";
import { greatestStableStep, waveRates } from "../../../src/models/qg/stability.js";
import { gpuForFile } from "../../support/gpu.js";
import { settingsWith, startQg } from "./support.js";
import { dft2 } from "./twin.js";

const gpu = await gpuForFile();
const FREE = { drag: 0, viscosity: 0 };
/** Of each of the default layers, in 1/m². */
const F = 1e-9;
const UNIT = (2 * Math.PI) / 1e6;

async function energyAfter(qg, steps, seconds) {
  qg.advance(steps, seconds);
  return (await qg.read("energy"))[0];
}

test.each([
  { k: 2, l: 0, beta: 0 },
  { k: 5, l: 0, beta: 0 },
  { k: 6, l: 1, beta: 0 },
  { k: 6, l: 0, beta: 5e-11 },
])("a wave grows as Phillips found: %o", async ({ k, l, beta }) => {
  const [shear, k2, kd2] = [0.1, (k ** 2 + (2 * l) ** 2) * UNIT ** 2, 2 * F];
  const cSquared = ((shear / 2) ** 2 * (kd2 - k2)) / (kd2 + k2) - ((beta * F) / (k2 * (k2 + kd2))) ** 2;
  const rate = k * UNIT * Math.sqrt(cSquared);
  using qg = startQg(gpu, { params: { ...FREE, shear, beta }, initial: { waves: [{ k, l, psi1: 1e-3 }] } });
  const [early, late] = [await energyAfter(qg, 100, 0.04 / rate), await energyAfter(qg, 25, 0.04 / rate)];
  expect(Math.abs(Math.log(late / early) / 2 - 1)).toBeLessThan(0.005);
});

test("nothing grows below the critical shear, and above it something does", async () => {
  const gain = async (share) => {
    const params = { ...FREE, beta: 1e-10, shear: (share * 1e-10) / F };
    using qg = startQg(gpu, { params, initial: { speed: 1e-6 } });
    const energies = [];
    for (let look = 0; look < 20; look++) energies.push(await energyAfter(qg, 10, 1e5));
    return Math.max(...energies.slice(10)) / Math.max(...energies.slice(0, 10));
  };
  const gains = [await gain(0.9), await gain(1.3)];
  expect(gains[0]).toBeLessThan(1.1);
  expect(gains[1]).toBeGreaterThan(100);
});

test.each([
  { k: 1, l: 1, psi2: 100, stretching: 0 },
  { k: 3, l: 2, psi2: -100, stretching: 2 * F },
  { k: 8, l: 0, psi2: 100, stretching: 0 },
])("a Rossby wave has its speed: %o", async ({ stretching, ...wave }) => {
  const frequency = (1e-11 * wave.k * UNIT) / ((wave.k ** 2 + (2 * wave.l) ** 2) * UNIT ** 2 + stretching);
  using qg = startQg(gpu, { params: { ...FREE, shear: 0 }, initial: { waves: [{ ...wave, psi1: 100 }] } });
  qg.advance(50, 0.02 / frequency);
  const [re, im] = dft2([await qg.read("psi1"), new Float64Array(512)], 32, 16, -1).map(
    (part) => part[32 * wave.l + wave.k],
  );
  expect(Math.abs(Math.atan2(im, re) - 1)).toBeLessThan(0.01);
});

test("without dissipation, 1,000 steps of turbulence keep energy and enstrophy", async () => {
  using qg = startQg(gpu, { params: { ...FREE, shear: 0, H1: 500, H2: 2000 }, initial: { speed: 0.5 } });
  const [q, energy, enstrophy] = [await qg.read("q1"), await qg.read("energy"), await qg.read("enstrophy")];
  const drifts = [
    (await energyAfter(qg, 1000, 4000)) / energy[0] - 1,
    (await qg.read("enstrophy"))[0] / enstrophy[0] - 1,
  ];
  expect(Math.max(...drifts.map(Math.abs))).toBeLessThan(1e-3);
  const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);
  expect(Math.abs(dot(q, await qg.read("q1")) / dot(q, q))).toBeLessThan(0.3);
});

test.each([
  ["shear", { shear: 2, gprime: 10 }, "rk4"],
  ["beta", { beta: 1e-9, shear: 0 }, "rk4"],
  ["viscosity", { viscosity: 1e5 }, "rk4"],
  ["drag", { drag: 1e-3 }, "euler"],
])("the limit that %s sets on the step is sharp", async (_, params, scheme) => {
  const changes = { params, numerics: { scheme }, initial: { speed: 1e-9, wavelength: 6e4 } };
  const settings = settingsWith(changes);
  const limit = greatestStableStep(waveRates(flowOf(settings), settings.numerics), settings.numerics, 0);
  const gain = async (share) => {
    using qg = startQg(gpu, changes);
    const before = await energyAfter(qg, 0, 0);
    return (await energyAfter(qg, 60, share * limit)) / before;
  };
  expect(await gain(0.995)).toBeLessThan(3);
  expect(await gain(1.05)).not.toBeLessThan(100);
});
