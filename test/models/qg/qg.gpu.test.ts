import { expect, test } from "vitest";
import { gpuForFile } from "../../support/gpu.js";
import { relativeError, startQg } from "./support.js";
import { twin } from "./twin.js";

const gpu = await gpuForFile();
const UNEVEN = { H1: 400, H2: 2100, shear: 0.3, beta: 2e-11, drag: 3e-6 };
const ODD_GRID = { nx: 45, ny: 15, Lx: 9e5, Ly: 4e5 };

test.each([
  [{ scheme: "rk4", diffusion: "laplacian" }, {}],
  [{ scheme: "euler", diffusion: "biharmonic" }, ODD_GRID],
])("%o follows a float64 twin, and so do the diagnostics", async (numerics, grid) => {
  using qg = startQg(gpu, { params: UNEVEN, numerics, grid }, { amplitude: 0.5, first: 3 });
  const exact = twin(qg.settings);
  const readQ = async () => [Float64Array.from(await qg.read("q1")), Float64Array.from(await qg.read("q2"))];
  const start = await readQ();
  const change = (q, layer) => q[layer].map((value, at) => value - start[layer][at]);
  qg.advance(2, 5000);
  qg.advance(1, 3000);
  const [found, expected] = [await readQ(), [5000, 5000, 3000].reduce(exact.step, start)];
  const { speed, ...numbers } = exact.diagnose(expected);
  for (const [name, value] of Object.entries(numbers)) expect((await qg.read(name))[0] / value, name).toBeCloseTo(1, 5);
  for (const layer of [0, 1]) {
    expect(relativeError(change(found, layer), change(expected, layer))).toBeLessThan(2e-5);
    expect(relativeError(await qg.read(`psi${layer + 1}`), exact.invert(expected)[layer])).toBeLessThan(2e-6);
  }
  const width = qg.model.coordinates.wavenumber.values[0];
  for (const name of ["energy", "enstrophy"]) {
    const integral = (await qg.read(`${name}_spectrum`)).reduce((sum, density) => sum + density * width, 0);
    expect(integral / numbers[name]).toBeCloseTo(1, 5);
  }
});

test("the start is the waves that were given, and a wave's energy is in its shell", async () => {
  const waves = [
    { k: -6, l: 4, psi1: 900, psi2: -300, phase1: 1, phase2: 2 },
    { k: 0, l: -2, psi1: 500, psi2: 0, phase1: 0.5, phase2: 0 },
  ];
  using qg = startQg(gpu, { initial: { waves } });
  for (const layer of [1, 2]) {
    const expected = Array.from({ length: 32 * 16 }, (_, at) => {
      const angle = ({ k, l }) => 2 * Math.PI * ((k * (at % 32)) / 32 + (l * Math.floor(at / 32)) / 16);
      return waves.reduce((sum, wave) => sum + wave[`psi${layer}`] * Math.cos(angle(wave) + wave[`phase${layer}`]), 0);
    });
    expect(relativeError(await qg.read(`psi${layer}`), expected)).toBeLessThan(2e-6);
  }
  const spectrum = await qg.read("energy_spectrum");
  const filled = qg.model.coordinates.wavenumber.values.filter((_, at) => spectrum[at] > 1e-9 * Math.max(...spectrum));
  expect(filled.map((wavenumber) => Math.round((2 * Math.PI) / wavenumber))).toEqual([250_000, 100_000]);
});

test.each([
  [320, 8],
  [8, 320],
])("the inversion is right with one pass or three on an axis: %i by %i", async (nx, ny) => {
  using qg = startQg(gpu, { params: UNEVEN, grid: { nx, ny } });
  const exact = twin(qg.settings).invert([await qg.read("q1"), await qg.read("q2")]);
  expect(relativeError(await qg.read("psi2"), exact[1])).toBeLessThan(2e-6);
});

test("eddies have the speed that was asked for, and a perturbation its share of that", async () => {
  using qg = startQg(gpu, { params: UNEVEN, initial: { speed: 0.3 } }, { amplitude: 0.01, count: 3 });
  const both = [await qg.read("q1"), await qg.read("q2")];
  const member = (number) => both.map((field) => Float64Array.from(field.subarray(512 * number, 512 * (number + 1))));
  const between = (a, b) => member(a).map((field, layer) => field.map((value, at) => value - member(b)[layer][at]));
  const speedOf = (q) => twin(qg.settings).diagnose(q).speed;
  expect(speedOf(member(0))).toBeCloseTo(0.3, 5);
  expect(speedOf(between(1, 0))).toBeCloseTo(0.003, 6);
  expect(speedOf(between(2, 1))).toBeGreaterThan(0.003);
});

test("a member's bits depend on neither its batch, nor what is read, nor a restart", async () => {
  using whole = startQg(gpu, {}, { amplitude: 0.1, count: 5 });
  whole.advance(5, 3000);
  using early = startQg(gpu, {}, { amplitude: 0.1, first: 1, count: 2 });
  early.advance(2, 3000);
  await early.read("energy");
  early.advance(1, 3000);
  using late = startQg(gpu, {}, { amplitude: 0.1, first: 1, count: 2 });
  gpu.write(late.batch.state()[0], await early.batch.state()[0].read());
  late.advance(2, 3000);
  for (const name of Object.keys(whole.model.variables)) {
    const all = await whole.read(name);
    expect(await late.read(name), name).toEqual(all.slice(all.length / 5, (3 * all.length) / 5));
  }
});

test("a batch holds no more memory than the model says", () => {
  const before = gpu.memory.usedBytes;
  using qg = startQg(gpu, {}, { first: 1, count: 2 });
  expect(gpu.memory.usedBytes - before).toBeLessThanOrEqual(qg.model.bytesPerBatch + 2 * qg.model.bytesPerMember);
});
