import { InputError, messageOf } from "../core/errors.js";
import { readOption } from "../core/options.js";
import { Resources } from "../core/resources.js";
import { parseBytes } from "../core/sizes.js";
import { DeviceLostError } from "../gpu/errors.js";
import type { Gpu } from "../gpu/gpu.js";
import { openGpu } from "../gpu/open.js";
import type { RunSettings } from "./settings.js";

/** Without any progress in between. */
const MOST_LOSSES = 3;

/** What a run may take of a device, which need not be open yet. */
export function budgetOf({ maxGpuMem }: Pick<RunSettings, "maxGpuMem">, gpu: Gpu | undefined): number {
  return Math.min(
    maxGpuMem === undefined ? Infinity : readOption("maxGpuMem", maxGpuMem, parseBytes),
    gpu ? gpu.memory.budgetBytes - gpu.memory.usedBytes : Infinity,
  );
}

/** A device with whatever lives as long as it does. */
export class Tenure extends Resources {
  readonly gpu: Gpu;
  isLost = false;

  constructor(gpu: Gpu) {
    super();
    this.gpu = gpu;
    void gpu.device.lost.then(() => (this.isLost = true));
  }
}

/** A run's GPU. It is opened when it is first needed, and again when it has been lost. */
export class Device implements Disposable {
  readonly budgetBytes: number;
  readonly #warn: (message: string) => void;
  #adapter: string | undefined;
  /** The caller's, which is never disposed of here. */
  #given: Gpu | undefined;
  #hasUsedGiven = false;
  #tenure: Tenure | undefined;
  #losses = 0;

  constructor(
    settings: Pick<RunSettings, "maxGpuMem" | "adapter">,
    given: Gpu | undefined,
    warn: (message: string) => void,
  ) {
    this.budgetBytes = budgetOf(settings, given);
    this.#adapter = settings.adapter;
    this.#given = given;
    this.#warn = warn;
  }

  /** Runs `work`, and runs it again on a new device if this one is lost. */
  async use<T>(work: (tenure: Tenure) => Promise<T>): Promise<T> {
    for (;;) {
      const tenure = (this.#tenure ??= await this.#open());
      try {
        return await work(tenure);
      } catch (cause) {
        if (!(cause instanceof DeviceLostError || (tenure.isLost && !(cause instanceof InputError)))) throw cause;
        this.#given = undefined;
        this[Symbol.dispose]();
        if (++this.#losses > MOST_LOSSES)
          throw new DeviceLostError(`The GPU device was lost ${this.#losses} times in a row. ${messageOf(cause)}`, {
            cause,
          });
        this.#warn(
          `The device ${tenure.gpu.adapter.name} was lost, so the run goes on from its last checkpoint on a new one.`,
        );
      }
    }
  }

  /** The run has got somewhere that a loss will not undo. */
  madeProgress(): void {
    this.#losses = 0;
  }

  /** Gives all memory back. The next use starts afresh, as it must after a failed allocation. */
  [Symbol.dispose](): void {
    this.#tenure?.[Symbol.dispose]();
    this.#tenure = undefined;
  }

  async #open(): Promise<Tenure> {
    if (this.#given && !this.#hasUsedGiven) {
      this.#hasUsedGiven = true;
      this.#adapter = this.#given.adapter.name;
      return new Tenure(this.#given);
    }
    const maxMemory = Number.isFinite(this.budgetBytes) ? this.budgetBytes : undefined;
    const tenure = new Tenure(await openGpu({ device: this.#given?.device, adapter: this.#adapter, maxMemory }));
    // Another adapter would give other bits, and a software one would take for ever.
    this.#adapter = tenure.keep(tenure.gpu).adapter.name;
    return tenure;
  }
}
