// Slurm's commands.
import { execFile } from "node:child_process";
import { InputError, IsotachError } from "../core/errors.js";
import type { Job } from "./job.node.js";
import { dependencyOn, slurmLogFlag, STEPS, type Script, type Step } from "./scripts.node.js";

const ENDED = /^(COMPLETED|CANCELLED|FAILED|TIMEOUT|NODE_FAIL|PREEMPTED|BOOT_FAIL|DEADLINE|OUT_OF_MEMORY|REVOKED)/;
const UNREACHABLE = /unable to contact|timed out|configuration source|authentication|munge|connect/i;
/** A trial is refused for these, and the job itself would wait. */
const PASSING = /nodes are busy|node not available|currently not available|not available now/i;

export type StepIds = Partial<Record<Step, string>>;

/** A job of Slurm, or a task of an array. */
export interface Entry {
  id: string;
  step: Step;
  rank: string;
  state: string;
  ended: boolean;
  /** Why it waits. */
  reason: string;
}

function run(program: string, args: string[], cwd?: string): Promise<string> {
  // A user's filters for squeue would hide jobs.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("SQUEUE_")));
  return new Promise((resolve, reject) => {
    execFile(program, args, { cwd, env, maxBuffer: Infinity }, (cause, stdout, stderr) => {
      if (!cause) return resolve(stdout);
      const message =
        cause.code === "ENOENT"
          ? `Slurm's ${program} is not on the PATH. Submit from a login node, or print the scripts with --dry-run.`
          : `${program} failed:\n${stderr.trim() || cause.message}`;
      const isRefusal = program === "sbatch" && cause.code !== "ENOENT" && !UNREACHABLE.test(stderr);
      reject(new (isRefusal ? InputError : IsotachError)(message, { cause }));
    });
  });
}

/** All that Slurm remembers under a job's name, whoever queued it and from whichever folder. */
export async function entriesOf({ name }: Job): Promise<Entry[]> {
  const names = STEPS.map((step) => `${name}-${step}`);
  const format = "--format=%F|%j|%K|%T|%r";
  const table = await run("squeue", [
    "--noheader",
    "--all",
    "--array",
    "--states=all",
    `--name=${names.join()}`,
    format,
  ]);
  return table.split("\n").flatMap((line) => {
    const [id = "", own = "", rank = "", state = "", reason = ""] = line.trim().split("|");
    const step = STEPS[names.indexOf(own)];
    return step ? [{ id, step, rank, state, ended: ENDED.test(state), reason }] : [];
  });
}

/** Queues all the scripts, which are in the job's folder, or none. */
export async function queue(job: Job, scripts: readonly Script[]): Promise<StepIds> {
  // The directives are given again as flags, since SBATCH_* variables would outrank them.
  const sbatch = ({ options, file }: Script, ...flags: string[]): Promise<string> =>
    run("sbatch", [...options.flat(), slurmLogFlag(job), ...flags, file], job.folder);
  await sbatch(scripts.at(-2)!, "--test-only").catch((error: Error) => {
    if (!PASSING.test(error.message)) throw error;
  });
  const ids: StepIds = {};
  try {
    for (const script of scripts) {
      const after = dependencyOn(ids);
      const answer = await sbatch(script, "--parsable", ...(after ? [`--dependency=${after}`] : []));
      const id = /^(\d+)(;.*)?$/m.exec(answer)?.[1];
      if (!id) throw new IsotachError(`sbatch gave no job number: ${answer.trim()}`);
      ids[script.step] = id;
    }
  } catch (error) {
    if (ids.setup) await run("scancel", Object.values(ids));
    throw error;
  }
  return ids;
}
