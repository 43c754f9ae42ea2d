// Decides what a process finds in its folder: room for a new run, a run to go on with, or a reason to refuse.
import { gitCommit } from "#runs/host";
import { InputError } from "../core/errors.js";
import { isoTime } from "../core/time.js";
import version from "../generated/version.js";
import { changesBetween } from "./changes.js";
import { onDisk, type Destination } from "./destination.js";
import type { Experiment } from "./experiment.js";
import { restoreLane } from "./extension.js";
import { checkReplaceable, findRun, RunFolder } from "./run-folder.js";
import { lastingOptions, type RunSettings } from "./settings.js";
import { RUN_FORMAT_VERSION, zeroTimings, type CommonSummary } from "./summary.js";
import type { Job, Workshop } from "./workshop.js";

const MAX_TOLD_CHANGES = 10;

const configurationOf = ({ inputs, settings }: Job): object => ({
  ...inputs.configuration,
  ...lastingOptions(settings),
});

const hasMoreMembers = ({ members, convergence }: Experiment, { plan }: CommonSummary): boolean =>
  !convergence && members > plan.members;

/** Whatever can be refused is tried before an earlier run is replaced. */
async function setUp(job: Job, destination: Destination, workshop: Workshop): Promise<RunFolder> {
  const { experiment, settings, inputs, signal } = job;
  const mayReplace = settings.overwrite && settings.rank === undefined;
  await checkReplaceable(destination, mayReplace, inputs.sources);
  await destination.exportOf(experiment)?.check(experiment, mayReplace);
  const commit = gitCommit();
  const { summary, fixedValues } = await workshop.use(async ({ gpu, simulator }) => ({
    fixedValues: await simulator.fixedValues(),
    summary: {
      formatVersion: RUN_FORMAT_VERSION,
      status: "running",
      exported: experiment.exported,
      packageVersion: version,
      gitCommit: await commit,
      configuration: configurationOf(job),
      inputs: job.fingerprints,
      start: inputs.startMs === undefined ? null : isoTime(inputs.startMs),
      plan: {
        members: experiment.members,
        hours: experiment.outputSeconds.at(-1)! / 3600,
        ranks: settings.ranks ?? null,
      },
      adapter: gpu.adapter,
      adapters: [],
      timeStepSeconds: simulator.stepSeconds,
      ...simulator.details,
      members: 0,
      failedMembers: [],
      batches: 0,
      converged: experiment.convergence ? false : null,
      peakGpuBytes: 0,
      nests: [],
      warnings: [],
      timings: zeroTimings(),
      metrics: [],
    } satisfies CommonSummary,
  }));
  signal?.throwIfAborted();
  const files = new RunFolder(destination, experiment, { ...summary, warnings: [...job.warnings] });
  await destination.exportOf(experiment)?.remove();
  await files.begin(fixedValues);
  return files;
}

function requireSameRun(
  { experiment, settings }: Pick<Job, "experiment" | "settings">,
  earlier: CommonSummary,
  now: Pick<CommonSummary, "configuration" | "inputs">,
  { folder }: Destination,
): void {
  const isLarger = hasMoreMembers(experiment, earlier);
  const mayGrow = isLarger && settings.extend && settings.rank === undefined;
  const before = {
    ...earlier,
    configuration: experiment.withDefaults?.(earlier.configuration) ?? earlier.configuration,
  };
  const changes = changesBetween(before, now, [...experiment.pathKeys, ...(mayGrow ? [experiment.membersKey] : [])]);
  if (changes.length === 0) return;
  const replace =
    settings.rank === undefined ? "start again with --overwrite" : "replace it with --setup-only --overwrite";
  const grow =
    isLarger && changes.length === 1
      ? `add members with --extend${settings.rank === undefined ? "" : " --setup-only"}, `
      : "";
  throw new InputError(
    [
      `${folder.nameOf("")} holds a run with another configuration:`,
      ...changes.slice(0, MAX_TOLD_CHANGES).map((change) => `  ${change}`),
      `Give the same one, ${grow}or ${replace}${settings.resume ? " in place of --resume" : ""}.`,
    ].join("\n"),
  );
}

async function goOnWith(job: Job, earlier: CommonSummary, destination: Destination): Promise<RunFolder> {
  const { experiment, settings, warn } = job;
  requireSameRun(job, earlier, { configuration: configurationOf(job), inputs: job.fingerprints }, destination);
  const files = new RunFolder(destination, experiment, earlier);
  const isLarger = hasMoreMembers(experiment, earlier);
  if (settings.rank !== undefined || (earlier.status === "complete" && !isLarger)) return files;
  await destination.exportOf(experiment)?.check(experiment, false, earlier);
  if (earlier.packageVersion !== version)
    warn(
      `Isotach ${earlier.packageVersion} began this run and ${version} goes on with it, so its bits may differ from either's.`,
    );
  if (earlier.status === "complete") await restoreLane(experiment, files, warn);
  earlier.configuration = { ...earlier.configuration, ...configurationOf(job) };
  earlier.plan.ranks = settings.ranks ?? earlier.plan.ranks;
  if (isLarger) earlier.plan.members = experiment.members;
  await files.reopen();
  return files;
}

/** Refuses a set-up that the folder would refuse, as far as that shows without reading the inputs. It writes nothing. */
export async function checkSetUp(experiment: Experiment, settings: RunSettings, configuration: object): Promise<void> {
  const destination = onDisk(settings.out!);
  const earlier = settings.resume || settings.extend ? await findRun(destination) : undefined;
  if (earlier)
    requireSameRun({ experiment, settings }, earlier, { configuration, inputs: earlier.inputs }, destination);
  else await checkReplaceable(destination, settings.overwrite, []);
  await destination.exportOf(experiment)?.check(experiment, settings.overwrite && !earlier, earlier);
}

/** The process must hold the lock on its members. */
export async function admit(job: Job, destination: Destination, workshop: Workshop): Promise<RunFolder> {
  const { resume, extend, rank } = job.settings;
  const isRank = rank !== undefined;
  const earlier = resume || extend || isRank ? await findRun(destination) : undefined;
  if (earlier) return goOnWith(job, earlier, destination);
  if (!isRank) return setUp(job, destination, workshop);
  // Ranks that start together find nothing, and the first of them sets the run up.
  return destination.inTurn(async () => {
    const byAnother = await findRun(destination);
    return byAnother ? goOnWith(job, byAnother, destination) : setUp(job, destination, workshop);
  }, job);
}
