import { Lane, type LaneHost } from "./lane.js";
import { laneRoot, laneRoots, missingFrom, recoverLanes, withoutBatches } from "./lanes.js";
import { memberHoursOpen, type LaneRecord } from "./ledger.js";
import { Logbook } from "./logbook.js";
import type { RunFolder } from "./run-folder.js";
import { between, sizeOf, type Span } from "./spans.js";
import { mostMembers } from "./store-layout.js";
import { Totals } from "./totals.js";
import type { Job, Workshop } from "./workshop.js";

/** Runs, in this process, the members of a rank's share or of the whole run that no lane has settled. */
export class Simulation {
  readonly totals: Totals;
  readonly #job: Job;
  readonly #files: RunFolder;
  readonly #log: Logbook;
  readonly #lane: Lane;
  readonly #share: Span | undefined;
  readonly #changed: () => void;

  private constructor(
    job: Job,
    files: RunFolder,
    workshop: Workshop,
    log: Logbook,
    others: LaneRecord[],
    share: Span | undefined,
    changed: () => void,
  ) {
    this.totals = new Totals(job.experiment, files.destination.folder, [...withoutBatches(others), log]);
    this.#job = job;
    this.#files = files;
    this.#log = log;
    this.#share = share;
    this.#changed = changed;
    const isAlone = !share && others.every(({ ledger }) => ledger.done.length === 0);
    const host: LaneHost = {
      isAlone,
      progressed: (detail) => this.#progressed(detail),
      ...(!share && this.#summaryKeeper()),
    };
    this.#lane = new Lane(job, workshop, files, log, host);
  }

  /** `changed` hears whenever there is something new to see. */
  static async open(
    job: Job,
    files: RunFolder,
    workshop: Workshop,
    share: Span | undefined,
    changed: () => void,
  ): Promise<Simulation> {
    const { folder } = files.destination;
    const root = laneRoot(share);
    const others = await recoverLanes(
      folder,
      (await laneRoots(folder, share)).filter((other) => other !== root),
      job.warn,
    );
    const log = await Logbook.open(root, files, job.settings, workshop.timings, job.warn);
    return new Simulation(job, files, workshop, log, others, share, changed);
  }

  get areStatisticsStored(): boolean {
    return this.#lane.areStatisticsStored;
  }

  async run(): Promise<Totals> {
    if (this.#share) await this.#runShare(this.#share);
    else await this.#iterate();
    this.#log.ledger.batch = null;
    this.#log.updateClock();
    return this.totals;
  }

  /** Saves what can be saved after a failure. */
  async stop(error: unknown): Promise<void> {
    await this.#log.close(error).catch(() => undefined);
  }

  async #runShare(share: Span): Promise<void> {
    try {
      await this.#lane.run(missingFrom(this.totals.lanes, share));
    } catch (error) {
      await this.stop(error);
      throw error;
    }
    await this.#log.close();
  }

  async #iterate(): Promise<void> {
    const { experiment, warn } = this.#job;
    const { summary } = this.#files;
    await this.totals.measureIn(summary);
    for (;;) {
      await this.#lane.run(missingFrom(this.totals.lanes, between(0, summary.plan.members)));
      if (!experiment.convergence) return;
      const { convergence = null } = summary.metrics.at(-1) as { convergence?: number | null };
      summary.converged = (convergence ?? Infinity) < experiment.convergence.threshold;
      if (summary.converged) return;
      if (summary.plan.members >= mostMembers(experiment)) break;
      summary.plan.members += experiment.members;
      await this.#files.publish();
    }
    warn(`The mean had not converged after ${summary.plan.members} members. Raise convergence.maxIterations.`);
  }

  #summaryKeeper(): Pick<LaneHost, "beginning" | "recorded"> {
    const { summary } = this.#files;
    const describe = (): void => {
      this.#log.updateClock();
      this.totals.describeIn(summary);
      this.#changed();
    };
    return {
      beginning: async (isRepeat) => {
        if (isRepeat) await this.totals.measureIn(summary);
        describe();
        await this.#files.written();
        await this.#files.writeSummary();
      },
      recorded: async (time) => {
        summary.metrics[time] = (await this.totals.metricsAt(time, summary))!;
        describe();
      },
    };
  }

  #progressed(detail: string): void {
    const { members, hours } = this.#files.summary.plan;
    const wanted = this.#share ?? between(0, members);
    const waiting = sizeOf(missingFrom(this.totals.lanes, wanted));
    const [completed, total] = [
      (wanted.count - waiting) * hours + memberHoursOpen(this.#log.ledger),
      wanted.count * hours,
    ];
    this.#job.onProgress?.({ stage: "stepping", completed, total, unit: "member-hours", detail });
    if (this.#share) this.#changed();
  }
}
