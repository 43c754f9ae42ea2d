import type { Resources } from "../../core/resources.js";
import type { Gpu } from "../../gpu/gpu.js";
import { fastestVariant, workgroupSizes, type Trial } from "../../gpu/tuning.js";
import { cellCount, globalGrid, type LatLonGrid } from "../../grids/latlon.js";
import { analyticState } from "./cases/analytic.js";
import { baroclinicWave } from "./cases/baroclinic-wave.js";
import { Dynamics } from "./dynamics.js";
import { Mesh, usualVariant, type DynamicsVariant } from "./mesh.js";
import { perturbedMembers } from "./perturb.js";
import { State } from "./state.js";
import { longestStepSeconds } from "./time-step.js";

/** Enough columns to keep each kind of device busy. */
const TRIALS = { software: { spacingDeg: 5, members: 1 }, hardware: { spacingDeg: 2.5, members: 12 } };
const LEAST_CELLS_TO_MEASURE = 100_000;

/** The dynamics of one step from the baroclinic wave. */
function dynamicsTrial(gpu: Gpu, levels: number, variant: DynamicsVariant, held: Resources): Trial {
  const { spacingDeg, members } = TRIALS[gpu.adapter.software ? "software" : "hardware"];
  const mesh = held.keep(new Mesh(gpu, globalGrid(spacingDeg), levels, variant));
  using wave = new State(mesh, 1, analyticState(mesh, baroclinicWave(1)).values);
  const state = held.keep(perturbedMembers(wave, { windMs: 1, lengthKm: 1000 }, { seed: 0, firstMember: 1, members }));
  const dynamics = held.keep(new Dynamics(state, longestStepSeconds(mesh.grid, mesh.modes, 0)));
  return {
    queue: () => gpu.submit(dynamics.dispatches),
    result: async () => (await dynamics.provisional.read()).buffer,
  };
}

/** A mesh whose dynamics run in the way that is fastest on this adapter. */
export async function tunedMesh(gpu: Gpu, grid: LatLonGrid, levels: number): Promise<Mesh> {
  const usual = usualVariant(gpu);
  const sizes = workgroupSizes(gpu, usual.workgroupSize).map((workgroupSize) => ({ ...usual, workgroupSize }));
  const variant = await fastestVariant<DynamicsVariant>(gpu, {
    job: "dynamics",
    variants: [
      ...sizes,
      { ...usual, span: usual.span === 1 ? 4 : 1 },
      { ...usual, levelsInTexture: !usual.levelsInTexture },
    ],
    worthMeasuring: cellCount(grid) * levels >= LEAST_CELLS_TO_MEASURE,
    trial: (one, held) => dynamicsTrial(gpu, levels, one, held),
  });
  return new Mesh(gpu, grid, levels, variant);
}
