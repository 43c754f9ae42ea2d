import { expect, test } from "vitest";
import { regionalGrid } from "../../../src/grids/region.js";
import { Atmosphere } from "../../../src/models/atmosphere/atmosphere.js";
import { tropicalVortex } from "../../../src/models/atmosphere/cases/vortex.js";
import { Domain } from "../../../src/models/atmosphere/domain.js";
import { Mesh } from "../../../src/models/atmosphere/mesh.js";
import { Nest } from "../../../src/models/atmosphere/nest.js";
import { greatest, LEVELS, readState, stateOf, U } from "../../support/atmosphere.js";
import { gpuForFile } from "../../support/gpu.js";
import { range } from "../../support/runs.js";

const gpu = await gpuForFile();

test("a nest keeps time with its parent, and keeps its own detail when it moves", async () => {
  const mesh = new Mesh(gpu, regionalGrid({ southDeg: 5, westDeg: 165, northDeg: 35, eastDeg: 195 }, 1), LEVELS);
  const start = stateOf(mesh, tropicalVortex({ latDeg: 20, lonDeg: 180, deficitPa: 1115, radiusM: 282e3 }));
  const parent = new Atmosphere(start.clone(), {
    physics: { processes: [] },
    stepSeconds: 600,
    startMs: 0,
    seed: 0,
    firstMember: 0,
  });
  let drawn = 0;
  const domain = new Domain(parent, () => ({ state: start, seconds: drawn++ === 0 ? 0 : Infinity }));
  using nest = new Nest(() => parent, 0, 32);
  await nest.centreOn({ lat: 20, lon: 180 });
  const first = await readState(nest.atmosphere.state);
  for (let step = 0; step < 6; step++) {
    await domain.step();
    await nest.follow();
  }
  expect([nest.atmosphere.seconds, nest.atmosphere.options.stepSeconds]).toEqual([3600, 300]);

  // The vortex is in balance, so an hour changes it little.
  const before = await readState(nest.atmosphere.state);
  expect(greatest(range(0, 1, 1024).map((cell) => before.air(cell, 6, U) - first.air(cell, 6, U)))).toBeLessThan(1.5);

  await nest.centreOn({ lat: 21, lon: 178 });
  const after = await readState(nest.atmosphere.state);
  const middle = range(16 * 32 + 8, 1, 16);
  expect(middle.map((cell) => after.air(cell - 2 * 32 + 4, 6, U))).toEqual(
    middle.map((cell) => before.air(cell, 6, U)),
  );
  expect(nest.atmosphere.seconds).toBe(3600);
});
