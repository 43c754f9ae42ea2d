import { describe, expect, test } from "vitest";
import {
  createTransport,
  GpuMemoryError,
  GpuValidationError,
  InputError,
  openGpu,
  Tensor,
} from "../../../src/index.js";
import { gpuForFile } from "../../support/gpu.js";
import { gpuWithSmallBindings } from "../../support/small-bindings.js";
import { greatest, largestDifference, least, massDrift, noise, onCells, PERIOD_SECONDS, sample } from "./cases.js";
import { solidRotation, sphere, transported, unitSquare, upload, windOfStream } from "./cases.js";
import { twinSubstep } from "./twin.js";

const gpu = await gpuForFile();
const cramped = await gpuWithSmallBindings(2048);
const plane = (nx, ny) => ({ kind: "plane", nx, ny, dxMetres: 2e6, dyMetres: 1.5e6 });
const [PLANE, SPHERE] = [plane(16, 19), sphere(12)];
const gusts = (length, seed) => noise(length, seed).map((value) => 60 * (value - 0.5));
const roughWind = ({ nx, ny }, planes = 1) => ({ u: gusts(planes * nx * ny, 2), v: gusts(planes * nx * ny, 3) });

describe("agrees with its float64 twin, on rough data", () => {
  test.each([
    { grid: PLANE, scheme: "parabolic", staggered: false },
    { grid: PLANE, scheme: "linear", staggered: true },
    { grid: plane(13, 2), scheme: "parabolic", staggered: true },
    { grid: plane(1, 9), scheme: "linear", staggered: false },
    { grid: SPHERE, scheme: "parabolic", staggered: false },
    { grid: sphere(7, 41), scheme: "linear", staggered: true },
    { grid: PLANE },
    { grid: SPHERE },
  ])("$grid.kind of $grid.nx by $grid.ny, $scheme", async ({ grid, scheme, staggered }) => {
    const rough = roughWind(grid);
    // A steady westerly takes the polar rows several cells in a substep.
    const wind = scheme && { u: rough.u.map((u) => 40 + u / 4), v: rough.v, staggered };
    const options = { grid, scheme, wind, stepSeconds: 60_000, diffusivity: 3e5, hyperdiffusivity: 2e16 };
    const start = noise(grid.nx * grid.ny, 1);
    const { values, substeps } = await transported(gpu, start, { ...options, steps: 2 });
    let expected = start;
    for (let n = 0; n < 2 * substeps; n++) expected = twinSubstep(expected, options, options.stepSeconds / substeps);
    expect(largestDifference(values, expected)).toBeLessThan(2e-5);
    expect(massDrift(grid, values, start)).toBeLessThan(3e-7);
  });
});

describe.each([
  { grid: PLANE, stream: (x, y) => 2e8 * Math.sin((2 * Math.PI * x) / 32e6) * Math.cos((2 * Math.PI * y) / 28.5e6) },
  { grid: SPHERE, stream: solidRotation(1.2) },
])("on a $grid.kind", ({ grid, stream }) => {
  const cells = grid.nx * grid.ny;
  const fronts = noise(cells, 5).map(Math.round);

  test.each([0, 2e6])("a flow without divergence makes no new extremes, with diffusivity %d", async (diffusivity) => {
    const options = { grid, wind: windOfStream(grid, stream), diffusivity };
    for (const stepSeconds of [15_000, 35_000, PERIOD_SECONDS]) {
      const { values } = await transported(gpu, fronts, { ...options, stepSeconds });
      expect(least(values)).toBeGreaterThan(-1e-6);
      expect(greatest(values)).toBeLessThan(1 + 2e-6);
      const ones = new Float64Array(cells).fill(1);
      expect(largestDifference((await transported(gpu, ones, { ...options, stepSeconds })).values, ones)).toBeLessThan(
        2e-5,
      );
    }
  });

  test("any wind and any step keep the field positive and its mass", async () => {
    for (const stepSeconds of [1e4, 3e4, 1e5, 1e6]) {
      const { values } = await transported(gpu, fronts, { grid, wind: roughWind(grid), stepSeconds });
      expect(least(values)).toBeGreaterThan(-1e-6);
      expect(massDrift(grid, values, fronts)).toBeLessThan(1e-6);
    }
  });

  test("a plane's bits do not depend on its neighbours, the bindings or the budget", async () => {
    const [start, wind] = [noise(6 * cells, 4), roughWind(grid, 2)];
    const options = { grid, stepSeconds: 20_000, substeps: 4, diffusivity: 1e5, hyperdiffusivity: 1e16 };
    const nth = (values, n) => values.slice(n * cells, (n + 1) * cells);
    const alone = [];
    for (let n = 0; n < 6; n++) {
      const own = { u: nth(wind.u, n % 2), v: nth(wind.v, n % 2) };
      alone.push(...(await transported(gpu, nth(start, n), { ...options, wind: own })).values);
    }
    using frugal = await openGpu({ maxMemory: "100kB" });
    for (const device of [gpu, cramped, frugal]) {
      const [u, v] = [wind.u, wind.v].map((values) => upload(device, grid, values, { level: 2 }));
      using transport = await createTransport(device, { ...options, wind: { u, v } });
      const together = transport.advance(upload(device, grid, start, { member: 3, level: 2 }));
      expect([...(await together.read())]).toEqual(alone);
    }
  });
});

test("a Courant number of 1 shifts every member exactly, in a tensor larger than a real binding", async () => {
  const grid = unitSquare(1024, 512);
  const pattern = onCells(grid, (i, j) => i + j);
  const members = Tensor.from(
    gpu,
    new Float32Array(65).map((_, member) => 2000 * member),
    { dims: ["member"], shape: [65] },
  );
  const [u, v] = [0, -1].map((speed) =>
    upload(
      gpu,
      grid,
      pattern.map(() => speed),
    ),
  );
  using field = members.add(upload(gpu, grid, pattern));
  using transport = await createTransport(gpu, { grid, wind: { u, v }, stepSeconds: 1 / 512, scheme: "linear" });
  using moved = transport.advance(field);
  expect(transport.substeps).toBe(1);
  for (const member of [0, 32, 33, 64]) {
    const expected = onCells(grid, (i, j) => 2000 * member + i + ((j + 1) % 512));
    expect(largestDifference(await moved.slice({ member }).read(), expected)).toBe(0);
  }
});

test("the polar rows do not set the step", async () => {
  const grid = sphere(90);
  const substepsFor = async (options) =>
    (
      await transported(
        gpu,
        sample(grid, () => 1),
        { grid, steps: 0, ...options },
      )
    ).substeps;
  const dyMetres = 222_400;
  // The wind crosses 0.4 rows in a step, and 23 cells of a polar row.
  const overThePoles = windOfStream(grid, solidRotation(Math.PI / 2));
  expect(await substepsFor({ wind: overThePoles, stepSeconds: (0.4 * dyMetres) / 38.6 })).toBe(1);
  expect(await substepsFor({ diffusivity: 0.07 * dyMetres ** 2, stepSeconds: 1 })).toBe(1);
});

describe("a transport", () => {
  const tensorOf = (values, leading?) => upload(gpu, PLANE, values, leading);
  const field = tensorOf(noise(16 * 19, 1));
  const wind = { u: tensorOf(roughWind(PLANE).u), v: tensorOf(roughWind(PLANE).v) };
  const options = { grid: PLANE, wind, stepSeconds: 1e5, diffusivity: 1e5 };

  test("takes one dispatch a fused substep, reads nothing back, and leaves its input and no memory", async () => {
    const [before, { usedBytes }] = [await field.read(), gpu.memory];
    {
      using transport = await createTransport(gpu, options);
      const { dispatches, readBacks } = gpu.counters;
      using twice = transport.advance(field, 2);
      expect(gpu.counters).toMatchObject({ dispatches: dispatches + 2 * transport.substeps, readBacks });
      using once = transport.advance(field);
      using again = transport.advance(once);
      expect(await again.read()).toEqual(await twice.read());
    }
    expect(await field.read()).toEqual(before);
    expect(gpu.memory.usedBytes).toBe(usedBytes);
  });

  test("refuses too few substeps, and names a number that works", async () => {
    const error = await createTransport(gpu, { ...options, substeps: 1 }).catch((error) => error);
    expect(error).toBeInstanceOf(InputError);
    const substeps = Number(/Use (\d+)/.exec(error.message)[1]);
    expect((await createTransport(gpu, { ...options, substeps })).substeps).toBe(substeps);
  });

  test.each([
    [{ difusivity: 1 }, /Did you mean "diffusivity"/],
    [{ diffusivity: -1 }, /diffusivity must be a number above 0/],
    [{ stepSeconds: NaN }, /stepSeconds/],
    [{ stepSeconds: 1e12 }, /needs over 100000 substeps/],
    [{ hyperdiffusivity: 1e20, substeps: 20 }, /unstable/],
    [{ scheme: "cubic" }, /Unknown scheme/],
    [{ grid: { ...PLANE, kind: "torus" } }, /Unknown kind of grid/],
    [{ grid: { ...PLANE, dxMetres: undefined } }, /dxMetres/],
    [{ grid: plane(19, 16) }, /16 rows of 19 cells/],
    [{ wind: { ...wind, v: wind.v.astype("int32") } }, /v must be a float32 tensor/],
    [{ wind: { ...wind, v: tensorOf(noise(2 * 16 * 19, 1), { member: 2 }) } }, /same dimensions/],
    [{ wind: { ...wind, u: wind.u.log() } }, /NaN or infinite/],
    [{ wind: { ...wind, v: wind.v.div(0) } }, /NaN or infinite/],
  ])("refuses bad options: %#", async (change, cause) => {
    const { usedBytes } = gpu.memory;
    const attempt = createTransport(gpu, { ...options, ...change });
    await expect(attempt).rejects.toThrow(InputError);
    await expect(attempt).rejects.toThrow(cause);
    expect(gpu.memory.usedBytes).toBe(usedBytes);
  });

  test("refuses a field that does not match, and use after disposal", async () => {
    const ensemble = (member) => tensorOf(noise(member * 16 * 19, 1), { member });
    const transport = await createTransport(gpu, { ...options, wind: { u: ensemble(2), v: ensemble(2) } });
    expect(() => transport.advance(field)).toThrow(/every dimension of the wind/);
    expect(() => transport.advance(ensemble(3))).toThrow(/"member" has two lengths/);
    expect(() => transport.advance(ensemble(2), 1.5)).toThrow(/steps must be a whole number/);
    transport[Symbol.dispose]();
    expect(() => transport.advance(ensemble(2))).toThrow(GpuValidationError);
  });

  test("refuses a single plane that is larger than a binding", async () => {
    const attempt = transported(cramped, noise(32 * 32, 1), {
      grid: unitSquare(32),
      stepSeconds: 1,
      diffusivity: 1e-4,
    });
    await expect(attempt).rejects.toThrow(GpuMemoryError);
  });
});
