import nextState from "../../generated/atmosphere/next-state.js";
import stateShader from "../../generated/atmosphere/state.js";
import weightedSum from "../../generated/atmosphere/weighted-sum.js";
import { Atmosphere } from "./atmosphere.js";
import { SECONDS_PER_HOUR } from "./constants.js";
import { State } from "./state.js";

const HALF_SPAN_SECONDS = 3 * SECONDS_PER_HOUR;
/** On a fine grid the noise is faster, and three hours would smear a moving storm. */
const MOST_STEPS_EACH_WAY = 24;

/** Lanczos low-pass weights for 1 to `steps` steps either side, whose cut-off period is the whole span. */
export function filterWeights(steps: number): number[] {
  const sinc = (x: number): number => Math.sin(Math.PI * x) / (Math.PI * x);
  const weights = Array.from(
    { length: steps },
    (_, index) => sinc((index + 1) / steps) * sinc((index + 1) / (steps + 1)),
  );
  const total = weights.reduce((sum, weight) => sum + 2 * weight, 1);
  return weights.map((weight) => weight / total);
}

/**
 * Removes the fast gravity waves that an analysis's imbalance would launch, by a weighted mean of short
 * adiabatic runs backwards and forwards in time (Lynch and Huang 1992).
 */
export function filterImbalance(analysis: State, stepSeconds: number): State {
  const { mesh } = analysis;
  const steps = Math.max(3, Math.min(MOST_STEPS_EACH_WAY, Math.round(HALF_SPAN_SECONDS / stepSeconds)));
  using weight = mesh.gpu.allocate(4, "filter weight");
  let [sum, spare] = [analysis.clone(), new State(mesh, 1)];

  for (const direction of [-1, 1]) {
    const options = {
      physics: { processes: [] },
      stepSeconds: direction * stepSeconds,
      startMs: 0,
      seed: 0,
      firstMember: 0,
    };
    using run = new Atmosphere(analysis.clone(), options);
    if (!mesh.grid.global) run.setBoundary({ state: analysis, seconds: 0 }, { state: analysis, seconds: Infinity });
    // The last weight is zero.
    for (const value of filterWeights(steps).slice(0, -1)) {
      run.step();
      mesh.gpu.write(weight, Float32Array.of(value));
      const bindings = {
        state: run.state.planes,
        analysis: analysis.planes,
        sum: sum.planes,
        nextState: spare.planes,
        weight,
      };
      mesh.gpu.submit([mesh.overColumns("digital filter", [stateShader, nextState, weightedSum], bindings, 1)]);
      [sum, spare] = [spare, sum];
    }
  }
  spare[Symbol.dispose]();
  return sum;
}
