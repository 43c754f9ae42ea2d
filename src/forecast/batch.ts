import { Resources } from "../core/resources.js";
import { isoTime } from "../core/time.js";
import type { DailyThresholds } from "../events/heatwaves/detector.js";
import { describePlace } from "../grids/latlon.js";
import type { Atmosphere } from "../models/atmosphere/atmosphere.js";
import { BlowUpError } from "../runs/blow-up.js";
import type { Batch, BatchOutput, SimulatorHost } from "../runs/experiment.js";
import type { Findings } from "../runs/findings.js";
import type { Span } from "../runs/spans.js";
import { timed } from "../runs/summary.js";
import type { Settings } from "./config.js";
import type { Ensemble, Members, SavedMembers } from "./ensemble.js";
import type { Layout } from "./layout.js";
import { areaMeans, tallyMetrics, type Means } from "./metrics.js";
import { recordFields, recordNests } from "./outputs.js";
import { Refinement, type SavedRefinement } from "./refinement.js";
import { DETECTION_SECONDS } from "./times.js";
import { Watch, type SavedWatch } from "./watch.js";

/** The host looks in at least this often, to notice a failure or an abort and to show progress. */
const MOST_QUEUED_STEPS = 32;

/** What all batches of a run share. */
export interface BatchContext extends SimulatorHost {
  settings: Settings;
  layout: Layout;
  ensemble: Ensemble;
  heatThresholds: DailyThresholds | undefined;
}

/** A checkpoint holds this, so a change to it needs a new checkpoint format. */
export interface SavedBatch extends SavedMembers {
  watch: SavedWatch;
  refinement: SavedRefinement;
  atStart: Means;
}

export async function requireHealthy(atmosphere: Atmosphere | undefined, where: string): Promise<void> {
  const failures = (await atmosphere?.failures()) ?? [];
  if (!atmosphere || failures.length === 0) return;
  const { startMs, stepSeconds } = atmosphere.options;
  const failed = failures.map(({ member, seconds, place, sigma }) => {
    const [time, hours] = [isoTime(startMs + 1000 * seconds), seconds / 3600];
    const at = `${time} (hour ${Number(hours.toFixed(2))}), at ${describePlace(place)} on sigma level ${sigma.toFixed(2)}`;
    return { member, hours, time, ...place, message: `Member ${member} blew up${where} at ${at}.` };
  });
  throw new BlowUpError(
    failed,
    `The step was ${Math.round(stepSeconds)} s: try a shorter --step-seconds, or smaller perturbations.`,
  );
}

/** Members of the atmosphere with their nests, which are searched for events as they step. */
export class AtmosphereBatch extends Resources implements Batch {
  readonly #context: BatchContext;
  #members!: Members;
  #watch!: Watch;
  #refinement!: Refinement;
  #atStart!: Means;

  private constructor(context: BatchContext) {
    super();
    this.#context = context;
  }

  static async open(context: BatchContext, members: Span, saved: SavedBatch | undefined): Promise<AtmosphereBatch> {
    const batch = new AtmosphereBatch(context);
    try {
      await batch.#begin(members, saved);
      return batch;
    } catch (error) {
      batch[Symbol.dispose]();
      throw error;
    }
  }

  get seconds(): number {
    return this.#members.domain.atmosphere.seconds;
  }

  async advance(towardsSeconds: number): Promise<void> {
    const { settings, layout, ensemble, timings } = this.#context;
    const stepsIn = (seconds: number): number => Math.round(seconds / ensemble.stepSeconds);
    const everySteps = settings.detection.everySteps ?? Math.max(1, stepsIn(DETECTION_SECONDS));
    const done = stepsIn(this.seconds);
    const count = Math.min(stepsIn(towardsSeconds) - done, everySteps - (done % everySteps), MOST_QUEUED_STEPS);
    await timed(timings, "stepSeconds", () => this.#step(count));
    if ((done + count) % everySteps === 0 || done + count === stepsIn(layout.outputSeconds.at(-1)!))
      await this.#search();
  }

  async record(output: BatchOutput): Promise<void> {
    const { atmosphere } = this.#members.domain;
    await recordFields(atmosphere, this.#context.layout, output);
    await recordNests(this.#refinement.open, this.#context.layout, output);
    await tallyMetrics(atmosphere, this.#atStart, output);
  }

  findings(): Findings {
    return { ...this.#watch.findings(), nests: this.#refinement.records };
  }

  async finish(): Promise<Findings> {
    return { ...(await this.#watch.finish()), nests: this.#refinement.records };
  }

  async save(): Promise<SavedBatch> {
    return {
      domain: await this.#members.domain.save(),
      driver: await this.#members.driver?.save(),
      watch: await this.#watch.save(),
      refinement: await this.#refinement.save(),
      atStart: this.#atStart,
    };
  }

  async #begin({ first, count }: Span, saved: SavedBatch | undefined): Promise<void> {
    const { settings, layout, ensemble, heatThresholds, tell } = this.#context;
    this.#members = this.keep(ensemble.batch(first, count, saved));
    const { atmosphere } = this.#members.domain;
    this.#watch = this.keep(new Watch(atmosphere, settings, heatThresholds, tell));
    this.#refinement = this.keep(new Refinement(atmosphere, layout.nests, this.#watch, tell));
    this.#atStart = saved?.atStart ?? (await areaMeans(atmosphere));
    if (!saved) return this.#search();
    this.#watch.restore(saved.watch);
    this.#refinement.restore(saved.refinement);
  }

  async #step(count: number): Promise<void> {
    const { domain, driver } = this.#members;
    for (let done = 0; done < count; done++) {
      await domain.step();
      await this.#refinement.step();
    }
    await requireHealthy(driver, " in the global run that drives the region");
    await requireHealthy(domain.atmosphere, "");
    for (const nest of this.#refinement.open) await requireHealthy(nest.atmosphere, " in its nest");
  }

  async #search(): Promise<void> {
    const { timings } = this.#context;
    const notices = await timed(timings, "detectSeconds", () => this.#watch.observe());
    // Opening and moving nests is part of what they cost.
    await timed(timings, "stepSeconds", () => this.#refinement.update(notices));
  }
}
