import { InputError } from "../../core/errors.js";
import { Tensor } from "../../gpu/tensor.js";
import { runWalk } from "../../gpu/walk.js";
import type { Geometry } from "./geometry.js";
import { drainWalk, flowWalk, type Domain, type Flow } from "./kernels.js";
import { MAX_SUBSTEPS, type TransportOptions } from "./options.js";

/** A Courant number of exactly 1 is stable, and rounding must not refuse it. */
const LIMIT = 1 + 1e-6;

/** The diffusion of one substep, without units. */
export interface DiffusionNumbers {
  /** K dt / dx² and K dt / dy², where the advection kernel does the Laplacian diffusion. */
  fused: [number, number];
  /** K dt / dy², where it does not. */
  laplacian: number;
  /** K4 dt / dy⁴. */
  fourthOrder: number;
}

export function diffusionNumbers(geometry: Geometry, options: TransportOptions, substeps: number): DiffusionNumbers {
  const { diffusivity = 0, hyperdiffusivity = 0 } = options;
  const seconds = options.stepSeconds / substeps;
  const [x, y] = [(diffusivity * seconds) / geometry.dxMetres ** 2, (diffusivity * seconds) / geometry.dyMetres ** 2];
  const fuses = options.wind !== undefined && !geometry.sphere;
  return {
    fused: fuses ? [x, y] : [0, 0],
    laplacian: fuses ? 0 : y,
    fourthOrder: (hyperdiffusivity * seconds) / geometry.dyMetres ** 4,
  };
}

/** Advection may at most empty a cell. Diffusion may at most remove the shortest wave, never reverse it. */
function isStable({ laplacianBound }: Geometry, numbers: DiffusionNumbers, drain: number): boolean {
  const damping = numbers.laplacian * laplacianBound + numbers.fourthOrder * laplacianBound ** 2;
  return Math.max(drain, damping, 4 * Math.max(...numbers.fused)) <= LIMIT;
}

/** Fills `flow` for a substep, and returns the largest share that it takes from any cell. */
async function fillFlow(
  domain: Domain,
  options: TransportOptions,
  flow: Flow | undefined,
  substeps: number,
  corrected: boolean,
): Promise<number> {
  if (!options.wind || !flow || flow.zonalCourant.length === 0) return 0;
  const { gpu, geometry } = domain;
  const seconds = options.stepSeconds / substeps;
  const factors = Float32Array.of(seconds / geometry.dxMetres, seconds / geometry.dyMetres, Number(corrected));
  using scales = gpu.upload(factors, "wind scales");
  using drain = Tensor.empty(gpu, flow.zonalCourant);
  runWalk(gpu, flowWalk(domain, options.wind, flow, scales));
  runWalk(gpu, drainWalk(domain, flow, drain));
  using largest = drain.max();
  return (await largest.read())[0]!;
}

/** Finds a stable number of substeps, or checks the caller's, and leaves `flow` filled for it. */
export async function prepareSubsteps(
  domain: Domain,
  options: TransportOptions,
  flow: Flow | undefined,
): Promise<number> {
  const { geometry } = domain;
  const stable = (count: number, drain: number): boolean =>
    isStable(geometry, diffusionNumbers(geometry, options, count), drain);
  // The corrections are quadratic in the step, and mean nothing until the uncorrected flow is stable.
  const wholeDrain = await fillFlow(domain, options, flow, 1, false);
  if (Number.isNaN(wholeDrain)) throw new InputError("The wind has values that are NaN or infinite.");
  const holds = async (count: number): Promise<boolean> =>
    stable(count, wholeDrain / count) && stable(count, await fillFlow(domain, options, flow, count, true));
  if (options.substeps !== undefined && (await holds(options.substeps))) return options.substeps;

  let count = (options.substeps ?? 0) + 1;
  while (count <= MAX_SUBSTEPS && !stable(count, wholeDrain / count)) count++;
  while (count <= MAX_SUBSTEPS && !(await holds(count))) count = Math.ceil(count * 1.05);
  const step = `A step of ${options.stepSeconds} s`;
  if (count > MAX_SUBSTEPS) {
    throw new InputError(
      `${step} needs over ${MAX_SUBSTEPS} substeps. Check the units of the wind, the grid and the diffusivities, or shorten it.`,
    );
  }
  if (options.substeps === undefined) return count;
  throw new InputError(
    `${step} is unstable with substeps: ${options.substeps}. Use ${count}, or leave the option out.`,
  );
}
