import type { Resources } from "../../core/resources.js";
import { GpuMemoryError } from "../../gpu/errors.js";
import type { Gpu } from "../../gpu/gpu.js";
import { Staging } from "../../gpu/staging.js";
import { Tensor } from "../../gpu/tensor.js";
import { fastestVariant, workgroupSizes, type Trial } from "../../gpu/tuning.js";
import { BoundWalk, WORKGROUP_SIZE } from "../../gpu/walk.js";
import { geometryOf } from "./geometry.js";
import { advectionWalk, MOST_INPUTS } from "./kernels.js";

const SIDE_CELLS = 256;
/** Enough to keep each kind of device busy. */
const TRIAL_PLANES = { software: 4, hardware: 64 };
const LEAST_CELLS_TO_MEASURE = 2 ** 20;

/** How transport's kernels run. It changes no bit of a result. */
export interface Variant {
  /** Whether inputs are read through textures. */
  staged: boolean;
  workgroupSize: number;
}

/** One fused step on the plane, in which one rough field serves as the Courant numbers too. */
function advectionTrial(gpu: Gpu, { staged, workgroupSize }: Variant, held: Resources): Trial {
  const planes = TRIAL_PLANES[gpu.adapter.software ? "software" : "hardware"];
  const geometry = geometryOf({ kind: "plane", nx: SIDE_CELLS, ny: SIDE_CELLS, dxMetres: 1, dyMetres: 1 });
  const values = new Float32Array(planes * SIDE_CELLS ** 2).map((_, cell) => ((cell * 37) % 101) / 500 - 0.1);
  const field = held.keep(
    Tensor.from(gpu, values, { dims: ["plane", "y", "x"], shape: [planes, SIDE_CELLS, SIDE_CELLS] }),
  );
  const result = held.keep(Tensor.empty(gpu, field));
  const domain = { gpu, geometry, rows: held.keep(gpu.upload(geometry.rowTable, "grid rows")) };
  const mixing = held.keep(gpu.upload(Float32Array.of(0.1, 0.1), "diffusion numbers"));
  const flow = { zonalCourant: field, meridionalVolume: field };
  const walk = advectionWalk(domain, { flow, mixing, parabolic: true }, field, result);
  const staging = staged ? Staging.ifRoom(gpu, field.length, SIDE_CELLS ** 2, MOST_INPUTS) : undefined;
  if (staging) held.keep(staging);
  else if (staged) throw new GpuMemoryError("The budget has no room to try staging.");
  const bound = held.keep(new BoundWalk(gpu, { ...walk, workgroupSize }, staging));
  return {
    queue: () => bound.submit(),
    result: () => gpu.read({ buffer: result.buffer }),
  };
}

/** The fastest way on this adapter. `cells` is the size of the work that is known of. */
export function transportVariant(gpu: Gpu, cells: number): Promise<Variant> {
  const usuallyStaged = gpu.adapter.name === "llvmpipe";
  const sizes = workgroupSizes(gpu, WORKGROUP_SIZE);
  return fastestVariant(gpu, {
    job: "transport",
    variants: [usuallyStaged, !usuallyStaged].flatMap((staged) =>
      sizes.map((workgroupSize) => ({ staged, workgroupSize })),
    ),
    worthMeasuring: cells >= LEAST_CELLS_TO_MEASURE,
    trial: (variant, held) => advectionTrial(gpu, variant, held),
  });
}
