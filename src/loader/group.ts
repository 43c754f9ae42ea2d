import type { ReadOptions } from "../dataset/read.js";
import { runsOfBox, runsOfIndices } from "../dataset/selection.js";
import type { Gpu } from "../gpu/gpu.js";
import { Tensor, type TensorLayout } from "../gpu/tensor.js";
import type { BatchOptions } from "./batch-options.js";
import type { DecodePath } from "./choose-path.js";
import type { LoadCounts } from "./counts.js";
import { distinctNames, loadRuns } from "./load.js";
import { normalized } from "./normalize.js";
import type { Sampled } from "./sampled.js";
import type { PlannedBatch, Schedule } from "./schedule.js";

/** What all the groups of one stream of batches share. */
export interface Stream {
  gpu: Gpu;
  sampled: readonly (Sampled & { path: DecodePath })[];
  schedule: Schedule;
  options: BatchOptions;
  counts: LoadCounts;
}

/** Each step that some batches need, on the device once. The batches' own tensors are copied from it. */
export class LoadedGroup implements Disposable {
  readonly batches: readonly PlannedBatch[];
  readonly #stream: Stream;
  /** For each step, its place in the slabs. */
  readonly #places: Map<number, number>;
  /** Whether the slabs are the tensors of the one batch already. */
  readonly #direct: boolean;
  readonly #slabs = new Map<string, Tensor>();

  constructor(stream: Stream, batches: readonly PlannedBatch[]) {
    const steps = batches.flatMap(({ indices }) => stream.schedule.stepsOf(indices));
    const distinct = [...new Set(steps)];
    this.batches = batches;
    this.#stream = stream;
    this.#direct =
      batches.length === 1 && distinct.length === steps.length && stream.schedule.offsets.target.length === 0;
    this.#places = new Map((this.#direct ? steps : distinct.sort((a, b) => a - b)).map((step, place) => [step, place]));
  }

  /** Settles only when all its work has ended, so the group can be disposed of afterwards in any case. */
  async load(reading: ReadOptions): Promise<void> {
    const { gpu, sampled, options, counts } = this.#stream;
    const steps = [...this.#places.keys()];
    const outcomes = await Promise.allSettled(
      sampled.map(async (one) => {
        const { name, variable, box, step, path } = one;
        const layout = this.#direct
          ? this.#layoutOf(one, this.batches[0]!.indices.length, steps.length)
          : { dims: distinctNames([options.along ?? "time", ...step.dims]), shape: [steps.length, ...step.shape] };
        const runs = [runsOfIndices(steps), ...runsOfBox(box).slice(1)];
        const slab = await loadRuns(gpu, { variable, runs, layout, path }, reading, counts);
        const normalization = Object.hasOwn(options.normalize ?? {}, name) ? options.normalize![name] : undefined;
        this.#slabs.set(name, normalization ? normalized(slab, normalization) : slab);
      }),
    );
    for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
  }

  /** A variable at these offsets from each sample of a batch. The caller owns the tensor. */
  take(one: Sampled, { indices }: PlannedBatch, offsets: readonly number[]): Tensor {
    const { gpu, schedule } = this.#stream;
    const slab = this.#slabs.get(one.name)!;
    if (this.#direct) {
      this.#slabs.delete(one.name);
      return slab;
    }
    const places = schedule.stepsOf(indices, [...offsets]).map((step) => this.#places.get(step)!);
    const tensor = Tensor.empty(gpu, this.#layoutOf(one, indices.length, places.length));
    for (const { start, length, targetStart } of runsOfIndices(places)) {
      const source = { buffer: slab.buffer, offset: start * one.stepBytes, size: length * one.stepBytes };
      gpu.copy(source, { buffer: tensor.buffer, offset: targetStart * one.stepBytes });
    }
    return tensor;
  }

  [Symbol.dispose](): void {
    for (const slab of this.#slabs.values()) slab[Symbol.dispose]();
    this.#slabs.clear();
  }

  #layoutOf({ step }: Sampled, samples: number, steps: number): TensorLayout {
    const { along = "time", window } = this.#stream.options;
    const [dims, shape] = window
      ? [
          ["sample", along],
          [samples, steps / samples],
        ]
      : [[along], [samples]];
    return { dims: distinctNames([...dims, ...step.dims]), shape: [...shape, ...step.shape] };
  }
}
