import { InputError } from "../core/errors.js";
import { offsetsOf, type BatchOptions, type BatchPosition, type Offsets } from "./batch-options.js";
import { batchesOfEpoch } from "./order.js";
import { stepChunksOf, type Sampled, type StepChunks } from "./sampled.js";

export interface PlannedBatch {
  /** The first step of each sample. */
  indices: number[];
  /** The place after it. */
  position: BatchPosition;
}

/** Which samples come when, and which batches are loaded together. */
export class Schedule {
  readonly offsets: Offsets;
  readonly batchesPerEpoch: number;
  readonly #options: BatchOptions;
  readonly #chunks: StepChunks;
  readonly #blocks: number[][];

  constructor(sampled: readonly Sampled[], options: BatchOptions) {
    const [first, steps] = [sampled[0]!.box.start[0]!, sampled[0]!.box.shape[0]!];
    this.offsets = offsetsOf(options.window ?? { input: 1 }, steps);
    const { span, stride } = this.offsets;
    if (span > steps) throw new InputError(`A sample spans ${span} steps, and the selection has ${steps}.`);
    this.#options = options;
    this.#chunks = stepChunksOf(sampled);

    const blocks = new Map<number, number[]>();
    for (let step = first; step + span <= first + steps; step += stride) {
      const chunk = this.#chunks.startOf(step);
      if (!blocks.has(chunk)) blocks.set(chunk, []);
      blocks.get(chunk)!.push(step);
    }
    this.#blocks = [...blocks.values()];
    this.batchesPerEpoch = batchesOfEpoch(this.#blocks, 0, options).length;
    if ((options.position?.batch ?? 0) > this.batchesPerEpoch) {
      throw new InputError(
        `The position is after batch ${options.position!.batch}, and an epoch has ${this.batchesPerEpoch}. ` +
          "It was saved with other data or options.",
      );
    }
  }

  /** Every step that the samples need, each sample's inputs before its targets. */
  stepsOf(indices: readonly number[], offsets = [...this.offsets.input, ...this.offsets.target]): number[] {
    return indices.flatMap((index) => offsets.map((offset) => index + offset));
  }

  /**
   * The batches that are still to come. Where a chunk is longer than a batch, the batches that draw on it form one
   * group, of up to `mostSteps`, so that it is not read and decoded for each of them.
   */
  *groups(mostSteps: number): Generator<PlannedBatch[]> {
    const { size, shuffle, mixChunks = 1, epochs = 1, position = { epoch: 0, batch: 0 } } = this.#options;
    const samplesTogether = Math.ceil(this.#chunks.length / this.offsets.stride) * (shuffle ? mixChunks : 1);
    const mostBatches = this.#chunks.length === 1 ? 1 : Math.ceil(samplesTogether / size);
    const chunkOf = (step: number): number => this.#chunks.startOf(step);

    for (let epoch = position.epoch; epoch < epochs && this.batchesPerEpoch > 0; epoch++) {
      let group: PlannedBatch[] = [];
      const [steps, chunks] = [new Set<number>(), new Set<number>()];
      for (const [number, indices] of batchesOfEpoch(this.#blocks, epoch, this.#options).entries()) {
        if (epoch === position.epoch && number < position.batch) continue;
        const needed = this.stepsOf(indices);
        const fits = steps.size + new Set(needed.filter((step) => !steps.has(step))).size <= mostSteps;
        const sharesChunk = (shuffle && mixChunks > 1) || indices.some((index) => chunks.has(chunkOf(index)));
        if (group.length > 0 && !(group.length < mostBatches && fits && sharesChunk)) {
          yield group;
          group = [];
          steps.clear();
          chunks.clear();
        }
        group.push({ indices, position: { epoch, batch: number + 1 } });
        for (const step of needed) steps.add(step);
        for (const index of indices) chunks.add(chunkOf(index));
      }
      if (group.length > 0) yield group;
    }
  }
}
