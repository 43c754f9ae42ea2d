import bits from "../../generated/codecs/common/bits.js";
import grid from "../../generated/codecs/common/grid.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { Kernel, Workgroups } from "../../gpu/kernel.js";
import { wgslConstants } from "../../gpu/wgsl.js";
import { FAULT_CODES } from "./faults.js";

/** The invocations of every workgroup here. */
const LANES = 64;
/** The bytes of output that one invocation resolves. */
export const TILE_BYTES = 16;
const GROUPS_PER_ROW = 256;

const PRELUDE = [wgslConstants({ u32: { LANES, TILE_BYTES, GROUPS_PER_ROW, ...FAULT_CODES } }), bits, grid];

/** A kernel's label, and the WGSL that it is made of. */
export type Recipe = readonly [label: string, ...sources: string[]];

export function compile(gpu: Gpu, [label, ...sources]: Recipe): Kernel {
  return gpu.kernel(label, ...PRELUDE, ...sources);
}

/** At least `groups` workgroups, laid out as `grid.wgsl` expects. */
export function inRows(groups: number): Workgroups {
  return [Math.min(groups, GROUPS_PER_ROW), Math.ceil(groups / GROUPS_PER_ROW)];
}

/** The workgroups that hold so many invocations. */
export function groupsFor(invocations: number): number {
  return Math.ceil(invocations / LANES);
}

export function roundUp(amount: number, unit: number): number {
  return Math.ceil(amount / unit) * unit;
}
