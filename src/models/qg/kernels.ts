import butterflies from "../../generated/fft/butterflies.js";
import flowShader from "../../generated/qg/flow.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { BufferRange, Dispatch } from "../../gpu/kernel.js";
import type { Planes } from "../../gpu/planes.js";

const WORKGROUP_SIDE = 8;

/** A shader of shaders/qg with square workgroups, over these counts of invocations. */
export function overGrid(
  gpu: Gpu,
  label: string,
  shader: string,
  bindings: Record<string, BufferRange | Planes>,
  [x, y, z]: readonly number[],
): Dispatch {
  const kernel = gpu.kernel(`QG ${label}`, ...("flow" in bindings ? [butterflies, flowShader] : []), shader);
  return kernel.bind(bindings, [Math.ceil(x! / WORKGROUP_SIDE), Math.ceil(y! / WORKGROUP_SIDE), z]);
}
