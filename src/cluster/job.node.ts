// A command as a job: what its three steps run, where it keeps its scripts, and what tells it from other jobs.
import { basename, resolve } from "node:path";
import { canonical, isLocal } from "../archive/locations.js";
import { hashOf } from "../archive/machine.node.js";
import { InputError } from "../core/errors.js";
import { withOut } from "../forecast/out.js";
import { readConfigFile } from "../stores/config-file.js";
import type { JobKind } from "./kinds.js";

const FORMAT_VERSION = 1;
const MAX_NAME_LETTERS = 24;

/** By the key of each option that a job cannot have, the reason. */
const REFUSED = {
  rank: "--rank is given to each task by the array",
  ranks: "--ranks is an option of submit, so it goes before --",
  dryRun: "--dry-run is an option of submit, so it goes before --",
  setupOnly: "--setup-only is one of the steps that submit queues",
  finish: "--finish is one of the steps that submit queues",
  serve: "--serve cannot go with a job. Follow it with: isotach report RUN --serve",
};

export interface CommandLine {
  /** The words that start Isotach. */
  program: string[];
  kind: JobKind;
  /** All that follows the command's name, and the same as its parser reads it. */
  args: string[];
  operands: string[];
  options: Record<string, unknown>;
}

export interface Job extends Pick<CommandLine, "program" | "kind"> {
  /** Undefined for sidecars of references. */
  output: string | undefined;
  overwrite: boolean;
  /** Of a forecast: the set-up may add members. */
  extend: boolean;
  ranks: number;
  /** The same for all jobs that write one output. */
  name: string;
  /** The same for submissions of one command line and configuration. */
  request: string;
  workingFolder: string;
  /** For scripts and logs. */
  folder: string;
  /** Without --overwrite, --resume and --extend, which go to single steps. */
  args: string[];
}

function outputOf({ kind, operands, options }: CommandLine, config: Record<string, unknown>): string | undefined {
  if (kind === "convert" && operands.length < 2) throw new InputError("Name the input and then the output.");
  const key = kind === "rechunk" ? "output" : "out";
  const named = kind === "convert" ? operands.at(-1) : (options[key] ?? config[key]);
  const output = kind === "forecast" ? withOut({ ...config, out: named }).out : named;
  if (output && typeof output === "string") return output;
  if (kind !== "refs") throw new InputError(`Name the output with --${key}.`);
  return undefined;
}

export async function jobOf(line: CommandLine, ranks: number, jobFolder: string | undefined): Promise<Job> {
  const { program, kind, options, operands } = line;
  const configFile = kind === "forecast" || kind === "prepare" ? operands[0] : (options.config as string | undefined);
  const config = (configFile === undefined ? {} : await readConfigFile(configFile)) as Record<string, unknown>;
  const isSet = (value: unknown): boolean => (value ?? false) !== false;
  for (const [key, reason] of Object.entries(REFUSED)) if (isSet(options[key])) throw new InputError(`${reason}.`);
  const everyStepWouldRead = ["overwrite", ...Object.keys(REFUSED)].find((key) => isSet(config[key]));
  if (everyStepWouldRead)
    throw new InputError(`${configFile}: every step of the job would read "${everyStepWouldRead}". Take it out.`);

  const output = outputOf(line, config);
  const args = line.args.filter(
    (arg) => !(["--overwrite", "--resume", "--extend"].includes(arg) && options[arg.slice(2)]),
  );
  const subject = (output === undefined ? operands : [output]).map(canonical);
  const label = basename(subject[0] ?? "")
    .replace(/[^\w.-]+/g, "_")
    .slice(0, MAX_NAME_LETTERS);
  const name = `isotach-${label}-${hashOf(subject).slice(0, 8)}`;
  const workingFolder = process.cwd();
  return {
    program,
    kind,
    args,
    output,
    overwrite: options.overwrite === true,
    extend: options.extend === true,
    ranks,
    name,
    request: hashOf([FORMAT_VERSION, workingFolder, kind, args, config, ranks]),
    workingFolder,
    folder: resolve(jobFolder ?? `${output !== undefined && isLocal(output) ? subject[0] : name}.jobs`),
  };
}

/** The flags that make the command its set-up. */
export function setUpFlags({ kind, ranks, overwrite, extend }: Job): string[] {
  const manner = overwrite ? ["--overwrite"] : kind === "forecast" ? [extend ? "--extend" : "--resume"] : [];
  return [kind === "prepare" ? "--dry-run" : "--setup-only", "--ranks", String(ranks), ...manner];
}

/** Flags go first, where neither a `--` nor a list of files can take them in. */
export const commandWith = ({ kind, args }: Job, flags: string[]): string[] => [kind, ...flags, ...args];

export function lastCommand(job: Job): string[] {
  if (job.kind === "forecast") return ["combine", "--", job.output!];
  if (job.kind === "prepare") return commandWith(job, job.overwrite ? ["--overwrite"] : []);
  return commandWith(job, ["--finish", "--ranks", String(job.ranks)]);
}
