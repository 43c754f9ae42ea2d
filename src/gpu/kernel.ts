import { GpuValidationError, ShaderError } from "./errors.js";
import type { FailureWatch } from "./failures.js";
import { Planes, planesBytes } from "./planes.js";

/** A whole buffer, or `size` bytes of it from `offset`. A tensor is one. */
export interface BufferRange {
  /** WebGPU's own. */
  readonly buffer: GPUBuffer;
  /** In bytes. Default: 0. */
  readonly offset?: number;
  /** In bytes. Default: to the end. */
  readonly size?: number;
}

/** Counts of workgroups along x, y and z. */
export type Workgroups = readonly [x: number, y?: number, z?: number];

/** A kernel with its buffers and its size. It can be submitted again and again while the buffers live. */
export interface Dispatch {
  /** The kernel's. */
  readonly label: string;
  /** The compiled kernel. */
  readonly pipeline: GPUComputePipeline;
  /** Its buffers. */
  readonly bindGroup: GPUBindGroup;
  /** How many it launches. */
  readonly workgroups: Workgroups;
  /** What it moves if it touches each bound byte once, and those of a writable buffer twice. */
  readonly bytes: number;
}

export function encodePass(
  encoder: GPUCommandEncoder,
  dispatches: readonly Dispatch[],
  descriptor: GPUComputePassDescriptor = {},
): void {
  const pass = encoder.beginComputePass(descriptor);
  for (const { pipeline, bindGroup, workgroups } of dispatches) {
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, bindGroup);
    pass.dispatchWorkgroups(workgroups[0], workgroups[1] ?? 1, workgroups[2] ?? 1);
  }
  pass.end();
}

const COMPUTE_STAGE = 0x4;
const BINDING = /@group\(0\)\s*@binding\((\d+)\)\s*var\s*(<[^>]*>)?\s*(\w+)\s*:([^;]*);/g;

interface Slot {
  name: string;
  entry: GPUBindGroupLayoutEntry;
}

function resourceLayout(addressSpace: string | undefined, type: string): Partial<GPUBindGroupLayoutEntry> {
  if (addressSpace?.includes("uniform")) return { buffer: { type: "uniform" } };
  if (addressSpace) return { buffer: { type: addressSpace.includes("read_write") ? "storage" : "read-only-storage" } };
  const viewDimension = "2d-array";
  if (!type.includes("texture_storage")) return { texture: { sampleType: "unfilterable-float", viewDimension } };
  const access = type.includes("write") ? "write-only" : "read-only";
  return { storageTexture: { access, format: "rgba32float", viewDimension } };
}

function slotsOf(source: string): Slot[] {
  return [...source.replace(/\/\/.*/g, "").matchAll(BINDING)].map(([, binding, addressSpace, name, type]) => ({
    name: name!,
    entry: { binding: Number(binding), visibility: COMPUTE_STAGE, ...resourceLayout(addressSpace, type!) },
  }));
}

/** A compiled WGSL module with one entry point, whose group 0 buffers and planes are bound by their names. */
export class Kernel {
  readonly #device: GPUDevice;
  readonly #failures: FailureWatch;
  readonly #slots: Slot[];
  readonly #layout: GPUBindGroupLayout;
  readonly #pipeline: GPUComputePipeline;
  /** Names it in errors. */
  readonly label: string;

  /** @internal */
  constructor(device: GPUDevice, failures: FailureWatch, label: string, code: string) {
    this.#device = device;
    this.#failures = failures;
    this.#slots = slotsOf(code);
    this.label = label;
    // An automatic layout would drop the bindings that a constant makes unused.
    const entries = this.#slots.map(({ entry }) => entry);
    const compile = (): [GPUBindGroupLayout, GPUComputePipeline] => {
      const group = device.createBindGroupLayout({ label, entries });
      const layout = device.createPipelineLayout({ bindGroupLayouts: [group] });
      const module = device.createShaderModule({ label, code });
      return [group, device.createComputePipeline({ label, layout, compute: { module } })];
    };
    [this.#layout, this.#pipeline] = failures.guard(`Kernel "${label}"`, compile, ShaderError);
  }

  /** `buffers` has an entry for each variable of the shader. Others are ignored, so kernels can share one record. */
  bind(buffers: Readonly<Record<string, BufferRange | Planes>>, workgroups: Workgroups): Dispatch {
    const { label } = this;
    let bytes = 0;
    const entries = this.#slots.map(({ name, entry: { binding, buffer: layout } }) => {
      const range = buffers[name];
      if (!range) throw new GpuValidationError(`Kernel "${label}" was given no buffer for "${name}".`);
      if (range instanceof Planes) {
        bytes += planesBytes(range.size);
        return { binding, resource: range.handles.view };
      }
      const { buffer, offset = 0, size = buffer.size - offset } = range;
      bytes += layout?.type === "storage" ? 2 * size : size;
      return { binding, resource: { buffer, offset, size } };
    });
    const bindGroup = this.#failures.guard(`Binding "${label}"`, () =>
      this.#device.createBindGroup({ label, layout: this.#layout, entries }),
    );
    return { label, pipeline: this.#pipeline, bindGroup, workgroups, bytes };
  }
}
