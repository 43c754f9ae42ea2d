import { hireCrew, machine } from "#archive/host";
import { bytesOfType } from "../codecs/data-types.js";
import { type Box } from "../codecs/format.js";
import { elementCount } from "../core/shape.js";
import type { Variable } from "../dataset/dataset.js";
import type { OutputStore } from "../stores/output.js";
import { StoreError } from "../stores/store.js";
import { cellsAround, indicesIn } from "./copy/boxes.js";
import { Copier } from "./copy/copier.js";
import { cellNumber, emptyDigest, type Digest } from "./copy/digest.js";
import type { Stage } from "./copy/plan.js";
import type { Encoding } from "./copy/recode.js";
import type { Target, TargetLayout } from "./copy/target.js";
import { isLocal, openOutput } from "./locations.js";
import { STAGE_PREFIX } from "./markers.js";
import type { Settings } from "./options.js";
import { arrayReport, type ArrayReport } from "./report.js";
import { arrayDocuments } from "./zarr-metadata.js";
import { zarrTarget } from "./zarr-target.js";

/** One array's way into a store. The source has the target's indices. */
export interface Transfer {
  source: Variable;
  target: Target;
  region: Box;
  /** The store of the target, which may hold temporary ones too. */
  store?: OutputStore;
  /** Tells this job's temporary stores from all others. */
  identity: string;
  /** `fresh` and `resume` write whole units, the second only absent ones. `merge` keeps what lies around the region. */
  manner: "fresh" | "resume" | "merge";
  /** Reads everything back, and compares it with the source. */
  verify?: boolean;
}

/** What one command shares between its arrays: threads, memory and warnings. */
export class Job {
  readonly warnings = new Set<string>();
  readonly startedMs = performance.now();
  readonly copier: Copier;
  readonly settings: Settings;

  private constructor(copier: Copier, settings: Settings) {
    this.copier = copier;
    this.settings = settings;
  }

  /** `places` are all that it reads and writes. */
  static async run<T>(
    settings: Settings & { threadless?: boolean },
    places: readonly string[],
    work: (job: Job) => Promise<T>,
  ): Promise<T> {
    const { maxMem: maxBytes, outOfRange, access } = settings;
    const crew = hireCrew(maxBytes, settings.threadless);
    const { signal, onProgress } = access;
    const options = { maxBytes, outOfRange, signal, onProgress, remote: !places.every(isLocal) };
    try {
      return await work(new Job(new Copier(crew, options), settings));
    } finally {
      await crew.dismiss();
    }
  }

  /** What a transfer would do. */
  preview(source: Variable, target: TargetLayout, region: Box): ArrayReport {
    return arrayReport(target, region, this.copier.plan(source, target, region), 0);
  }

  async transfer(transfer: Transfer): Promise<ArrayReport> {
    const { source, target, region } = transfer;
    const stages = this.copier.plan(source, target, region);
    let digest = transfer.verify ? emptyDigest(target.shape) : undefined;
    const before = transfer.manner === "resume" ? await this.copier.inventory(target, region) : undefined;
    let storedBytes = before?.storedBytes ?? 0;
    let readAll = false;
    if (before?.absent.size !== 0) ({ storedBytes, readAll } = await this.#passThrough(stages, transfer, digest));
    await this.#writeAbsentAgain(stages, transfer);
    if (digest) {
      if (!readAll) digest = await this.#digestOf(source, target, region, emptyDigest(target.shape));
      const written = await this.#digestOf(target.reopen(), target, region, emptyDigest(target.shape));
      if (digest.sums[0] !== written.sums[0]) {
        throw new StoreError(
          `"${target.name}" reads back with other values than ${source.source} has. If the source has changed ` +
            "since this job first ran, start afresh with --overwrite.",
        );
      }
    }
    return arrayReport(target, region, stages, storedBytes);
  }

  /** The units in which a stored variable differs from the source, as that would be encoded. */
  async differences(
    source: Variable,
    stored: Variable,
    layout: Encoding & Pick<Target, "unitShape">,
    region: Box,
  ): Promise<number[][]> {
    const digests = [
      emptyDigest(stored.shape, [...layout.unitShape]),
      emptyDigest(stored.shape, [...layout.unitShape]),
    ] as const;
    await this.#digestOf(source, layout, region, digests[0]);
    await this.#digestOf(stored, layout, region, digests[1]);
    const differing: number[][] = [];
    for (const index of indicesIn(cellsAround(region, layout.unitShape))) {
      const cell = cellNumber(digests[0], index);
      if (digests[0].sums[cell] !== digests[1].sums[cell]) differing.push(index);
    }
    return differing;
  }

  async #digestOf(variable: Variable, encoding: Encoding, region: Box, digest: Digest): Promise<Digest> {
    await this.copier.scan(variable, region, `verifying ${variable.name}`, { digest, encoding });
    return digest;
  }

  async #writeAbsentAgain(stages: Stage[], transfer: Transfer): Promise<void> {
    const { retriesOnMissing } = this.settings;
    if (retriesOnMissing === 0 || !transfer.store) return;
    for (let retries = 0; ; retries++) {
      const { absent } = await this.copier.inventory(transfer.target, transfer.region);
      if (absent.size === 0) return;
      const what = `${absent.size} chunks of "${transfer.target.name}"`;
      if (retries === retriesOnMissing) throw new StoreError(`${what} are still absent after ${retries} retries.`);
      this.warnings.add(`${what} were absent after writing, and were written again.`);
      await this.#passThrough(stages, { ...transfer, manner: "resume" });
    }
  }

  #scratchFor(store: OutputStore | undefined): OutputStore {
    const { temp, access } = this.settings;
    return temp === undefined && store?.local ? store : openOutput(temp ?? machine.temporaryFolder(), access);
  }

  async #passThrough(
    stages: Stage[],
    transfer: Transfer,
    digest?: Digest,
  ): Promise<{ storedBytes: number; readAll: boolean }> {
    const { target, region, manner, identity } = transfer;
    const scratch = stages.length > 1 ? this.#scratchFor(transfer.store) : undefined;
    const folder =
      STAGE_PREFIX +
      machine.hashOf([identity, target.name, region, transfer.store?.transactional && crypto.randomUUID()]);
    if (manner !== "resume") await scratch?.remove(folder);
    let [source, storedBytes, readAll] = [transfer.source, 0, false];
    try {
      for (const [step, stage] of stages.entries()) {
        const last = step === stages.length - 1;
        const into = last
          ? target
          : temporaryTarget(scratch!, `${folder}/${step}-${stage.chunks.join("x")}`, target, stage);
        const result = await this.copier.run({
          source,
          target: into,
          region,
          stage,
          label: `writing ${target.name}${stages.length > 1 ? `, stage ${step + 1} of ${stages.length}` : ""}`,
          resume: manner === "resume",
          merge: last && manner !== "fresh",
          missingChunks: step === 0 ? this.settings.missingChunks : "error",
          digest: step === 0 ? digest : undefined,
        });
        if (result.tally.outside > 0 && this.settings.outOfRange === "warn") {
          this.warnings.add(
            `${result.tally.outside} values of "${target.name}" were out of range, and hold the nearest.`,
          );
        }
        if (step === 0) readAll = result.skippedUnits === 0;
        [source, storedBytes] = [last ? source : into.reopen(), result.storedBytes];
      }
    } catch (error) {
      // Only a new store takes up its stages again.
      if (manner === "merge" || !transfer.store || transfer.store.transactional) await scratch?.remove(folder);
      throw error;
    }
    await scratch?.remove(folder);
    return { storedBytes, readAll };
  }
}

/** Uncompressed, since it is read once, at once, and mostly from the system's cache. */
function temporaryTarget(store: OutputStore, path: string, final: Target, { chunks }: Stage): Target {
  const { name, shape, dataType, unpacking } = final;
  const spec = { dims: [], unnamed: true, shape: [...shape], chunks, dataType, attrs: {}, storage: { codecs: [] } };
  const target = zarrTarget(store, path, arrayDocuments(2, spec), name);
  const unitBytes = elementCount(chunks) * bytesOfType(dataType);
  return {
    ...target,
    unpacking,
    storedBytes: async (index) => ((await target.storedBytes(index)) === unitBytes ? unitBytes : undefined),
    reopen() {
      const variable = target.reopen();
      return { ...variable, parts: variable.parts.map((part) => ({ ...part, unpacking })) };
    },
  };
}
