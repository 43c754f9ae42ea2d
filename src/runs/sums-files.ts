import type { Folder } from "../archive/folder.js";
import { IsotachError } from "../core/errors.js";
import type { Sums } from "../ensemble/moments.js";
import type { Generation } from "./ledger.js";
import { readSealed, writeSealed } from "./sealed.js";

export const SUMS_PREFIX = "sums-";

export const newGeneration = (): Generation => ({
  id: crypto.getRandomValues(new BigUint64Array(1))[0]!.toString(36),
  files: 0,
  tallies: [],
});

/** The name of a watched field's sums over the members from `first` on. */
export const latestName = (field: string, first: number): string => `${field}.from${first}`;

/**
 * One generation's running sums, which wait on disk so that host memory does not grow with the output. Each batch
 * writes a new generation, so a checkpoint's sums are never changed under it.
 */
export class SumsFiles {
  readonly #folder: Folder;
  readonly #root: string;
  readonly #generation: Generation;

  constructor(folder: Folder, laneRoot: string, generation: Generation) {
    this.#folder = folder;
    this.#root = `${laneRoot}/${SUMS_PREFIX}${generation.id}`;
    this.#generation = generation;
  }

  async save(time: number, name: string, { count, mean, squares }: Sums): Promise<void> {
    await writeSealed(this.#folder, `${this.#root}/${time}/${name}.sums`, Uint32Array.of(count), mean, squares);
    this.#generation.files++;
  }

  async load(time: number, name: string): Promise<Sums> {
    const { buffer } = await readSealed(this.#folder, `${this.#root}/${time}/${name}.sums`);
    const both = new Float32Array(buffer, 4);
    const [mean, squares] = [both.subarray(0, both.length / 2), both.subarray(both.length / 2)];
    return { count: new Uint32Array(buffer)[0]!, mean, squares };
  }

  async loadIfAny(time: number, name: string): Promise<Sums | undefined> {
    return (await this.#names(time)).includes(name) ? this.load(time, name) : undefined;
  }

  /** Throws unless all that the generation has counted is there, and whole. */
  async verify(): Promise<void> {
    let files = 0;
    for (const time of this.#generation.tallies.keys()) {
      for (const name of await this.#names(time)) files += Number((await this.load(time, name)).count > 0);
    }
    if (files < this.#generation.files) throw new IsotachError(`${this.#folder.nameOf(this.#root)} has lost files.`);
  }

  async #names(time: number): Promise<string[]> {
    const files = await this.#folder.names(`${this.#root}/${time}`);
    return files.filter((file) => file.endsWith(".sums")).map((file) => file.slice(0, -".sums".length));
  }
}
