import { DeviceLostError, GpuMemoryError, GpuValidationError, type GpuError } from "./errors.js";

/**
 * WebGPU reports errors late and goes on with zeros. This keeps the first one, and throws it at every later
 * point where a result would be trusted. Error scopes leave a caller's own handlers on the device alone.
 */
export class FailureWatch {
  readonly #device: GPUDevice;
  readonly #pending = new Set<Promise<void>>();
  #failure: GpuError | undefined;

  constructor(device: GPUDevice) {
    this.#device = device;
    void device.lost.then(({ message }) => this.record(new DeviceLostError(`The GPU device was lost: ${message}`)));
  }

  record(failure: GpuError): void {
    this.#failure ??= failure;
  }

  /** Runs WebGPU calls, and notes any error that they raise. */
  guard<T>(label: string, calls: () => T, Invalid: new (message: string) => GpuError = GpuValidationError): T {
    this.throwIfFailed();
    const scopes = [
      ["validation", Invalid],
      ["internal", Invalid],
      ["out-of-memory", GpuMemoryError],
    ] as const;
    for (const [filter] of scopes) this.#device.pushErrorScope(filter);
    try {
      return calls();
    } finally {
      for (const [, Failure] of scopes.toReversed()) {
        const popped = this.#device.popErrorScope().then(
          (error) => void (error && this.record(new Failure(`${label}: ${error.message.trim()}`))),
          (cause: unknown) => this.record(new DeviceLostError(`The GPU device was lost during ${label}.`, { cause })),
        );
        this.#pending.add(popped);
        void popped.then(() => this.#pending.delete(popped));
      }
    }
  }

  throwIfFailed(): void {
    if (this.#failure) throw this.#failure;
  }

  /** Waits for the verdict on every call so far. */
  async settle(): Promise<void> {
    await Promise.all(this.#pending);
    this.throwIfFailed();
  }
}
