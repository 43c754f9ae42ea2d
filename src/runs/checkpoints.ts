import type { Folder } from "../archive/folder.js";
import { InputError, messageOf } from "../core/errors.js";
import { fromJson, toJson, type Ledger } from "./ledger.js";
import { concatenated, readSealed, writeSealed } from "./sealed.js";
import { SUMS_PREFIX, SumsFiles } from "./sums-files.js";

const CHECKPOINT_FORMAT_VERSION = 1;
/** Holds a folder for each lane. */
export const CHECKPOINTS_FOLDER = "forecast.checkpoints";

/** The latest, and one to fall back on. */
const KEPT = 2;
const PART_BYTES = 2 ** 26;
const INDEX = "index";
const NAME = /^checkpoint-(\d+)$/;

export interface Checkpoint {
  number: number;
  ledger: Ledger;
  /** What the open batch saved. */
  saved(): Promise<unknown>;
}

interface Index {
  formatVersion: number;
  ledger: Ledger;
  /** JSON of its own, in which `{ "$parts": [3, 4] }` stands for the bytes of the files `part-3` and `part-4`. */
  saved: string;
  parts: number;
}

const generationsOf = ({ statistics, batch }: Ledger): string[] =>
  [statistics, batch?.statistics].flatMap((generation) => generation?.id ?? []);

/** One lane's checkpoints. Each is a folder whose index is written last, so it exists whole or not at all. */
export class Checkpoints {
  readonly #folder: Folder;
  readonly #root: string;
  /** The sound ones, the latest first, with the sums that they refer to. */
  #kept: { number: number; generations: string[] }[] = [];

  constructor(folder: Folder, root: string) {
    this.#folder = folder;
    this.#root = root;
  }

  /** The latest whose index is sound. Nothing else of it is read, and nothing is changed. */
  async peek(): Promise<Ledger | undefined> {
    for (const number of await this.#numbers()) {
      const index = await this.#readIndex(number).catch(() => undefined);
      if (index) return index.ledger;
    }
    return undefined;
  }

  /** The latest that is sound in every byte. Later ones are removed, so the lane must be idle. */
  async recover(warn: (message: string) => void): Promise<Checkpoint | undefined> {
    for (const number of await this.#numbers()) {
      try {
        const index = await this.#readIndex(number);
        if (index) return await this.#verified(number, index);
      } catch (error) {
        // Only damage may cost a checkpoint: not a later format, and not a disk that fails to answer.
        const { code = "ENOENT" } = error as { code?: string };
        if (error instanceof InputError || code !== "ENOENT") throw error;
        const name = this.#folder.nameOf(this.#keyOf(number));
        warn(
          `The checkpoint ${name} is damaged, so its work is taken from the one before, or done again: ${messageOf(error)}`,
        );
      }
      await this.#folder.remove(this.#keyOf(number));
    }
    return undefined;
  }

  /** `flush` makes what has been written so far outlast a loss of power. */
  async save(ledger: Ledger, saved: unknown, flush: () => Promise<void>): Promise<Checkpoint> {
    const number = ((await this.#numbers())[0] ?? 0) + 1;
    const parts: Uint8Array[] = [];
    const cut = (bytes: Uint8Array): number[] =>
      Array.from(
        { length: Math.ceil(bytes.length / PART_BYTES) },
        (_, at) => parts.push(bytes.subarray(at * PART_BYTES, (at + 1) * PART_BYTES)) - 1,
      );
    const text = toJson(saved ?? null, (leaf) => (leaf instanceof Uint8Array ? { $parts: cut(leaf) } : leaf));
    const index = toJson({ formatVersion: CHECKPOINT_FORMAT_VERSION, ledger, saved: text, parts: parts.length });
    for (const [part, bytes] of parts.entries())
      await writeSealed(this.#folder, this.#keyOf(number, `part-${part}`), bytes);
    await flush();
    await writeSealed(this.#folder, this.#keyOf(number, INDEX), new TextEncoder().encode(index));
    await flush();
    this.#kept = [{ number, generations: generationsOf(ledger) }, ...this.#kept].slice(0, KEPT);
    return this.#checkpointOf(number, fromJson(index));
  }

  /** Removes older checkpoints, and the sums that neither the kept ones nor `inUse` refer to. */
  async prune(inUse: readonly Ledger[]): Promise<void> {
    const generations = [...inUse.flatMap(generationsOf), ...this.#kept.flatMap((kept) => kept.generations)];
    for (const number of await this.#numbers()) {
      if (this.#kept.some((kept) => kept.number === number)) continue;
      await this.#folder.remove(this.#keyOf(number, INDEX));
      await this.#folder.remove(this.#keyOf(number));
    }
    for (const name of await this.#folder.names(this.#root)) {
      if (name.startsWith(SUMS_PREFIX) && !generations.includes(name.slice(SUMS_PREFIX.length)))
        await this.#folder.remove(`${this.#root}/${name}`);
    }
  }

  #keyOf(number: number, file?: string): string {
    return `${this.#root}/checkpoint-${String(number).padStart(6, "0")}${file ? `/${file}` : ""}`;
  }

  /** The latest first. */
  async #numbers(): Promise<number[]> {
    const names = await this.#folder.names(this.#root);
    return names.flatMap((name) => NAME.exec(name)?.slice(1).map(Number) ?? []).sort((a, b) => b - a);
  }

  /** Undefined for one that was never finished. */
  async #readIndex(number: number): Promise<Index | undefined> {
    if (!(await this.#folder.names(this.#keyOf(number))).includes(INDEX)) return undefined;
    const index = fromJson<Index>(new TextDecoder().decode(await readSealed(this.#folder, this.#keyOf(number, INDEX))));
    if (index.formatVersion <= CHECKPOINT_FORMAT_VERSION) return index;
    const name = this.#folder.nameOf(this.#keyOf(number));
    throw new InputError(`${name} has format version ${index.formatVersion}. Update Isotach to read it.`);
  }

  async #verified(number: number, index: Index): Promise<Checkpoint> {
    const { statistics, batch } = index.ledger;
    for (let part = 0; part < index.parts; part++) await readSealed(this.#folder, this.#keyOf(number, `part-${part}`));
    for (const generation of [statistics, batch?.statistics])
      if (generation) await new SumsFiles(this.#folder, this.#root, generation).verify();

    this.#kept = [{ number, generations: generationsOf(index.ledger) }];
    const before = await this.#readIndex(number - 1).catch(() => undefined);
    if (before) this.#kept.push({ number: number - 1, generations: generationsOf(before.ledger) });
    return this.#checkpointOf(number, index);
  }

  #checkpointOf(number: number, { ledger, saved: text, parts: count }: Index): Checkpoint {
    const saved = async (): Promise<unknown> => {
      const parts: Uint8Array[] = [];
      while (parts.length < count)
        parts.push(await readSealed(this.#folder, this.#keyOf(number, `part-${parts.length}`)));
      const join = (numbers: number[]): Uint8Array => concatenated(numbers.map((part) => parts[part]!));
      return fromJson(text, (leaf) =>
        leaf instanceof Object && "$parts" in leaf ? join(leaf.$parts as number[]) : leaf,
      );
    };
    return { number, ledger, saved };
  }
}
