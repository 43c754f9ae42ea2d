// Decides what a process finds in its folder: room for a new run, a run to go on with, or a reason to refuse.
import { gitCommit } from "#runs/host";
import { InputError } from "../core/errors.js";
import { isoTime } from "../core/time.js";
import version from "../generated/version.js";
import { changesBetween, type Identity } from "./changes.js";
import { onDisk, type Destination } from "./destination.js";
import type { Experiment } from "./experiment.js";
import { restoreLane } from "./extension.js";
import { checkReplaceable, findRun, RunFolder } from "./run-folder.js";
import { lastingOptions, type RunSettings } from "./settings.js";
import { RUN_FORMAT_VERSION, zeroTimings, type CommonSummary } from "./summary.js";
import type { Job, Workshop } from "./workshop.js";

const MAX_TOLD_CHANGES = 10;

type RunRequest = Pick<Job, "experiment" | "settings">;

const configurationOf = ({ inputs, settings }: Job): object => ({
  ...inputs.configuration,
  ...lastingOptions(settings),
});

const hasMoreMembers = ({ members, convergence }: Experiment, { plan }: CommonSummary): boolean =>
  !convergence && members > plan.members;

/** A rank leaves the summary as it is, and a complete run changes only to grow. */
const reopens = ({ experiment, settings }: RunRequest, earlier: CommonSummary): boolean =>
  settings.rank === undefined && (earlier.status !== "complete" || hasMoreMembers(experiment, earlier));

function requireSameRun(
  { experiment, settings }: RunRequest,
  earlier: CommonSummary,
  now: Identity,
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

/** Refuses a run that differs from the `earlier` one that it is to go on with, or that would replace what must stay. */
async function checkFolder(
  request: RunRequest,
  earlier: CommonSummary | undefined,
  now: Identity,
  destination: Destination,
): Promise<void> {
  const { experiment, settings } = request;
  const overwrite = !earlier && settings.overwrite && settings.rank === undefined;
  const inputs = now.inputs.map(({ path }) => path);
  if (earlier) requireSameRun(request, earlier, now, destination);
  else await checkReplaceable(destination, overwrite, inputs);
  if (!earlier || reopens(request, earlier))
    await destination.exportOf(experiment)?.check(experiment, { overwrite, inputs, earlier });
}

/** The run that is being replaced may have had another format. What is not known to be its own is left alone. */
async function removeOldExport({ experiment, inputs }: Job, destination: Destination): Promise<void> {
  try {
    const earlier = await findRun(destination);
    const old = earlier && earlier.exported !== experiment.exported ? destination.exportOf(earlier) : undefined;
    await old?.check(experiment, { overwrite: false, inputs: inputs.sources, earlier });
    await old?.remove();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
}

/** Whatever can be refused is tried before an earlier run is replaced. */
async function setUp(job: Job, destination: Destination, workshop: Workshop): Promise<RunFolder> {
  const { experiment, settings, inputs, signal } = job;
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
  await removeOldExport(job, destination);
  await destination.exportOf(experiment)?.remove();
  await files.begin(fixedValues);
  return files;
}

async function goOnWith(job: Job, earlier: CommonSummary, destination: Destination): Promise<RunFolder> {
  const { experiment, settings, warn } = job;
  const files = new RunFolder(destination, experiment, earlier);
  if (!reopens(job, earlier)) return files;
  if (earlier.packageVersion !== version)
    warn(
      `Isotach ${earlier.packageVersion} began this run and ${version} goes on with it, so its bits may differ from either's.`,
    );
  if (earlier.status === "complete") await restoreLane(experiment, files, warn);
  earlier.configuration = { ...earlier.configuration, ...configurationOf(job) };
  earlier.plan.ranks = settings.ranks ?? earlier.plan.ranks;
  if (hasMoreMembers(experiment, earlier)) earlier.plan.members = experiment.members;
  await files.reopen();
  return files;
}

/** Refuses a set-up that the folder would refuse, as far as that shows without reading the inputs. It writes nothing. */
export async function checkSetUp(experiment: Experiment, settings: RunSettings, configuration: object): Promise<void> {
  const destination = onDisk(settings.out!);
  const earlier = settings.resume || settings.extend ? await findRun(destination) : undefined;
  await checkFolder({ experiment, settings }, earlier, { configuration, inputs: earlier?.inputs ?? [] }, destination);
}

/** The process must hold the lock on its members. */
export async function admit(job: Job, destination: Destination, workshop: Workshop): Promise<RunFolder> {
  const { resume, extend, rank } = job.settings;
  const enter = async (earlier: CommonSummary | undefined): Promise<RunFolder> => {
    await checkFolder(job, earlier, { configuration: configurationOf(job), inputs: job.fingerprints }, destination);
    return earlier ? goOnWith(job, earlier, destination) : setUp(job, destination, workshop);
  };
  const earlier = resume || extend || rank !== undefined ? await findRun(destination) : undefined;
  if (earlier || rank === undefined) return enter(earlier);
  // Ranks that start together find nothing, and the first of them sets the run up.
  return destination.inTurn(async () => enter(await findRun(destination)), job);
}
