// The rank that a scheduler gives to a task, for `--ranks N` without `--rank`.
import { InputError } from "../core/errors.js";
import { describeSpans, spansOf } from "../runs/spans.js";

type Environment = Readonly<Record<string, string | undefined>>;

/** The index of a task in an array: of Slurm, PBS Professional, Torque, and an indexed job of Kubernetes. */
const INDEX_VARIABLES = ["SLURM_ARRAY_TASK_ID", "PBS_ARRAY_INDEX", "PBS_ARRAYID", "JOB_COMPLETION_INDEX"];

function countIn(environment: Environment, name: string): number | undefined {
  const text = environment[name]?.trim();
  if (!text) return undefined;
  if (/^\d+$/.test(text)) return Number(text);
  throw new InputError(`${name} is "${text}", which is no rank. Pass --rank I.`);
}

/** An array's index is the rank. Where `srun` starts several tasks for each index, they count on from one another. */
export function rankFromScheduler(ranks: number, environment: Environment = process.env): number {
  const count = (name: string): number | undefined => countIn(environment, name);
  const indexName = INDEX_VARIABLES.find((name) => count(name) !== undefined);
  // A batch script has SLURM_PROCID=0 too, but only the tasks of `srun` have a step.
  const stepTasks = count("SLURM_STEP_NUM_TASKS");
  const inStep = stepTasks === undefined ? 0 : (count("SLURM_PROCID") ?? 0);
  if (indexName === undefined) {
    if (ranks === (stepTasks ?? 1)) return inStep;
    if (stepTasks !== undefined) throw new InputError(`srun started ${stepTasks} tasks, and --ranks is ${ranks}.`);
    throw new InputError(
      `--ranks ${ranks} needs --rank I, unless this is a task of srun, of a Slurm or PBS array, or of an indexed ` +
        "Kubernetes job.",
    );
  }
  const [index, tasksEach] = [count(indexName)!, stepTasks ?? 1];
  // An array that counts from 1 would leave rank 0 out, so all its tasks stop, and not only the last.
  const lastIndex = Math.max(index, count("SLURM_ARRAY_TASK_MAX") ?? 0);
  if ((lastIndex + 1) * tasksEach <= ranks) return index * tasksEach + inStep;
  const each = tasksEach > 1 ? ` with ${tasksEach} tasks each` : "";
  throw new InputError(
    `${indexName} reaches ${lastIndex}${each}, and --ranks ${ranks} has the ranks 0 to ${ranks - 1}. Count the array from 0.`,
  );
}

/** Adds `rank` to the options of a task that has only `ranks`. A count that makes no sense is left for its command. */
export function withSchedulerRank<Options extends object>(options: Options, environment?: Environment): Options {
  const { rank, ranks, setupOnly, finish, dryRun } = options as Record<string, unknown>;
  const isTask = rank === undefined && !setupOnly && !finish && !dryRun;
  const count = Number(ranks);
  if (!isTask || !Number.isInteger(count) || count < 1) return options;
  return { ...options, rank: rankFromScheduler(count, environment) };
}

/** Ascending ranks, like `0-3,7`. */
export function rangesOf(ranks: readonly number[]): string {
  return describeSpans(spansOf(ranks), ",");
}
