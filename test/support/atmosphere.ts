import stateShader from "../../src/generated/atmosphere/state.js";
import { areaMean, latitudesDeg } from "../../src/grids/latlon.js";
import { Atmosphere } from "../../src/models/atmosphere/atmosphere.js";
import { analyticState } from "../../src/models/atmosphere/cases/analytic.js";
import { State } from "../../src/models/atmosphere/state.js";

/** Kernels are compiled for each count of levels, so the quick tests all use one. */
export const LEVELS = 8;
export const [U, V, T, Q, PRESSURE] = [0, 1, 2, 3, 2];

const COPY = `
@group(0) @binding(1) var<storage, read_write> copy: array<vec4f>;
@compute @workgroup_size(WORKGROUP_SIZE) fn main(@builtin(global_invocation_id) id: vec3u) {
  if (!enterColumn(id)) { return; }
  for (var k = 0; k <= NZ; k++) { copy[inPlane(k, NZ + 1)] = airAt(0, 0, k); }
}`;

/** A state on the host: `air(cell, level, field)`, `pressure(cell)` and means over the globe. */
export async function readState({ mesh, members, planes }, member = 0) {
  const length = 4 * (mesh.levels.length + 1) * mesh.cells;
  using copy = mesh.gpu.allocate(4 * members * length, "copy");
  mesh.gpu.submit([mesh.overColumns("copy", [stateShader, COPY], { state: planes, copy }, members)]);
  const values = new Float32Array(await mesh.gpu.read(copy), 4 * member * length, length);
  const air = (cell, k, field) => values[4 * (k * mesh.cells + cell) + field];
  const pressure = (cell) => air(cell, mesh.levels.length, PRESSURE);
  const mean = (valueAt) => areaMean(latitudesDeg(mesh.grid), mesh.grid.columns, valueAt);
  /** The integral over the column's mass, times gravity. */
  const columnSum = (cell, valueAt) =>
    mesh.levels.reduce((sum, { thickness }, k) => sum + thickness * pressure(cell) * valueAt(k), 0);
  const all = (field) =>
    mesh.levels.flatMap((_, k) => Array.from({ length: mesh.cells }, (_, cell) => air(cell, k, field)));
  return { values, air, pressure, mean, columnSum, all };
}

export const stateOf = (mesh, formulas) => new State(mesh, 1, analyticState(mesh, formulas).values);

/** Steps a state, which it disposes of, and returns the result on the host. */
export async function stepped(state, steps, stepSeconds) {
  using atmosphere = new Atmosphere(state, {
    physics: { processes: [] },
    stepSeconds,
    startMs: 0,
    seed: 0,
    firstMember: 0,
  });
  for (let step = 0; step < steps; step++) atmosphere.step();
  return await readState(atmosphere.state);
}

export const greatest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
