// prepared.json says what a training set holds, and which job wrote each part of it.
import { InputError } from "../../core/errors.js";
import type { OutputStore } from "../../stores/output.js";
import { SPLITS } from "./config.js";
import { EXPORT_FOLDER } from "./export.js";

const MANIFEST = "prepared.json";
const FORMAT_VERSION = 1;
const PARTS = [...SPLITS.map((split) => `${split}.zarr`), EXPORT_FOLDER];

/** By the name of a store or folder. It is `whole` once it is written. */
type Parts = Partial<Record<string, { key: string; whole: boolean }>>;

/** A training set's folder. What a job with the same key left whole is kept, and what it left unfinished is redone. */
export class SetFolder {
  readonly store: OutputStore;
  readonly #keys: ReadonlyMap<string, string>;
  readonly #parts: Parts;
  readonly #present: string[];

  private constructor(store: OutputStore, keys: ReadonlyMap<string, string>, parts: Parts, present: string[]) {
    this.store = store;
    this.#keys = keys;
    this.#parts = parts;
    this.#present = present;
  }

  /** `keys` has the key of each part that this job writes. */
  static async open(store: OutputStore, keys: ReadonlyMap<string, string>, overwrite: boolean): Promise<SetFolder> {
    const bytes = await store.get(MANIFEST);
    let found: { version?: unknown; parts?: Parts } | null = null;
    try {
      found = JSON.parse(new TextDecoder().decode(bytes)) as typeof found;
    } catch {
      // Absent or damaged, it vouches for nothing.
    }
    const { version, parts: listed } = found ?? { version: undefined, parts: undefined };
    const parts: Parts = (version === FORMAT_VERSION && listed) || {};
    const present = (await store.names("")).filter((name) => PARTS.includes(name));
    if (keys.has(EXPORT_FOLDER) && present.includes(EXPORT_FOLDER) && !parts[EXPORT_FOLDER]) {
      throw new InputError(`${store.nameOf(EXPORT_FOLDER)} is no part of a training set, so it is never replaced.`);
    }
    const stale = present.find((name) => (keys.has(name) || parts[name]) && parts[name]?.key !== keys.get(name));
    const other = stale ?? (bytes && version !== FORMAT_VERSION ? MANIFEST : undefined);
    if (other && !overwrite) {
      throw new InputError(
        `${store.nameOf(other)} exists, and comes from other inputs or options. Choose another folder, or pass --overwrite.`,
      );
    }
    return new SetFolder(store, keys, parts, present);
  }

  isWhole(name: string): boolean {
    const part = this.#parts[name];
    return this.#present.includes(name) && part?.whole === true && part.key === this.#keys.get(name);
  }

  /** Writes the parts that are not whole, and removes those of an earlier job that this one lacks. */
  async write(content: object, writePart: (name: string) => Promise<void>): Promise<string[]> {
    const parts = this.#parts;
    const save = (complete: boolean): Promise<void> =>
      this.store.write(
        MANIFEST,
        `${JSON.stringify({ version: FORMAT_VERSION, complete, ...content, parts }, null, 2)}\n`,
      );
    const due = [...this.#keys].filter(([name]) => !this.isWhole(name));
    for (const [name, key] of due) parts[name] = { key, whole: false };
    if (due.length > 0) await save(false);
    for (const name of PARTS.filter((one) => parts[one] && !this.#keys.has(one))) {
      await this.store.remove(name);
      delete parts[name];
    }
    for (const [name, key] of due) {
      await writePart(name);
      parts[name] = { key, whole: true };
      await save(false);
    }
    await save(true);
    return due.map(([name]) => name);
  }
}
