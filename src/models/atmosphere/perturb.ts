import nextState from "../../generated/atmosphere/next-state.js";
import perturb from "../../generated/atmosphere/perturb.js";
import random from "../../generated/ensemble/random.js";
import { wgslStruct } from "../../gpu/wgsl.js";
import { State } from "./state.js";

export interface Perturbation {
  /** The root mean square of each wind component. */
  windMs: number;
  /** The correlation length. */
  lengthKm: number;
}

/** Members `firstMember` onwards of the ensemble about a control state. Member 0 is the control itself. */
export function perturbedMembers(
  control: State,
  { windMs, lengthKm }: Perturbation,
  { seed, firstMember, members }: { seed: number; firstMember: number; members: number },
): State {
  const { mesh } = control;
  const words = wgslStruct(Uint32Array.of(seed, firstMember), Float32Array.of(windMs, 1000 * lengthKm));
  using perturbation = mesh.gpu.upload(words, "perturbation");
  const state = new State(mesh, members);
  const bindings = { control: control.planes, nextState: state.planes, perturbation };
  mesh.gpu.submit([mesh.overColumns("perturb", [random, nextState, perturb], bindings, members)]);
  return state;
}
