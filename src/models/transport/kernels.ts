import floatsSource from "../../generated/tensor/floats.js";
import cellAccessSource from "../../generated/transport/access-cells.js";
import quadAccessSource from "../../generated/transport/access-quads.js";
import advectSource from "../../generated/transport/advect.js";
import cellSource from "../../generated/transport/cell.js";
import drainSource from "../../generated/transport/drain.js";
import flowSource from "../../generated/transport/flow.js";
import laplacianSource from "../../generated/transport/laplacian.js";
import profileSource from "../../generated/transport/profile.js";
import planeSweepSource from "../../generated/transport/zonal-plane.js";
import sphereSweepSource from "../../generated/transport/zonal-sphere.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { BufferRange } from "../../gpu/kernel.js";
import { stridesAlong } from "../../gpu/layout.js";
import type { Tensor } from "../../gpu/tensor.js";
import type { Walk } from "../../gpu/walk.js";
import { wgslConstants } from "../../gpu/wgsl.js";
import type { Geometry } from "./geometry.js";
import type { TransportWind } from "./options.js";

/** A grid on a device. */
export interface Domain {
  gpu: Gpu;
  geometry: Geometry;
  rows: BufferRange;
}

/** What crosses each cell's west and south faces in one substep, in units of its own and of a nominal cell. */
export type Flow = Record<"zonalCourant" | "meridionalVolume", Tensor>;

/** Advection reads the field and both parts of the flow. */
export const MOST_INPUTS = 3;

const STRIP_ROWS = { least: 8, most: 128 };
/** Enough to keep every lane of a device busy. */
const WANTED_INVOCATIONS = { hardware: 65_536, software: 4096 };

const buffersOf = (tensors: Record<string, Tensor>): Record<string, GPUBuffer> =>
  Object.fromEntries(Object.entries(tensors).map(([name, tensor]) => [name, tensor.buffer]));

/** A kernel with one invocation a cell, on tensors of one layout. */
function cellWalk(
  { geometry, rows }: Domain,
  label: string,
  source: string,
  tensors: Record<string, Tensor>,
  uniforms: Record<string, BufferRange> = {},
): Walk {
  const cells = geometry.nx * geometry.ny;
  return {
    label,
    sources: [geometry.source, cellSource, source],
    axes: [{ length: Object.values(tensors)[0]!.length / cells, strides: [cells, 0, 0] }],
    slots: [buffersOf(tensors)],
    tables: { rows, ...uniforms },
    item: { elements: cells, invocations: cells },
  };
}

export function flowWalk(domain: Domain, { u, v, staggered }: TransportWind, flow: Flow, scales: BufferRange): Walk {
  const source = wgslConstants({ bool: { STAGGERED: Boolean(staggered) } }) + flowSource;
  return cellWalk(domain, "transport flow", source, { u, v, ...flow }, { scales });
}

export function drainWalk(domain: Domain, flow: Flow, drain: Tensor): Walk {
  return cellWalk(domain, "transport stability", floatsSource + drainSource, { ...flow, drain });
}

export function laplacianWalk(
  domain: Domain,
  tensors: Record<"base" | "field" | "result", Tensor>,
  weights: BufferRange,
): Walk {
  return {
    ...cellWalk(domain, "transport diffusion", laplacianSource, tensors, { weights }),
    inputs: { base: "f32", field: "f32" },
  };
}

/** Tall strips sweep fewer rows twice, and short ones make more invocations. The result's bits are the same. */
function stripCount({ gpu, geometry }: Domain, cellCount: number): number {
  const wanted = WANTED_INVOCATIONS[gpu.adapter.software ? "software" : "hardware"];
  return Math.ceil(geometry.ny / Math.min(Math.max(cellCount / 4 / wanted, STRIP_ROWS.least), STRIP_ROWS.most));
}

export function advectionWalk(
  domain: Domain,
  { flow, mixing, parabolic }: { flow: Flow; mixing: BufferRange; parabolic: boolean },
  field: Tensor,
  result: Tensor,
): Walk {
  const { sphere, nx, ny, source } = domain.geometry;
  const leading = field.dims.slice(0, -2);
  const [fieldStrides, flowStrides] = [stridesAlong(field, leading), stridesAlong(flow.zonalCourant, leading)];
  const stripRows = Math.ceil(ny / stripCount(domain, field.length));
  const element = sphere || nx % 4 !== 0 ? "f32" : "vec4f";
  return {
    label: "transport advection",
    sources: [
      wgslConstants({ bool: { PARABOLIC: parabolic } }),
      source,
      profileSource,
      element === "f32" ? cellAccessSource : quadAccessSource,
      sphere ? sphereSweepSource : planeSweepSource,
      advectSource,
    ],
    axes: leading.map((_, axis) => ({
      length: field.shape[axis]!,
      strides: [fieldStrides[axis]!, flowStrides[axis]!, 0],
    })),
    slots: [buffersOf({ field, result }), buffersOf(flow)],
    inputs: { field: element, zonalCourant: element, meridionalVolume: element },
    tables: { rows: domain.rows, mixing },
    scalarBits: stripRows,
    item: { elements: nx * ny, invocations: Math.ceil(nx / 4) * Math.ceil(ny / stripRows) },
  };
}
