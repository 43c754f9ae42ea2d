import { formatBytes } from "../core/sizes.js";
import { GpuMemoryError, GpuValidationError } from "./errors.js";
import type { FailureWatch } from "./failures.js";
import { Planes, planesBytes, type PlanesSize } from "./planes.js";

// GPUBufferUsage is not a global in Node.
const [MAP_READ, COPY_SRC, COPY_DST, UNIFORM, STORAGE] = [0x1, 0x4, 0x8, 0x40, 0x80];
export const COMPUTE_USAGE = STORAGE | UNIFORM | COPY_SRC | COPY_DST;
export const READ_BACK_USAGE = MAP_READ | COPY_DST;

/** Released buffers are kept for reuse up to this total, so a run of odd sizes cannot pile up. */
const MAX_IDLE_BYTES = 512 * 2 ** 20;

/** Device memory in bytes. */
export interface MemoryUse {
  budgetBytes: number;
  /** Held by live buffers. */
  usedBytes: number;
  /** The most that live and pooled buffers have held together. */
  peakBytes: number;
}

/** A buffer on loan from the pool. Disposing it is safe as soon as the work that uses it is submitted. */
export class DeviceBuffer implements Disposable {
  #buffer: GPUBuffer | undefined;
  readonly #release: (buffer: GPUBuffer) => void;
  readonly label: string;
  /** In bytes: what was asked for, rounded up to a multiple of 16. */
  readonly size: number;

  constructor(buffer: GPUBuffer, label: string, release: (buffer: GPUBuffer) => void) {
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
    if (this.#buffer) this.#release(this.#buffer);
    this.#buffer = undefined;
  }
}

/** Hands out buffers within a budget, and reuses released ones of the same size. */
export class BufferPool {
  readonly #device: GPUDevice;
  readonly #failures: FailureWatch;
  readonly #live = new Set<GPUBuffer>();
  readonly #livePlanes = new Set<Planes>();
  /** Oldest first. */
  readonly #idle: GPUBuffer[] = [];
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
    const match = this.#idle.findLastIndex((buffer) => buffer.size === size && buffer.usage === usage);
    const buffer = match >= 0 ? this.#leaveIdle(match) : this.#create(size, usage, label);
    this.#live.add(buffer);
    this.#count(size);
    return { loan: new DeviceBuffer(buffer, label, () => this.#release(buffer)), reused: match >= 0 };
  }

  /** Textures count against the budget, but are few and long-lived, so they are not reused. */
  takePlanes(size: PlanesSize, label: string): Planes {
    const bytes = planesBytes(size);
    const release = (planes: Planes): void => {
      this.#livePlanes.delete(planes);
      this.#count(-bytes);
    };
    const planes = this.#withRoomFor(bytes, label, () => new Planes(this.#device, size, label, release));
    this.#livePlanes.add(planes);
    this.#count(bytes);
    return planes;
  }

  destroy(): void {
    for (const planes of this.#livePlanes) planes[Symbol.dispose]();
    this.#evictDownTo(0);
    for (const buffer of this.#live) buffer.destroy();
    this.#live.clear();
    this.memory.usedBytes = 0;
  }

  #count(bytes: number): void {
    this.memory.usedBytes += bytes;
    this.memory.peakBytes = Math.max(this.memory.peakBytes, this.memory.usedBytes + this.#idleBytes);
  }

  #create(size: number, usage: number, label: string): GPUBuffer {
    return this.#withRoomFor(size, label, () => this.#device.createBuffer({ size, usage, label }));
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
    this.#evictDownTo(budgetBytes - usedBytes - size);
    return this.#failures.guard(needs, create);
  }

  #release(buffer: GPUBuffer): void {
    if (!this.#live.delete(buffer)) return;
    this.memory.usedBytes -= buffer.size;
    this.#idle.push(buffer);
    this.#idleBytes += buffer.size;
    this.#evictDownTo(MAX_IDLE_BYTES);
  }

  #leaveIdle(index: number): GPUBuffer {
    const buffer = this.#idle.splice(index, 1)[0]!;
    this.#idleBytes -= buffer.size;
    return buffer;
  }

  #evictDownTo(idleBytes: number): void {
    while (this.#idleBytes > idleBytes) this.#leaveIdle(0).destroy();
  }
}
