import { messageOf } from "../core/errors.js";
import { Checkpoints, type Checkpoint } from "./checkpoints.js";
import type { Batch } from "./experiment.js";
import { writeNews } from "./lanes.js";
import { emptyLedger, settledIn, type LaneRecord, type Ledger } from "./ledger.js";
import { Pace } from "./pace.js";
import type { RunFolder } from "./run-folder.js";
import type { RunSettings } from "./settings.js";
import { sizeOf } from "./spans.js";
import { timed, type Timings } from "./summary.js";

const CHECKPOINT_SECONDS = 60;
const NEWS_SECONDS = 2;

/** Keeps a lane's ledger on disk: as checkpoints to resume from, and as news for those who follow the run. */
export class Logbook implements LaneRecord {
  readonly root: string;
  readonly ledger: Ledger;
  /** The last one. */
  checkpoint: Checkpoint | undefined;
  readonly #files: RunFolder;
  readonly #checkpoints: Checkpoints;
  readonly #checkpointPace: Pace | undefined;
  readonly #newsPace = new Pace(NEWS_SECONDS, true);
  readonly #startedMs: number;
  /** What followers were last told, whose sums they may still be reading. */
  #told: Ledger | undefined;

  private constructor(
    root: string,
    files: RunFolder,
    checkpoints: Checkpoints,
    last: Checkpoint | undefined,
    settings: RunSettings,
    timings: Timings,
  ) {
    const everySeconds = settings.checkpoints?.everySeconds;
    const ledger = structuredClone(last?.ledger) ?? emptyLedger();
    for (const part of Object.keys(timings) as (keyof Timings)[]) timings[part] += ledger.timings[part];
    this.root = root;
    this.ledger = { ...ledger, timings };
    this.checkpoint = last;
    this.#files = files;
    this.#checkpoints = checkpoints;
    this.#checkpointPace = settings.checkpoints
      ? new Pace(everySeconds ?? CHECKPOINT_SECONDS, everySeconds === undefined)
      : undefined;
    this.#startedMs = performance.now() - 1000 * timings.totalSeconds;
  }

  /** From its last sound checkpoint. What that had spent is added to `timings`, which becomes the ledger's. */
  static async open(
    root: string,
    files: RunFolder,
    settings: RunSettings,
    timings: Timings,
    warn: (message: string) => void,
  ): Promise<Logbook> {
    const checkpoints = new Checkpoints(files.destination.folder, root);
    return new Logbook(root, files, checkpoints, await checkpoints.recover(warn), settings, timings);
  }

  updateClock(): void {
    this.ledger.timings.totalSeconds = (performance.now() - this.#startedMs) / 1000;
  }

  /** Between steps, with the open batch if there is one. True if it wrote a checkpoint. */
  async keepUp(batch?: Batch, isStopping = false): Promise<boolean> {
    const pace = this.#checkpointPace;
    const isDue = pace !== undefined && (isStopping || pace.isDue);
    if (isDue) await pace.run(() => this.#save(batch));
    if (this.#newsPace.isDue) await this.#newsPace.run(() => this.#tell());
    if (isDue || !batch) await this.#checkpoints.prune([this.ledger, ...(this.#told ? [this.#told] : [])]);
    return isDue;
  }

  /** At the lane's end: saves the members that have been settled since the last checkpoint. */
  async close(error?: unknown): Promise<void> {
    const settled = (ledger: Ledger): number => sizeOf(settledIn(ledger));
    if (settled(this.ledger) > settled(this.checkpoint?.ledger ?? emptyLedger())) await this.#save(undefined);
    await this.#tell(error === undefined ? undefined : messageOf(error));
  }

  #save(batch: Batch | undefined): Promise<void> {
    return timed(this.ledger.timings, "checkpointSeconds", async () => {
      const saved = await batch?.save();
      await this.#files.written();
      this.updateClock();
      const ledger = batch ? this.ledger : { ...this.ledger, batch: null };
      this.checkpoint = await this.#checkpoints.save(ledger, saved, this.#files.destination.flush);
    });
  }

  #tell(error?: string): Promise<void> {
    this.updateClock();
    this.#told = { ...this.ledger };
    return writeNews(this.#files.destination.folder, this.root, { ledger: this.ledger, error });
  }
}
