import { addMembers, type Sums } from "../ensemble/moments.js";
import type { Tensor } from "../gpu/tensor.js";
import type { BatchOutput, Experiment } from "./experiment.js";
import type { FieldStore } from "./field-store.js";
import type { LaneRecord } from "./ledger.js";
import type { RunFolder } from "./run-folder.js";
import type { Span } from "./spans.js";
import { latestName, SumsFiles } from "./sums-files.js";
import { addValues, emptyTally, type Tally } from "./tally.js";

/** The first member of the last iteration, or without `convergence` the last member. */
export function latestFrom({ members, convergence }: Experiment, plannedMembers: number): number {
  return plannedMembers - (convergence ? members : 1);
}

/** Takes a lane's open batch at its next output time: writes its members, and adds them to the running statistics. */
export class Recorder implements BatchOutput {
  readonly time: number;
  /** Of this batch and those before it. */
  readonly total: Tally;
  readonly #experiment: Experiment;
  readonly #files: RunFolder;
  readonly #members: Span;
  readonly #before: SumsFiles | undefined;
  readonly #after: SumsFiles;
  readonly #isAlone: boolean;

  /** A lane that `isAlone` has all the members so far, so its statistics can be the store's. */
  constructor(experiment: Experiment, files: RunFolder, { root, ledger }: LaneRecord, isAlone: boolean) {
    const { members, statistics, computeSeconds } = ledger.batch!;
    const { folder } = files.destination;
    this.time = statistics.tallies.length;
    this.total = structuredClone(ledger.statistics?.tallies[this.time]) ?? emptyTally();
    this.total.members += members.count;
    this.total.computeSeconds += computeSeconds;
    this.#experiment = experiment;
    this.#files = files;
    this.#members = members;
    this.#before = ledger.statistics ? new SumsFiles(folder, root, ledger.statistics) : undefined;
    this.#after = new SumsFiles(folder, root, statistics);
    this.#isAlone = isAlone;
  }

  async add(name: string, values: Tensor): Promise<void> {
    const field = this.#experiment.fields.find((one) => one.name === name)!;
    const sums = await addMembers(values, await this.#before?.load(this.time, name));
    await this.#after.save(this.time, name, sums);
    if (this.#isAlone) await this.#files.writeStatistics(field, this.time, sums);
    if (field.stored === "nothing") await this.#addLatest(name, values);
    if (field.stored !== "members") return;
    const [all, { length }] = [await values.read(), sums.mean];
    for (let index = 0; index < this.#members.count; index++) {
      const leading = [this.#members.first + index, this.time];
      await this.#files.store.writeField(name, leading, all.subarray(index * length, (index + 1) * length));
    }
  }

  tally(name: string, values: ArrayLike<number>): void {
    addValues(this.total, name, values);
  }

  sideStore(name: string): Promise<FieldStore> {
    return this.#files.sideStore(name);
  }

  async #addLatest(field: string, values: Tensor): Promise<void> {
    const first = latestFrom(this.#experiment, this.#files.summary.plan.members);
    const [name, start] = [latestName(field, first), Math.max(0, first - this.#members.first)];
    let sums: Sums | undefined = await this.#before?.loadIfAny(this.time, name);
    if (start < this.#members.count) {
      using latest = values.slice({ member: { start } });
      sums = await addMembers(latest, sums);
    }
    if (sums) await this.#after.save(this.time, name, sums);
  }
}
