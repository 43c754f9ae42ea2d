import { InputError } from "../../core/errors.js";
import { Resources } from "../../core/resources.js";
import { elementCount } from "../../core/shape.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { BufferRange } from "../../gpu/kernel.js";
import { broadcastLayout, describeLayout } from "../../gpu/layout.js";
import { Staging } from "../../gpu/staging.js";
import { Tensor } from "../../gpu/tensor.js";
import { BoundWalk, type Walk } from "../../gpu/walk.js";
import { geometryOf } from "./geometry.js";
import { advectionWalk, laplacianWalk, MOST_INPUTS, type Domain, type Flow } from "./kernels.js";
import { checkOptions, requireCount, requireOnGrid, type TransportOptions } from "./options.js";
import { diffusionNumbers, prepareSubsteps } from "./substeps.js";
import { transportVariant, type Variant } from "./tuning.js";

/** Advection and diffusion with one wind and one time step; see {@link createTransport}. */
export interface Transport extends Disposable {
  /** The parts that each step is cut into to keep it stable. */
  readonly substeps: number;
  /**
   * Queues `steps` steps (default 1), with no read-back, and returns the result as a new tensor. The last two
   * dimensions of `field` are the grid's, and it may have any others before them.
   */
  advance(field: Tensor, steps?: number): Tensor;
}

/** One process of a substep: the kernels that take a field to a result. */
type Stage = (field: Tensor, result: Tensor, scratch: () => Tensor) => Walk[];

function stagesOf(
  domain: Domain,
  options: TransportOptions,
  flow: Flow | undefined,
  substeps: number,
  held: Resources,
): Stage[] {
  const { fused, laplacian, fourthOrder } = diffusionNumbers(domain.geometry, options, substeps);
  const uniform = (...values: number[]): BufferRange =>
    held.keep(domain.gpu.upload(Float32Array.from(values), "diffusion numbers"));
  const stages: Stage[] = [];
  if (flow) {
    const advection = { flow, mixing: uniform(...fused), parabolic: options.scheme !== "linear" };
    stages.push((field, result) => [advectionWalk(domain, advection, field, result)]);
  }
  if (fourthOrder > 0) {
    // q + L(K q - K4 L q)
    const [inner, outer] = [uniform(laplacian, -fourthOrder), uniform(1, 1)];
    stages.push((field, result, scratch) => [
      laplacianWalk(domain, { base: field, field, result: scratch() }, inner),
      laplacianWalk(domain, { base: field, field: scratch(), result }, outer),
    ]);
  } else if (laplacian > 0 || !flow) {
    const weights = uniform(1, laplacian);
    stages.push((field, result) => [laplacianWalk(domain, { base: field, field, result }, weights)]);
  }
  return stages;
}

/** Runs `turns` stages in rotation, so that the last one writes the tensor that is returned. */
function runStages(
  stages: readonly Stage[],
  field: Tensor,
  turns: number,
  flow: Flow | undefined,
  { staged, workgroupSize }: Variant,
): Tensor {
  const { gpu } = field;
  using unfinished = new Resources();
  using temporary = new Resources();
  const targets = [unfinished.keep(Tensor.empty(gpu, field))];
  using staging = staged
    ? Staging.ifRoom(gpu, field.length, elementCount(field.shape.slice(-2)), MOST_INPUTS)
    : undefined;
  // A staged kernel reads a copy, so it can write where that came from, which is still in the cache.
  targets.push(turns > 1 && !staging ? temporary.keep(Tensor.empty(gpu, field)) : targets[0]!);
  let spare: Tensor | undefined;
  const scratch = (): Tensor => (spare ??= temporary.keep(Tensor.empty(gpu, field)));
  // After the first turn, stages and targets both repeat with this period.
  const period = 2 * stages.length;
  const walks = Array.from({ length: Math.min(turns, 1 + period) }, (_, turn) => {
    const [from, to] = [turn === 0 ? field : targets[(turns - turn) % 2]!, targets[(turns - turn - 1) % 2]!];
    return stages[turn % stages.length]!(from, to, scratch);
  });
  if (flow && turns > stages.length) staging?.holdSteady(Object.values(flow).map(({ buffer }) => buffer));
  const bound = walks.map((ofTurn) =>
    ofTurn.map((walk) => temporary.keep(new BoundWalk(gpu, { ...walk, workgroupSize }, staging))),
  );
  for (let turn = 0; turn < turns; turn++) {
    for (const walk of bound[turn === 0 ? 0 : 1 + ((turn - 1) % period)]!) walk.submit();
  }
  unfinished.move();
  return targets[0]!;
}

function requireFits(field: Tensor, wind: Tensor): void {
  const sameGridDims = [-2, -1].every((axis) => field.dims.at(axis) === wind.dims.at(axis));
  if (sameGridDims && broadcastLayout(field, wind).dims.length === field.dims.length) return;
  throw new InputError(
    `The field ${describeLayout(field)} must have every dimension of the wind ${describeLayout(wind)}, and end in the same two.`,
  );
}

/**
 * Prepares conservative, monotone advection and diffusion of a density q:
 * `dq/dt + div(q u) = diffusivity ∇²q - hyperdiffusivity ∇⁴q`. The wind is copied, so it can be disposed of once
 * this has resolved. For a wind that changes, make a transport for each step, with the wind of the step's middle.
 */
export async function createTransport(gpu: Gpu, options: TransportOptions): Promise<Transport> {
  checkOptions(gpu, options);
  const { wind } = options;
  const grid = { ...options.grid };
  const variant = await transportVariant(gpu, wind?.u.length ?? grid.nx * grid.ny);
  using held = new Resources();
  const geometry = geometryOf(grid);
  const domain = { gpu, geometry, rows: held.keep(gpu.upload(geometry.rowTable, "grid rows")) };
  const flow = wind && {
    zonalCourant: held.keep(Tensor.empty(gpu, wind.u)),
    meridionalVolume: held.keep(Tensor.empty(gpu, wind.u)),
  };
  const substeps = await prepareSubsteps(domain, options, flow);
  const stages = stagesOf(domain, options, flow, substeps, held);
  const owned = held.move();
  return {
    substeps,
    advance(field, steps = 1) {
      requireOnGrid("The field", field, gpu, grid);
      if (flow) requireFits(field, flow.zonalCourant);
      requireCount("steps", steps, 0);
      return steps === 0 ? field.slice({}) : runStages(stages, field, steps * substeps * stages.length, flow, variant);
    },
    [Symbol.dispose]: () => owned[Symbol.dispose](),
  };
}
