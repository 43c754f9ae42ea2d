import { elementCount } from "../core/shape.js";
import { formatBytes } from "../core/sizes.js";
import walkSource from "../generated/tensor/walk.js";
import { ELEMENT_BYTES } from "./elements.js";
import { GpuMemoryError } from "./errors.js";
import type { Gpu } from "./gpu.js";
import type { BufferRange } from "./kernel.js";
import type { DeviceBuffer } from "./pool.js";
import { inputDeclarations, type Inputs, type Staging } from "./staging.js";
import { wgslConstants } from "./wgsl.js";
import { workgroupsOver } from "./workgroups.js";

/** The most that the compatibility level promises. */
export const WORKGROUP_SIZE = 128;
const SLOTS = [0, 1, 2] as const;

/** One number for each of a walk's three slots. Buffers in the same slot have the same layout. */
export type PerSlot = readonly [number, number, number];

export interface Axis {
  length: number;
  /** In elements. */
  strides: PerSlot;
}

/** A kernel to run on every item of a box of indices; shaders/tensor/walk.wgsl is its other half. */
export interface Walk {
  label: string;
  sources: readonly string[];
  /** Slowest first. */
  axes: readonly Axis[];
  /** Bound only as far as each piece reaches, by slot and variable name. */
  slots: readonly Readonly<Record<string, GPUBuffer>>[];
  /** Those of the slots' buffers that the sources do not declare, so that they can be staged. */
  inputs?: Inputs;
  /** Bound whole. */
  tables?: Readonly<Record<string, BufferRange>>;
  origin?: PerSlot;
  /** An axis that each invocation runs along by itself. */
  fold?: Axis;
  /** Whether an earlier walk began the fold. */
  resumes?: boolean;
  scalarBits?: number;
  workgroupSize?: number;
  /** For items of more than one element, such as whole planes. */
  item?: { elements: number; invocations: number };
}

/** A part of a walk that fits the device's bindings. Its first axis is the fold. */
interface Piece {
  axes: Axis[];
  origin: PerSlot;
  resumes: boolean;
}

const perSlot = (value: (slot: 0 | 1 | 2) => number): PerSlot => [value(0), value(1), value(2)];
const POINT: Axis = { length: 1, strides: [0, 0, 0] };

/** Joins axes that are one run in every buffer, as each axis costs the kernel a division. */
function mergeAxes(axes: readonly Axis[]): Axis[] {
  const merged: Axis[] = [];
  for (const { length, strides } of axes.filter((axis) => axis.length !== 1)) {
    const joins = SLOTS.every((slot) => merged.at(-1)?.strides[slot] === strides[slot] * length);
    merged.push({ length: joins ? merged.pop()!.length * length : length, strides });
  }
  return merged.length > 0 ? merged : [POINT];
}

/** The most elements that one binding can show, wherever they start. */
function maxWindowElements(gpu: Gpu): number {
  return Math.floor((gpu.maxBindingBytes - gpu.device.limits.minStorageBufferOffsetAlignment) / ELEMENT_BYTES);
}

const reach = ({ length, strides }: Axis, slot: 0 | 1 | 2): number => (length - 1) * strides[slot];
const span = ({ axes }: Piece, slot: 0 | 1 | 2, itemElements: number): number =>
  axes.reduce((sum, axis) => sum + reach(axis, slot), itemElements);

/** Halves the longest-reaching axis until every slot fits a binding. Pieces come in the order of the fold. */
function* split(piece: Piece, itemElements: number, maxElements: number): Generator<Piece> {
  const slot = SLOTS.find((slot) => span(piece, slot, itemElements) > maxElements);
  if (slot === undefined) {
    yield piece;
    return;
  }
  const reaches = piece.axes.map((axis) => reach(axis, slot));
  const cut = reaches.indexOf(Math.max(...reaches));
  const { length, strides } = piece.axes[cut]!;
  const half = Math.ceil(length / 2);
  yield* split({ ...piece, axes: piece.axes.with(cut, { length: half, strides }) }, itemElements, maxElements);
  const rest = {
    axes: piece.axes.with(cut, { length: length - half, strides }),
    origin: perSlot((slot) => piece.origin[slot] + half * strides[slot]),
    resumes: piece.resumes || cut === 0,
  };
  yield* split(rest, itemElements, maxElements);
}

/** The dispatches of a walk, which can be submitted again and again until this is disposed. */
export class BoundWalk implements Disposable {
  readonly #pieces: (() => void)[] = [];
  readonly #uniforms: DeviceBuffer[] = [];

  constructor(gpu: Gpu, walk: Walk, staging?: Staging) {
    const {
      label,
      inputs = {},
      fold = POINT,
      origin = [0, 0, 0],
      resumes = false,
      workgroupSize = WORKGROUP_SIZE,
      item = { elements: 1, invocations: 1 },
    } = walk;
    if ([fold, ...walk.axes].some(({ length }) => length === 0)) return;
    if (item.elements > maxWindowElements(gpu)) {
      const [needed, most] = [item.elements * ELEMENT_BYTES, gpu.maxBindingBytes].map(formatBytes);
      throw new GpuMemoryError(`"${label}" needs ${needed} in one binding, and this device allows ${most}.`);
    }
    const axes = mergeAxes(walk.axes);
    const constants = wgslConstants({ u32: { RANK: axes.length, WORKGROUP_SIZE: workgroupSize } });
    const kernel = gpu.kernel(
      label,
      constants,
      walkSource,
      inputDeclarations(inputs, staging !== undefined),
      ...walk.sources,
    );
    const maxElements = Math.min(maxWindowElements(gpu), staging?.capacity ?? Infinity);
    const alignment = gpu.device.limits.minStorageBufferOffsetAlignment / ELEMENT_BYTES;
    try {
      for (const piece of split({ axes: [fold, ...axes], origin, resumes }, item.elements, maxElements)) {
        const lead = perSlot((slot) => piece.origin[slot] % alignment);
        const [folded, ...box] = piece.axes.map(({ strides, length }) => [...strides, length]);
        const invocations = elementCount(piece.axes.slice(1).map(({ length }) => length)) * item.invocations;
        const header = [...lead, invocations, ...folded!, Number(piece.resumes), walk.scalarBits ?? 0, 0, 0];
        const uniform = gpu.upload(Uint32Array.of(...header, ...box.reverse().flat()), `${label} indices`);
        this.#uniforms.push(uniform);
        const buffers: Record<string, BufferRange> = { ...walk.tables, piece: uniform };
        for (const slot of SLOTS) {
          const offset = (piece.origin[slot] - lead[slot]) * ELEMENT_BYTES;
          const size = (lead[slot] + span(piece, slot, item.elements)) * ELEMENT_BYTES;
          for (const [name, buffer] of Object.entries(walk.slots[slot] ?? {})) buffers[name] = { buffer, offset, size };
        }
        const workgroups = workgroupsOver(invocations, workgroupSize);
        if (staging) this.#pieces.push(staging.bind(kernel, inputs, buffers, workgroups));
        else this.#pieces.push(gpu.submit.bind(gpu, [kernel.bind(buffers, workgroups)]));
      }
    } catch (error) {
      this[Symbol.dispose]();
      throw error;
    }
  }

  submit(): void {
    for (const submitPiece of this.#pieces) submitPiece();
  }

  [Symbol.dispose](): void {
    for (const uniform of this.#uniforms) uniform[Symbol.dispose]();
  }
}

/** Queues a walk once. */
export function runWalk(gpu: Gpu, walk: Walk): void {
  using bound = new BoundWalk(gpu, walk);
  bound.submit();
}
