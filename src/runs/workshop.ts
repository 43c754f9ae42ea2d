import { InputError } from "../core/errors.js";
import type { JobOptions } from "../core/progress.js";
import { GpuMemoryError } from "../gpu/errors.js";
import type { Gpu } from "../gpu/gpu.js";
import type { DeviceChoice } from "./device-list.node.js";
import { Device, type Tenure } from "./device.js";
import type { Experiment, Inputs, Simulator } from "./experiment.js";
import type { Notice } from "./findings.js";
import type { Fingerprint } from "./fingerprint.js";
import type { RunSettings } from "./settings.js";
import { timed, zeroTimings } from "./summary.js";

/** What a process knows of a run before it touches the folder. */
export interface Job extends JobOptions {
  experiment: Experiment;
  settings: RunSettings;
  inputs: Inputs;
  fingerprints: Fingerprint[];
  gpu?: Gpu | undefined;
  /** With `settings.devices`. */
  devices?: DeviceChoice[] | undefined;
  warn: (message: string) => void;
  /** All that `warn` has heard. */
  warnings: readonly string[];
  onEvent?: ((notice: Notice) => void) | undefined;
}

export interface Station {
  gpu: Gpu;
  simulator: Simulator;
}

/** One process's means of running members: a device with the experiment on it, and the size of batch that fits. */
export class Workshop implements Disposable {
  readonly device: Device;
  /** This process's own. */
  readonly timings = zeroTimings();
  /** Known after the first use. */
  batchSize = Infinity;
  readonly #job: Job;
  readonly #simulators = new WeakMap<Tenure, Simulator>();
  /** Work that is done again would tell of its events again. */
  readonly #told = new Set<string>();

  constructor(job: Job) {
    this.#job = job;
    this.device = new Device(
      { ...job.settings, adapter: job.devices?.[0]!.adapter ?? job.settings.adapter },
      job.gpu,
      job.warn,
    );
  }

  /** Runs `work`, and runs it again after a lost device. */
  use<T>(work: (station: Station) => Promise<T>): Promise<T> {
    return this.device.use(async (tenure) => {
      const simulator = this.#simulators.get(tenure) ?? tenure.keep(await this.#prepare(tenure.gpu));
      this.#simulators.set(tenure, simulator);
      return work({ gpu: tenure.gpu, simulator });
    });
  }

  /** After a batch of `members` has run out of memory. */
  shrink(members: number, cause: GpuMemoryError): void {
    if (members === 1) throw cause;
    this.batchSize = Math.floor(members / 2);
    this.device[Symbol.dispose]();
    this.#job.warn(
      `The device ran out of memory with ${members} members, so the run goes on in batches of ${this.batchSize}.`,
    );
  }

  /** No member that has told of an event so far will run again. */
  forgetNotices(): void {
    this.#told.clear();
  }

  [Symbol.dispose](): void {
    this.device[Symbol.dispose]();
  }

  async #prepare(gpu: Gpu): Promise<Simulator> {
    const { experiment, inputs, settings, fingerprints, signal, onProgress } = this.#job;
    this.batchSize = Math.min(this.batchSize, experiment.batchSize(this.device.budgetBytes, gpu));
    const stage = `preparing on ${gpu.adapter.name}${gpu.adapter.software ? " (software adapter)" : ""}`;
    onProgress?.({ stage, completed: 0, total: 1, unit: "states" });
    const host = { fingerprints, signal, timings: this.timings, tell: (notice: Notice) => this.#tell(notice) };
    try {
      return await timed(this.timings, "prepareSeconds", () => inputs.open(gpu, host));
    } catch (error) {
      if (!(error instanceof GpuMemoryError) || settings.maxGpuMem === undefined) throw error;
      throw new InputError(`--max-gpu-mem is too small to prepare the input: ${error.message}`, { cause: error });
    }
  }

  #tell(notice: Notice): void {
    const key = `${notice.type} ${notice.time} ${notice.type === "nest" ? notice.nest.cyclone : notice.id}`;
    if (!this.#told.has(key)) this.#job.onEvent?.(notice);
    this.#told.add(key);
  }
}
