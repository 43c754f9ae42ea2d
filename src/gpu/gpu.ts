import { restingUntil } from "#gpu/adapters";
import clearPlanes from "../generated/gpu/clear-planes.js";
import { describeAdapter, type AdapterDescription } from "./adapter.js";
import { DeviceLostError } from "./errors.js";
import { FailureWatch } from "./failures.js";
import { encodePass, Kernel, type BufferRange, type Dispatch } from "./kernel.js";
import { TEXEL_BYTES, type Planes, type PlanesSize } from "./planes.js";
import { BufferPool, COMPUTE_USAGE, READ_BACK_USAGE, type DeviceBuffer, type MemoryUse } from "./pool.js";

const MAP_MODE_READ = 0x1;
const MAX_READ_BACK_BYTES = 32 * 2 ** 20;
const MIN_READ_BACK_BYTES = 4096;

/** Totals since the device was opened. They are the same on any adapter. */
export interface GpuCounters {
  /** How many kernels were launched. */
  dispatches: number;
  /** How many copies came back to the host. */
  readBacks: number;
  /** What was sent to the device. */
  uploadedBytes: number;
}

/**
 * A WebGPU device with a buffer pool and a kernel cache; see `openGpu`. Work is queued at once and runs in
 * order. After any failure of the device, `read` and `finish` reject with a `GpuError`, and so does all later use.
 */
export class Gpu implements Disposable {
  /** For WebGPU calls of your own. */
  readonly device: GPUDevice;
  /** What the device runs on. */
  readonly adapter: AdapterDescription;
  /** The work that has been queued so far. */
  readonly counters: GpuCounters = { dispatches: 0, readBacks: 0, uploadedBytes: 0 };
  readonly #ownsDevice: boolean;
  readonly #failures: FailureWatch;
  readonly #pool: BufferPool;
  readonly #kernels = new Map<string, Kernel>();

  /** @internal */
  constructor(device: GPUDevice, { budgetBytes, ownsDevice }: { budgetBytes: number; ownsDevice: boolean }) {
    this.device = device;
    this.adapter = describeAdapter(device.adapterInfo);
    this.#ownsDevice = ownsDevice;
    this.#failures = new FailureWatch(device);
    this.#pool = new BufferPool(device, this.#failures, budgetBytes);
  }

  /** What is held on the device, in bytes. */
  get memory(): MemoryUse {
    return { ...this.#pool.memory };
  }

  /** The most bytes that one storage binding can show to a kernel. */
  get maxBindingBytes(): number {
    return Math.min(this.device.limits.maxStorageBufferBindingSize, this.device.limits.maxBufferSize);
  }

  /** A buffer for storage or uniform use. It holds zeros, unless the caller will fill it and says so. @internal */
  allocate(bytes: number, label: string, { zeroed = true }: { zeroed?: boolean } = {}): DeviceBuffer {
    const { loan, reused } = this.#pool.take(bytes, COMPUTE_USAGE, label);
    if (reused && zeroed) this.clear(loan);
    return loan;
  }

  /** Frees released buffers, the oldest first, until the pool keeps no more than `idleBytes` for reuse. @internal */
  trim(idleBytes: number): void {
    this.#pool.trim(idleBytes);
  }

  /** A new buffer that holds `data`. @internal */
  upload(data: ArrayBufferView, label: string): DeviceBuffer {
    const loan = this.allocate(data.byteLength, label, { zeroed: data.byteLength % 16 !== 0 });
    this.write(loan, data);
    return loan;
  }

  /** Queues a copy of `data` to the start of `target`, padded with zeros to a multiple of 4 bytes. */
  write({ buffer, offset = 0 }: BufferRange, data: ArrayBufferView): void {
    const view = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
    // Dawn can crash the process on a view of shared memory.
    const shared = typeof SharedArrayBuffer !== "undefined" && view.buffer instanceof SharedArrayBuffer;
    const bytes = (shared ? view.slice() : view) as Uint8Array<ArrayBuffer>;
    const wholeWordBytes = bytes.length - (bytes.length % 4);
    this.#failures.guard("Writing a buffer", () => {
      if (wholeWordBytes > 0) this.device.queue.writeBuffer(buffer, offset, bytes, 0, wholeWordBytes);
      if (wholeWordBytes === bytes.length) return;
      const lastWord = new Uint8Array(4);
      lastWord.set(bytes.subarray(wholeWordBytes));
      this.device.queue.writeBuffer(buffer, offset + wholeWordBytes, lastWord);
    });
    this.counters.uploadedBytes += bytes.length;
  }

  /** Queues a copy of all of `source` to the start of `target`. */
  copy({ buffer, offset = 0, size = buffer.size - offset }: BufferRange, target: BufferRange): void {
    this.#encode("Copying a buffer", (encoder) =>
      encoder.copyBufferToBuffer(buffer, offset, target.buffer, target.offset ?? 0, size),
    );
  }

  /** Queues filling `target` with zeros. */
  clear({ buffer, offset = 0, size = buffer.size - offset }: BufferRange): void {
    this.#encode("Clearing a buffer", (encoder) => encoder.clearBuffer(buffer, offset, size));
  }

  /** A texture of `vec4f` texels that holds `data`, or zeros, or `"any"` values if the caller will fill it. @internal */
  allocatePlanes(size: PlanesSize, label: string, data?: Float32Array<ArrayBuffer> | "any"): Planes {
    const { loan: planes, reused } = this.#pool.takePlanes(size, label);
    if (reused && !data) {
      this.submit([
        this.kernel("clear planes", clearPlanes).bind({ planes }, [
          Math.ceil(size.width / 64),
          size.height,
          size.layers,
        ]),
      ]);
    }
    if (!data || data === "any") return planes;
    const layout = { bytesPerRow: size.width * TEXEL_BYTES, rowsPerImage: size.height };
    this.#failures.guard(`Writing "${label}"`, () =>
      this.device.queue.writeTexture({ texture: planes.handles.texture }, data, layout, [
        size.width,
        size.height,
        size.layers,
      ]),
    );
    this.counters.uploadedBytes += data.byteLength;
    return planes;
  }

  /** Queues a copy of planes to others of the same size. @internal */
  copyPlanes(source: Planes, target: Planes): void {
    const { width, height, layers } = target.size;
    this.#encode("Copying planes", (encoder) =>
      encoder.copyTextureToTexture({ texture: source.handles.texture }, { texture: target.handles.texture }, [
        width,
        height,
        layers,
      ]),
    );
  }

  /** Queues a copy of `source`, rounded up to whole texels, along the rows of the first layer of `target`. @internal */
  copyToPlanes({ buffer, offset = 0, size = buffer.size - offset }: BufferRange, target: Planes): void {
    const [{ width }, { texture }] = [target.size, target.handles];
    const texels = Math.ceil(size / TEXEL_BYTES);
    const [rows, rest, bytesPerRow] = [Math.floor(texels / width), texels % width, width * TEXEL_BYTES];
    this.#encode("Copying to planes", (encoder) => {
      if (rows > 0) encoder.copyBufferToTexture({ buffer, offset, bytesPerRow }, { texture }, [width, rows]);
      if (rest === 0) return;
      encoder.copyBufferToTexture({ buffer, offset: offset + rows * bytesPerRow }, { texture, origin: [0, rows] }, [
        rest,
      ]);
    });
  }

  /** Compiles the joined WGSL sources, once for each distinct text. */
  kernel(label: string, ...sources: string[]): Kernel {
    const code = sources.join("\n");
    const kernel = this.#kernels.get(code) ?? new Kernel(this.device, this.#failures, label, code);
    this.#kernels.set(code, kernel);
    return kernel;
  }

  /** Queues dispatches. Each sees what those before it wrote. */
  submit(dispatches: readonly Dispatch[]): void {
    this.#encode(`Running "${dispatches[0]?.label}"`, (encoder) => encodePass(encoder, dispatches));
    this.counters.dispatches += dispatches.length;
  }

  /**
   * The bytes of `source` after all queued work. Offset and size are multiples of 4. They pass through a buffer
   * that counts against the budget, in pieces if need be, so leave `source` unchanged until the promise settles.
   */
  async read({ buffer, offset = 0, size = buffer.size - offset }: BufferRange): Promise<ArrayBuffer> {
    const { budgetBytes, usedBytes } = this.#pool.memory;
    const freeBytes = Math.max(MIN_READ_BACK_BYTES, Math.floor((budgetBytes - usedBytes) / 16) * 16);
    const { loan } = this.#pool.take(Math.min(size, MAX_READ_BACK_BYTES, freeBytes), READ_BACK_USAGE, "read-back");
    using staging = loan;
    const result = new Uint8Array(size);
    for (let done = 0; done < size; done += staging.size) {
      const pieceBytes = Math.min(staging.size, size - done);
      this.copy({ buffer, offset: offset + done, size: pieceBytes }, staging);
      await this.#waitFor(this.#failures.guard("Reading a buffer", () => staging.buffer.mapAsync(MAP_MODE_READ)));
      result.set(new Uint8Array(staging.buffer.getMappedRange(0, pieceBytes)), done);
      staging.buffer.unmap();
    }
    this.counters.readBacks++;
    return result.buffer;
  }

  /** Waits for all queued work, and rejects if any of it failed. */
  async finish(): Promise<void> {
    await this.#waitFor(this.device.queue.onSubmittedWorkDone());
  }

  /** Frees every buffer, and destroys the device unless it is the caller's own. */
  [Symbol.dispose](): void {
    this.#failures.record(new DeviceLostError("The GPU was used after it was disposed."));
    this.#pool.destroy();
    this.#kernels.clear();
    if (this.#ownsDevice) this.device.destroy();
  }

  #encode(label: string, commands: (encoder: GPUCommandEncoder) => void): void {
    this.#failures.guard(label, () => {
      const encoder = this.device.createCommandEncoder();
      commands(encoder);
      this.device.queue.submit([encoder.finish()]);
    });
  }

  async #waitFor(work: Promise<unknown>): Promise<void> {
    const [outcome] = await Promise.allSettled([this.adapter.software ? restingUntil(work) : work]);
    // An earlier error explains a rejection better than the rejection does.
    await this.#failures.settle();
    if (outcome.status === "fulfilled") return;
    this.#failures.record(new DeviceLostError("The GPU device stopped answering.", { cause: outcome.reason }));
    this.#failures.throwIfFailed();
  }
}
