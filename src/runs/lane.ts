import { GpuMemoryError } from "../gpu/errors.js";
import { BlowUpError, describeLeftOut, whyTooMany } from "./blow-up.js";
import type { Batch, Simulator } from "./experiment.js";
import { mergedFindings } from "./findings.js";
import { distinctAdapters } from "./ledger.js";
import type { Logbook } from "./logbook.js";
import { Recorder } from "./recorder.js";
import type { RunFolder } from "./run-folder.js";
import { joined, spansOf, takeFront, without, type Span } from "./spans.js";
import { timed } from "./summary.js";
import { newGeneration } from "./sums-files.js";
import type { Job, Station, Workshop } from "./workshop.js";

/** Rounding in the times of steps. */
const SAME_SECONDS = 1e-3;

/** What a lane reports to. */
export interface LaneHost {
  /** No other lane has members, so this one's statistics can be the store's. */
  isAlone: boolean;
  /** Before each batch. `isRepeat` if one was given up, with the times that it had recorded. */
  beginning?(isRepeat: boolean): Promise<void>;
  /** The open batch has been recorded at this output time. */
  recorded?(time: number): Promise<void>;
  progressed(detail: string): void;
}

/** Runs members batch after batch on one device, through lost devices, lack of memory and members that blow up. */
export class Lane {
  /** The lane is alone, and its latest batch has run here from start to end, so the store's statistics are its own. */
  areStatisticsStored = false;
  readonly #job: Job;
  readonly #workshop: Workshop;
  readonly #files: RunFolder;
  readonly #log: Logbook;
  readonly #host: LaneHost;
  #detail = "";
  /** The time at which the open batch was started or restored. */
  #begunAtSeconds = 0;

  constructor(job: Job, workshop: Workshop, files: RunFolder, log: Logbook, host: LaneHost) {
    this.#job = job;
    this.#workshop = workshop;
    this.#files = files;
    this.#log = log;
    this.#host = host;
  }

  /** Settles every one of some members: it is done, or recorded as failed. */
  async run(members: readonly Span[]): Promise<void> {
    let waiting = joined(members);
    while (waiting.length > 0) {
      this.#job.signal?.throwIfAborted();
      let span: Span | undefined;
      try {
        await this.#workshop.use((station) =>
          this.#runBatch((span = this.#choose(waiting, station.simulator)), station),
        );
        waiting = without(waiting, [span!]);
        this.#workshop.device.madeProgress();
      } catch (error) {
        if (error instanceof BlowUpError) waiting = without(waiting, await this.#leaveOut(error));
        else if (error instanceof GpuMemoryError && span) this.#workshop.shrink(span.count, error);
        else throw error;
        continue;
      }
      await this.#log.keepUp();
    }
    this.#workshop.forgetNotices();
  }

  /** The last checkpoint's batch, if all of it is still to do and this device can go on with it. */
  #resumable(waiting: readonly Span[], simulator: Simulator): Span | undefined {
    const saved = this.#log.checkpoint?.ledger;
    if (!saved?.batch || saved.statistics?.id !== this.#log.ledger.statistics?.id) return undefined;
    const { members, stepSeconds } = saved.batch;
    const fits = members.count <= this.#workshop.batchSize && stepSeconds === simulator.stepSeconds;
    return fits && without([members], waiting).length === 0 ? members : undefined;
  }

  #choose(waiting: readonly Span[], simulator: Simulator): Span {
    return this.#resumable(waiting, simulator) ?? takeFront([...waiting], this.#workshop.batchSize)!;
  }

  async #runBatch(members: Span, { gpu, simulator }: Station): Promise<void> {
    const { ledger, checkpoint } = this.#log;
    const isRepeat = ledger.batch !== null;
    this.areStatisticsStored = false;
    const resumed = this.#resumable([members], simulator) === members ? checkpoint : undefined;
    ledger.adapters = distinctAdapters([...ledger.adapters, gpu.adapter]);
    ledger.batch = structuredClone(resumed?.ledger.batch) ?? {
      members,
      seconds: 0,
      stepSeconds: simulator.stepSeconds,
      computeSeconds: 0,
      statistics: newGeneration(),
      findings: mergedFindings([]),
    };
    await this.#host.beginning?.(isRepeat);

    using batch = await simulator.batch(members, await resumed?.saved());
    this.#begunAtSeconds = batch.seconds;
    const { statistics } = ledger.batch;
    for (const seconds of this.#job.experiment.outputSeconds.slice(statistics.tallies.length)) {
      while (batch.seconds < seconds - SAME_SECONDS) await this.#advance(batch, seconds);
      await timed(ledger.timings, "outputSeconds", () => this.#record(batch));
      ledger.peakGpuBytes = Math.max(ledger.peakGpuBytes, gpu.memory.peakBytes);
    }
    const findings = mergedFindings([ledger.findings, await batch.finish()]);
    Object.assign(ledger, { findings, statistics, done: joined([...ledger.done, members]), batch: null });
    ledger.batches++;
    this.areStatisticsStored = this.#host.isAlone && !resumed;
  }

  async #advance(batch: Batch, towardsSeconds: number): Promise<void> {
    const { signal } = this.#job;
    const { timings, batch: open } = this.#log.ledger;
    const isStopping = signal?.aborted;
    const isSaved = await this.#log.keepUp(batch, isStopping);
    if (isStopping) signal.throwIfAborted();
    if (isSaved && batch.seconds > this.#begunAtSeconds) this.#workshop.device.madeProgress();
    const before = timings.stepSeconds;
    await batch.advance(towardsSeconds);
    open!.computeSeconds += timings.stepSeconds - before;
    Object.assign(open!, { seconds: batch.seconds, findings: batch.findings() });
    this.#host.progressed(this.#detail);
  }

  async #record(batch: Batch): Promise<void> {
    const { experiment } = this.#job;
    const open = this.#log.ledger.batch!;
    const recorder = new Recorder(experiment, this.#files, this.#log, this.#host.isAlone);
    await batch.record(recorder);
    open.statistics.tallies.push(recorder.total);
    open.findings = batch.findings();
    this.#detail = experiment.describe(recorder.total);
    await this.#host.recorded?.(recorder.time);
    this.#host.progressed(this.#detail);
  }

  /** The others of their batch start again, so that no time's statistics hold a member that failed later. */
  async #leaveOut({ failures, remedy }: BlowUpError): Promise<Span[]> {
    const { ledger } = this.#log;
    const failed = [...ledger.failed, ...failures];
    const reason = whyTooMany(failed, this.#files.summary.plan.members, this.#job.settings.maxFailedShare);
    if (reason) throw new BlowUpError(failures, `${reason} ${remedy} The output up to then is readable.`);
    for (const failure of failures) {
      await this.#files.removeMember(failure.member);
      this.#job.warn(describeLeftOut(failure));
    }
    ledger.failed = failed;
    return spansOf(failures.map(({ member }) => member));
  }
}
