import { formatBytes } from "../core/sizes.js";
import { GpuMemoryError, GpuValidationError } from "./errors.js";
import type { FailureWatch } from "./failures.js";
import { createPlanesTexture, Planes, planesBytes, type PlanesSize } from "./planes.js";

// GPUBufferUsage is not a global in Node.
const [MAP_READ, COPY_SRC, COPY_DST, UNIFORM, STORAGE] = [0x1, 0x4, 0x8, 0x40, 0x80];
export const COMPUTE_USAGE = STORAGE | UNIFORM | COPY_SRC | COPY_DST;
export const READ_BACK_USAGE = MAP_READ | COPY_DST;

/** Released buffers are kept for reuse up to this total, so a run of odd sizes cannot pile up. */
const MAX_IDLE_BYTES = 512 * 2 ** 20;

/** Device memory in bytes. */
export interface MemoryUse {
  /** The most that may be held. Infinity without a limit. */
  budgetBytes: number;
  /** Held by live buffers. */
  usedBytes: number;
  /** The most that live and pooled buffers have held together. */
  peakBytes: number;
}

/** A buffer on loan from the pool. Disposing it is safe as soon as the work that uses it is submitted. */
export class DeviceBuffer implements Disposable {
  #buffer: GPUBuffer | undefined;
  readonly #release: () => void;
  readonly label: string;
  /** In bytes: what was asked for, rounded up to a multiple of 16. */
  readonly size: number;

  constructor(buffer: GPUBuffer, label: string, release: () => void) {
    this.#buffer = buffer;
    this.#release = release;
    this.label = label;
    this.size = buffer.size;
  }

  get buffer(): GPUBuffer {
    if (!this.#buffer) throw new GpuValidationError(`"${this.label}" was used after it was disposed.`);
    return this.#buffer;
  }

  [Symbol.dispose](): void {
    if (this.#buffer) this.#release();
    this.#buffer = undefined;
  }
}

interface Allocation<Resource extends GPUBuffer | GPUTexture = GPUBuffer | GPUTexture> {
  resource: Resource;
  bytes: number;
  /** Allocations of one kind can stand in for each other. */
  kind: string;
}

/** Hands out buffers and textures within a budget, and reuses released ones of the same size. */
export class BufferPool {
  readonly #device: GPUDevice;
  readonly #failures: FailureWatch;
  readonly #live = new Set<Allocation>();
  /** Oldest first. */
  readonly #idle: Allocation[] = [];
  #idleBytes = 0;
  readonly memory: MemoryUse;

  constructor(device: GPUDevice, failures: FailureWatch, budgetBytes: number) {
    this.#device = device;
    this.#failures = failures;
    this.memory = { budgetBytes, usedBytes: 0, peakBytes: 0 };
  }

  /** `reused` buffers still hold what their last user left. */
  take(bytes: number, usage: number, label: string): { loan: DeviceBuffer; reused: boolean } {
    const size = Math.max(16, Math.ceil(bytes / 16) * 16);
    const { resource, reused, release } = this.#lend(`${size} bytes for ${usage}`, size, label, () =>
      this.#device.createBuffer({ size, usage, label }),
    );
    return { loan: new DeviceBuffer(resource, label, release), reused };
  }

  takePlanes(size: PlanesSize, label: string): { loan: Planes; reused: boolean } {
    const kind = `${size.width} x ${size.height} x ${size.layers}`;
    const { resource, reused, release } = this.#lend(kind, planesBytes(size), label, () =>
      createPlanesTexture(this.#device, size, label),
    );
    return { loan: this.#failures.guard(label, () => new Planes(resource, label, release)), reused };
  }

  trim(idleBytes: number): void {
    while (this.#idleBytes > idleBytes) this.#leaveIdle(0).resource.destroy();
  }

  destroy(): void {
    this.trim(0);
    for (const { resource } of this.#live) resource.destroy();
    this.#live.clear();
    this.memory.usedBytes = 0;
  }

  #lend<Resource extends GPUBuffer | GPUTexture>(
    kind: string,
    bytes: number,
    label: string,
    create: () => Resource,
  ): { resource: Resource; reused: boolean; release: () => void } {
    const match = this.#idle.findLastIndex((idle) => idle.kind === kind);
    const allocation =
      match >= 0
        ? (this.#leaveIdle(match) as Allocation<Resource>)
        : { resource: this.#withRoomFor(bytes, label, create), bytes, kind };
    this.#live.add(allocation);
    this.memory.usedBytes += bytes;
    this.memory.peakBytes = Math.max(this.memory.peakBytes, this.memory.usedBytes + this.#idleBytes);
    return { resource: allocation.resource, reused: match >= 0, release: () => this.#release(allocation) };
  }

  #withRoomFor<T>(size: number, label: string, create: () => T): T {
    const { budgetBytes, usedBytes } = this.memory;
    const needs = `"${label}" needs ${formatBytes(size)}`;
    if (size > this.#device.limits.maxBufferSize) {
      const largest = formatBytes(this.#device.limits.maxBufferSize);
      throw new GpuMemoryError(`${needs}, and this device's largest buffer is ${largest}.`);
    }
    if (usedBytes + size > budgetBytes) {
      const inUse = `${formatBytes(usedBytes)} of the ${formatBytes(budgetBytes)} GPU memory budget is in use`;
      throw new GpuMemoryError(`${needs}, and ${inUse}. Raise the budget, or dispose of what is done with.`);
    }
    this.trim(budgetBytes - usedBytes - size);
    return this.#failures.guard(needs, create);
  }

  #release(allocation: Allocation): void {
    if (!this.#live.delete(allocation)) return;
    this.memory.usedBytes -= allocation.bytes;
    this.#idle.push(allocation);
    this.#idleBytes += allocation.bytes;
    this.trim(MAX_IDLE_BYTES);
  }

  #leaveIdle(index: number): Allocation {
    const allocation = this.#idle.splice(index, 1)[0]!;
    this.#idleBytes -= allocation.bytes;
    return allocation;
  }
}
