import { withClaim } from "../archive/claims.js";
import { checkWritable, localOutput } from "../archive/machine.node.js";
import { InputError } from "../core/errors.js";
import type { JobOptions } from "../core/progress.js";
import type { Job } from "./job.node.js";
import type { Resources } from "./resources.js";
import { queueingScript, scriptsOf } from "./scripts.node.js";
import { entriesOf, queue, type StepIds } from "./slurm.node.js";
import { readNote, survey } from "./survey.node.js";

/** Holds the `request` of the latest submission. */
const REQUEST_FILE = "request";

export interface Submission {
  status: "planned" | "queued" | "already queued" | "complete";
  /** Of the scripts and logs. */
  folder: string;
  /** Those that are to run. */
  ranks: number[];
  /** Slurm's numbers for the steps. */
  ids: StepIds;
  /** Of a plan: the scripts by their names, and `submit.sh`, which writes and queues them. */
  scripts?: Record<string, string>;
}

/** Checks a job and makes its scripts. It asks no scheduler, and writes nothing. */
export async function planJob(job: Job, resources: Resources, { signal }: JobOptions): Promise<Submission> {
  const { complete, missingRanks: ranks } = await survey(job, signal);
  if (complete) return { status: "complete", folder: job.folder, ranks, ids: {} };
  const steps = scriptsOf(job, ranks, resources);
  const scripts = Object.fromEntries(steps.map(({ file, text }) => [file, text]));
  scripts["submit.sh"] = queueingScript(job, steps, resources);
  return { status: "planned", folder: job.folder, ranks, ids: {}, scripts };
}

async function stillQueued(job: Job): Promise<Submission | undefined> {
  const entries = (await entriesOf(job)).filter(({ ended }) => !ended);
  if (entries.length === 0) return undefined;
  const ids = Object.fromEntries(entries.map(({ step, id }) => [step, id]));
  if ((await readNote(job, REQUEST_FILE)) !== job.request) {
    throw new InputError(
      `A job with another command line is queued for this output. Wait for it, or: scancel ${Object.values(ids).join(" ")}`,
    );
  }
  const ranks = entries.filter(({ step }) => step === "tasks").map(({ rank }) => Number(rank));
  return { status: "already queued", folder: job.folder, ranks: ranks.sort((a, b) => a - b), ids };
}

/** Queues what is missing of a job in Slurm, unless some of it is still there. */
export async function submitJob(job: Job, resources: Resources, options: JobOptions): Promise<Submission> {
  if (resources.scheduler !== "slurm")
    throw new InputError("Scripts for PBS are only printed. Add --dry-run, and run what that prints with bash.");
  const { folder } = job;
  await checkWritable(folder);
  const earlier = await stillQueued(job);
  if (earlier) return earlier;
  const { complete, missingRanks: ranks } = await survey(job, options.signal);
  if (complete) return { status: "complete", folder, ranks, ids: {} };
  const scripts = scriptsOf(job, ranks, resources);
  return withClaim(localOutput(folder), { what: "submit" }, options, async (store): Promise<Submission> => {
    const meanwhile = await stillQueued(job);
    if (meanwhile) return meanwhile;
    for (const { file, text } of scripts) await store.write(file, text);
    await store.write(REQUEST_FILE, `${job.request}\n`);
    return { status: "queued", folder, ranks, ids: await queue(job, scripts) };
  });
}
