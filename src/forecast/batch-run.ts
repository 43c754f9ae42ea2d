import { IsotachError } from "../core/errors.js";
import { describePlace } from "../grids/latlon.js";
import type { Atmosphere, Failure } from "../models/atmosphere/atmosphere.js";
import type { Settings } from "./config.js";
import type { Batch } from "./ensemble.js";
import type { Layout } from "./layout.js";
import { Refinement, type NestNotice } from "./refinement.js";
import type { Timings } from "./summary.js";
import { DETECTION_SECONDS, isoTime } from "./times.js";
import type { Watch } from "./watch.js";

/** The host looks in at least this often, to notice a failure or an abort and to show progress. */
const MOST_QUEUED_STEPS = 32;

/** A member reached a value that no weather has. What was written before stays readable. */
export class BlowUpError extends IsotachError {
  readonly member: number;
  readonly time: string;
  readonly lat: number;
  readonly lon: number;

  constructor(
    { member, seconds, place, sigma }: Failure,
    { startMs, stepSeconds }: Atmosphere["options"],
    where: string,
  ) {
    const time = isoTime(startMs + 1000 * seconds);
    super(
      `Member ${member} blew up${where} at ${time} (hour ${Number((seconds / 3600).toFixed(2))}), at ${describePlace(place)} on sigma level ${sigma.toFixed(2)}.\n` +
        `The step was ${Math.round(stepSeconds)} s: try a shorter --step-seconds, or smaller perturbations. The output up to then is readable.`,
    );
    this.member = member;
    this.time = time;
    this.lat = place.lat;
    this.lon = place.lon;
  }
}

/** What a batch reports to. */
export interface BatchHost {
  settings: Settings;
  layout: Layout;
  watch: Watch;
  timings: Timings;
  signal: AbortSignal | undefined;
  /** `stepSeconds` is what this batch has spent on stepping so far. */
  output(atmosphere: Atmosphere, nests: Refinement["open"], index: number, stepSeconds: number): Promise<void>;
  progressed(atmosphere: Atmosphere): void;
  nestOpened(notice: NestNotice): void;
}

export async function timed<T>(timings: Timings, part: keyof Timings, work: () => Promise<T>): Promise<T> {
  const startedMs = performance.now();
  try {
    return await work();
  } finally {
    timings[part] += (performance.now() - startedMs) / 1000;
  }
}

export async function requireHealthy(atmosphere: Atmosphere | undefined, where: string): Promise<void> {
  const [first] = (await atmosphere?.failures()) ?? [];
  if (atmosphere && first) throw new BlowUpError(first, atmosphere.options, where);
}

/** Steps a batch from the start to the end, searching it and writing it on the way. */
export async function runBatch({ domain, driver }: Batch, host: BatchHost): Promise<void> {
  const { settings, layout, watch, timings } = host;
  const { atmosphere } = domain;
  const { stepSeconds } = atmosphere.options;
  const outputSteps = layout.outputSeconds.map((seconds) => Math.round(seconds / stepSeconds));
  const everySteps = settings.detection.everySteps ?? Math.max(1, Math.round(DETECTION_SECONDS / stepSeconds));
  const stepSecondsBefore = timings.stepSeconds;
  using refinement = new Refinement(atmosphere, layout.nests, watch, (notice) => host.nestOpened(notice));
  const search = async (): Promise<void> => {
    const notices = await timed(timings, "detectSeconds", () => watch.observe(atmosphere));
    // Opening and moving nests is part of what they cost.
    await timed(timings, "stepSeconds", () => refinement.update(notices));
  };
  const advance = async (count: number): Promise<void> => {
    for (let done = 0; done < count; done++) {
      await domain.step();
      await refinement.step();
    }
    await requireHealthy(driver, " in the global run that drives the region");
    await requireHealthy(atmosphere, "");
    for (const nest of refinement.open) await requireHealthy(nest.atmosphere, " in its nest");
  };

  await search();
  let steps = 0;
  for (const [index, outputStep] of outputSteps.entries()) {
    while (steps < outputStep) {
      host.signal?.throwIfAborted();
      const count = Math.min(outputStep - steps, everySteps - (steps % everySteps), MOST_QUEUED_STEPS);
      await timed(timings, "stepSeconds", () => advance(count));
      steps += count;
      if (steps % everySteps === 0 || steps === outputSteps.at(-1)) await search();
      host.progressed(atmosphere);
    }
    await timed(timings, "outputSeconds", () =>
      host.output(atmosphere, refinement.open, index, timings.stepSeconds - stepSecondsBefore),
    );
  }
  await watch.finishBatch(atmosphere);
}
