import type { Folder } from "../archive/folder.js";
import type { Sums } from "../ensemble/moments.js";

export const SCRATCH_NAME = ".partial";

/** Keeps running sums on disk between batches, so that host memory does not grow with the output. */
export class Scratch {
  readonly #folder: Folder;
  /** Once set, nothing more is saved. */
  isLastBatch = false;

  constructor(folder: Folder) {
    this.#folder = folder;
  }

  async save(key: string, { mean, squares }: Sums): Promise<void> {
    if (this.isLastBatch) return;
    const both = new Float32Array(2 * mean.length);
    both.set(mean);
    both.set(squares, mean.length);
    await this.#folder.write(`${SCRATCH_NAME}/${key}`, new Uint8Array(both.buffer));
  }

  /** The sums of the first `count` members. */
  async load(key: string, count: number): Promise<Sums | undefined> {
    if (count === 0) return undefined;
    const both = new Float32Array(new Uint8Array(await this.#folder.read(`${SCRATCH_NAME}/${key}`)).buffer);
    return { count, mean: both.subarray(0, both.length / 2), squares: both.subarray(both.length / 2) };
  }

  clear(): Promise<void> {
    return this.#folder.remove(SCRATCH_NAME);
  }
}
