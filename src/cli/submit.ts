import { fileURLToPath } from "node:url";
import { Argument, type Command } from "commander";
import type { CommandLine } from "../cluster/job.node.js";
import { JOB_KINDS, type JobKind } from "../cluster/kinds.js";
import { rangesOf } from "../cluster/rank.js";
import type { Submission } from "../cluster/submit.node.js";
import { InputError } from "../core/errors.js";
import { printResult } from "./print.js";
import { ProgressDisplay, withInterrupt } from "./progress.js";

interface Flags {
  dryRun?: boolean;
  wait?: boolean;
  jobFolder?: string;
}

function describe({ status, folder, ranks, ids, scripts }: Submission): string {
  if (scripts) return scripts["submit.sh"]!;
  if (status === "complete") return "The job is complete.";
  const names = {
    setup: "the set-up",
    tasks: `${ranks.length === 1 ? "rank" : "ranks"} ${rangesOf(ranks)}`,
    last: "the last step",
  };
  const steps = Object.entries(names).flatMap(([step, name]) => {
    const id = ids[step as keyof typeof names];
    return id ? `${name} as job ${id}` : [];
  });
  return `${status === "queued" ? "Queued" : "Nothing was added. Still queued"}: ${steps.join(", ")}.\nScripts and logs are in ${folder}`;
}

/** The job's own command reads its arguments, so that they mean the same here as there. */
function commandLineOf(kind: JobKind, args: string[], submit: Command): CommandLine {
  const command = submit.parent!.commands.find((one) => one.name() === kind)!;
  const { operands, unknown } = command.parseOptions(args);
  if (unknown.length > 0) throw new InputError(`Neither submit nor ${kind} has the option ${unknown[0]}.`);
  const program = [process.execPath, fileURLToPath(new URL("main.js", import.meta.url))];
  return { program, kind, args, operands, options: command.opts() };
}

async function act(kind: JobKind, args: string[], flags: Flags, command: Command): Promise<void> {
  const { dryRun, wait, jobFolder, ...asked } = flags;
  if (dryRun && wait) throw new InputError("A dry run queues nothing to --wait for.");
  const resources = (await import("../cluster/resources.js")).resourcesOf(asked);
  const { jobOf } = await import("../cluster/job.node.js");
  const job = await jobOf(commandLineOf(kind, args, command), resources.ranks, jobFolder);
  const { planJob, submitJob } = await import("../cluster/submit.node.js");
  using display = new ProgressDisplay();
  const result = await withInterrupt(async (signal): Promise<Submission> => {
    const options = { signal, onProgress: display.update };
    const submission = await (dryRun ? planJob : submitJob)(job, resources, options);
    if (!wait || submission.status === "complete") return submission;
    display.note(describe(submission));
    await (await import("../cluster/wait.node.js")).waitForJob(job, submission.ids, options);
    return { ...submission, status: "complete" };
  });
  display[Symbol.dispose]();
  // What a dry run prints may be piped to a shell.
  printResult(command, result, (one) => (dryRun && !one.scripts ? "# " : "") + describe(one));
}

export function addSubmit(program: Command): void {
  program
    .command("submit")
    .description("run a command on a Slurm cluster, as a set-up, an array of ranks and a last step")
    .addArgument(new Argument("<command>", "what to run").choices(JOB_KINDS))
    .argument("[arguments...]", "its arguments and options, as without submit")
    .allowUnknownOption()
    .requiredOption("--ranks <N>", "how many tasks share the work")
    .option("--max-running <count>", "the most tasks that run at once")
    .option("--partition <name>", "or the queue of PBS")
    .option("--account <name>", "to be charged")
    .option("--gpus <count>", "for each task; with a type, like a100:1")
    .option("--cpus <count>", "for each task")
    .option("--mem <size>", "for each task, such as 16GB")
    .option("--time <duration>", "for each task, such as 90min, 2h or 1:30:00")
    .option("--directive <text>", "one more, such as --qos=long; may be repeated", (text, earlier: string[] = []) => [
      ...earlier,
      text,
    ])
    .option("--job-folder <folder>", "for scripts and logs (default: the output's name and .jobs)")
    .option("--scheduler <name>", "slurm (the default), or with --dry-run pbs")
    .option("--dry-run", "print the scripts, and queue nothing")
    .option("--wait", "show progress until the job ends, and fail if it does")
    .action(act);
}
