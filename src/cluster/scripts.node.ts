// The scripts of a job's steps. No path stands in a directive, where a line end could not stay text: each step opens its
// own log, and changes to the working folder itself.
import { join } from "node:path";
import { commandWith, lastCommand, setUpFlags, type Job } from "./job.node.js";
import { rangesOf } from "./rank.js";
import type { Resources } from "./resources.js";
import { directiveWord, shellWord } from "./shell.js";
import { SET_UP_FILE } from "./survey.node.js";

export const STEPS = ["setup", "tasks", "last"] as const;

export type Step = (typeof STEPS)[number];

export interface Script {
  step: Step;
  /** Its name in the job's folder. */
  file: string;
  /** The words of each of its directives, less the user's own. */
  options: string[][];
  text: string;
}

export const logOf = (step: Step, rank: number | string): string =>
  step === "tasks" ? `task-${rank}.log` : `${step}.log`;

function slurmOptions(name: string, step: Step, ranks: readonly number[], resources: Resources): string[][] {
  const { maxRunning, gpus, memoryMiB } = resources;
  const values = {
    "job-name": name,
    "open-mode": "append",
    "kill-on-invalid-dep": "yes",
    array: step === "tasks" ? rangesOf(ranks) + (maxRunning ? `%${maxRunning}` : "") : undefined,
    partition: resources.partition,
    account: resources.account,
    gres: gpus && `gpu:${gpus}`,
    "cpus-per-task": resources.cpus,
    mem: memoryMiB && `${memoryMiB}M`,
    time: resources.minutes,
  };
  return Object.entries(values).flatMap(([option, value]) => (value === undefined ? [] : [[`--${option}=${value}`]]));
}

function pbsOptions(name: string, step: Step, ranks: readonly number[], resources: Resources): string[][] {
  const { maxRunning, gpus, cpus, memoryMiB, minutes } = resources;
  const chunk = ["select=1", cpus && `ncpus=${cpus}`, gpus && `ngpus=${gpus}`, memoryMiB && `mem=${memoryMiB}mb`];
  // An array of PBS is one range, of two tasks or more.
  const isArray = step === "tasks" && ranks.length > 1;
  const options = [
    ["-N", name],
    ["-j", "oe"],
    ["-V"],
    ["-r", "y"],
    ["-J", isArray ? `0-${ranks.length - 1}${maxRunning ? `%${maxRunning}` : ""}` : undefined],
    ["-q", resources.partition],
    ["-A", resources.account],
    ["-l", chunk.filter(Boolean).join(":")],
    ["-l", minutes ? `walltime=${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:00` : undefined],
  ];
  return options.filter((words): words is string[] => !words.includes(undefined));
}

function commandsOf(job: Job, step: Step): string[] {
  const spell = (words: string[]): string => words.map(shellWord).join(" ");
  const isotach = spell(job.program);
  // With `exec`, the scheduler's SIGTERM ends the step only once Isotach has stopped in good order.
  if (step === "last") return [`exec ${isotach} ${spell(lastCommand(job))}`];
  if (step === "tasks") return [`exec ${isotach} ${job.kind} --rank "$rank" --ranks ${job.ranks} ${spell(job.args)}`];
  const note = `echo ${job.request} > ${shellWord(join(job.folder, SET_UP_FILE))}`;
  return [`${isotach} ${spell(commandWith(job, setUpFlags(job)))}`, note];
}

function rankLines(ranks: readonly number[], { scheduler }: Resources): string[] {
  if (scheduler === "slurm") return ["rank=$SLURM_ARRAY_TASK_ID"];
  return [`ranks=(${ranks.join(" ")})`, "rank=${ranks[${PBS_ARRAY_INDEX:-0}]}"];
}

/** For Slurm's own messages, as on a time limit. It expands `%` in the path, unless that has a backslash. */
export function slurmLogFlag({ folder }: Job): string {
  const path = join(folder, "slurm.log");
  return `--output=${path.includes("\\") ? path.replaceAll("\\", "\\\\") : path.replaceAll("%", "%%")}`;
}

/** With no rank to run, there is no array. */
export function scriptsOf(job: Job, ranks: readonly number[], resources: Resources): Script[] {
  const [mark, optionsOf] = resources.scheduler === "slurm" ? ["#SBATCH", slurmOptions] : ["#PBS", pbsOptions];
  const allowed = process.env.ISOTACH_ALLOW;
  return STEPS.filter((step) => step !== "tasks" || ranks.length > 0).map((step) => {
    const options = optionsOf(`${job.name}-${step}`, step, ranks, resources);
    const directives = [...options.map((words) => words.map(directiveWord).join(" ")), ...resources.directives];
    const lines = [
      "#!/usr/bin/env bash",
      ...directives.map((directive) => `${mark} ${directive}`),
      "set -eu",
      ...(step === "tasks" ? rankLines(ranks, resources) : []),
      `exec >> ${shellWord(job.folder)}/${logOf(step, "$rank")} 2>&1`,
      `cd ${shellWord(job.workingFolder)}`,
      ...(allowed ? [`export ISOTACH_ALLOW=${shellWord(allowed)}`] : []),
      ...commandsOf(job, step),
    ];
    return { step, file: `${step}.sh`, options, text: `${lines.join("\n")}\n` };
  });
}

/** The last step runs whatever became of the tasks, so that it can name those that are missing. */
export function dependencyOn({ setup, tasks }: Partial<Record<Step, string>>): string {
  return [setup && `afterok:${setup}`, tasks && `afterany:${tasks}`].filter(Boolean).join(",");
}

/** One script that writes the others to the job's folder, and queues them. */
export function queueingScript(job: Job, scripts: readonly Script[], { scheduler }: Resources): string {
  const ids: Partial<Record<Step, string>> = {};
  const queueing = scripts.map(({ step, file }) => {
    const after = dependencyOn(ids);
    const [command, dependency] =
      scheduler === "slurm"
        ? [`sbatch --parsable ${shellWord(slurmLogFlag(job))}`, "--dependency"]
        : ["qsub", "-W depend"];
    // After a semicolon, sbatch names the cluster.
    ids[step] = scheduler === "slurm" ? `\${${step}%;*}` : `$${step}`;
    return `${step}=$(${command}${after && ` ${dependency}="${after}"`} ${file})`;
  });
  const folder = shellWord(job.folder);
  return [
    `#!/usr/bin/env bash\nset -eu\nmkdir -p ${folder}\ncd ${folder}\n`,
    ...scripts.map(({ file, text }) => `cat > ${file} <<'END'\n${text}END\n`),
    ...queueing,
    `echo "Queued as ${Object.values(ids).join(" ")}"`,
  ].join("\n");
}
