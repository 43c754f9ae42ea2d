import { chooseDevices, fingerprint, runOnDevices } from "#runs/host";
import { mapConcurrently } from "../core/concurrency.js";
import { messageOf } from "../core/errors.js";
import type { JobOptions } from "../core/progress.js";
import type { Events } from "../events/types.js";
import type { Gpu } from "../gpu/gpu.js";
import { admit } from "./admission.js";
import { combine, requireAllMembers } from "./combine.js";
import { destinationOf, onDisk, type Destination } from "./destination.js";
import { Device } from "./device.js";
import type { Experiment } from "./experiment.js";
import { mergedFindings, type Findings, type Notice } from "./findings.js";
import { Follower } from "./follow.js";
import { laneRoots, recoverLanes, withoutBatches } from "./lanes.js";
import { eventsOf, readEvents, RunFolder } from "./run-folder.js";
import { checkRunSettings, type RunSettings } from "./settings.js";
import { Simulation } from "./simulation.js";
import { shareOf } from "./spans.js";
import { requireSummary, type CommonSummary } from "./summary.js";
import { Totals } from "./totals.js";
import type { RunObserver, RunView } from "./view.js";
import { Workshop, type Job } from "./workshop.js";

const HASHES_AT_ONCE = 4;

export interface RunHooks extends JobOptions {
  gpu?: Gpu | undefined;
  onEvent?: ((notice: Notice) => void) | undefined;
  onWarning?: ((message: string) => void) | undefined;
  observe?: RunObserver | undefined;
}

export interface Outcome extends Pick<Destination, "openStore"> {
  summary: CommonSummary;
  events: Events;
}

function outcomeOf({ summary, destination: { openStore } }: RunFolder, events: Events): Outcome {
  return { summary, events, openStore };
}

function viewOf(files: RunFolder, findings: () => Pick<Findings, "cyclones" | "heatwaves">): RunView {
  const { folder, openStore } = files.destination;
  return {
    folder,
    openStore,
    async look() {
      const { cyclones, heatwaves } = findings();
      const summary = {
        ...files.summary,
        metrics: [...files.summary.metrics],
        nests: structuredClone(files.summary.nests),
      };
      // A failed write ends the run, and its page is still wanted.
      await files.written().catch(() => undefined);
      return { summary, cyclones, heatwaves };
    },
  };
}

async function alreadyComplete(files: RunFolder, { observe }: RunHooks, isOwner: boolean): Promise<Outcome> {
  const events = await readEvents(files.destination.folder, files.summary);
  if (isOwner) {
    await files.tidy();
    observe?.(viewOf(files, () => events));
  }
  return outcomeOf(files, events);
}

/** A lost device or a full disk may stop these writes too, and the first error is the one to tell. */
async function markFailed(
  experiment: Experiment,
  files: RunFolder,
  totals: Totals | undefined,
  error: unknown,
): Promise<void> {
  const quietly = (work: () => Promise<unknown>): Promise<unknown> => work().catch(() => undefined);
  totals?.describeIn(files.summary);
  Object.assign(files.summary, { status: "failed", error: messageOf(error) });
  const findings = totals?.findings() ?? mergedFindings([]);
  findings.warnings.push("The run is unfinished, and so is this list.");
  await quietly(() => files.writeEvents(eventsOf(findings)));
  await quietly(async () => experiment.conclude?.(files.store, findings, files.summary.plan.members));
  await quietly(() => files.publishStores());
  await quietly(() => files.writeSummary());
}

async function idleTotals(
  experiment: Experiment,
  { destination: { folder } }: RunFolder,
  warn: Job["warn"],
): Promise<Totals> {
  return new Totals(experiment, folder, withoutBatches(await recoverLanes(folder, await laneRoots(folder), warn)));
}

/** Runs a rank's share. The summary and the stores' metadata are shared, so they are left as they are. */
async function runShare(job: Job, files: RunFolder, workshop: Workshop, { observe }: RunHooks): Promise<Outcome> {
  const { experiment, settings } = job;
  const share = shareOf(experiment.members, settings.rank!, settings.ranks!);
  const follower = new Follower(experiment, files.destination, false);
  const changed = (): void => observe?.(follower);
  const totals =
    share.count === 0
      ? new Totals(experiment, files.destination.folder, [])
      : settings.devices
        ? await runOnDevices(job, files, share, changed)
        : await (await Simulation.open(job, files, workshop, share, changed)).run();
  totals.describeIn(files.summary);
  await totals.measureIn(files.summary);
  return outcomeOf(files, eventsOf(totals.findings()));
}

/** Runs all that is missing, completes the run, and keeps its folder true whatever happens. */
async function runWhole(job: Job, files: RunFolder, workshop: Workshop, { observe }: RunHooks): Promise<Outcome> {
  const { experiment, settings, warn } = job;
  let totals: Totals | undefined;
  const view = viewOf(files, () => totals?.findings() ?? mergedFindings([]));
  let simulation: Simulation | undefined;
  try {
    if (settings.devices) {
      const follower = new Follower(experiment, files.destination, true);
      totals = await runOnDevices(job, files, undefined, () => observe?.(follower));
    } else {
      simulation = await Simulation.open(job, files, workshop, undefined, () => observe?.(view));
      totals = simulation.totals;
      await simulation.run();
    }
    await requireAllMembers(files, totals);
    files.summary.warnings = [...new Set([...files.summary.warnings, ...job.warnings])];
    const ending = {
      ...job,
      ...settings,
      device: workshop.device,
      areStatisticsStored: simulation?.areStatisticsStored,
    };
    return outcomeOf(files, await combine(experiment, files, totals, ending));
  } catch (error) {
    await simulation?.stop(error);
    totals ??= await idleTotals(experiment, files, warn).catch(() => undefined);
    await markFailed(experiment, files, totals, error);
    throw error;
  } finally {
    observe?.(view);
  }
}

/** Takes an experiment through the stages that `settings` asks for: fetching, setting up, simulating and combining. */
export async function runExperiment(experiment: Experiment, settings: RunSettings, hooks: RunHooks): Promise<Outcome> {
  const startedMs = performance.now();
  const { rank, ranks, out } = settings;
  const { signal, onProgress, onEvent, gpu } = hooks;
  checkRunSettings(settings, experiment.convergence !== undefined);
  const warnings: string[] = [];
  const warn = (message: string): void => {
    if (warnings.includes(message)) return;
    warnings.push(message);
    hooks.onWarning?.(message);
  };
  const devices = settings.devices === undefined ? undefined : await chooseDevices(settings.devices);
  using inputs = await experiment.openInputs(warn, { signal, onProgress });
  const destination = destinationOf(out, experiment);
  const share = rank === undefined ? undefined : shareOf(experiment.members, rank, ranks!);
  await using _lock = await destination.lock(share, { signal, onProgress });
  const fingerprints = await mapConcurrently(inputs.sources, HASHES_AT_ONCE, (source) => fingerprint(source, signal));
  const job = { experiment, settings, inputs, fingerprints, gpu, devices, warn, warnings, onEvent, signal, onProgress };
  using workshop = new Workshop(job);
  const files = await admit(job, destination, workshop);
  workshop.timings.totalSeconds = (performance.now() - startedMs) / 1000;

  if (files.summary.status === "complete") return await alreadyComplete(files, hooks, !share);
  if (settings.setupOnly) return outcomeOf(files, eventsOf(mergedFindings([])));
  if (settings.devices) workshop[Symbol.dispose]();
  return await (share ? runShare : runWhole)(job, files, workshop, hooks);
}

/** The last step after ranks. It reads no input, and needs a device only for quantiles. */
export async function combineRun(experiment: Experiment, settings: RunSettings, hooks: RunHooks): Promise<Outcome> {
  const destination = onDisk(settings.out!);
  await using _lock = await destination.lock(undefined, hooks);
  const files = new RunFolder(destination, experiment, await requireSummary(destination.folder));
  if (files.summary.status === "complete") return await alreadyComplete(files, hooks, true);
  const warn = (message: string): void => {
    files.summary.warnings.push(message);
    hooks.onWarning?.(message);
  };
  const totals = await idleTotals(experiment, files, warn);
  await requireAllMembers(files, totals);
  using device = new Device(settings, hooks.gpu, warn);
  try {
    return outcomeOf(files, await combine(experiment, files, totals, { ...hooks, ...settings, device }));
  } catch (error) {
    await markFailed(experiment, files, totals, error);
    throw error;
  } finally {
    hooks.observe?.(viewOf(files, () => totals.findings()));
  }
}
