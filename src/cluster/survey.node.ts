// Before anything is queued: whether the command would be refused, and what of it is left to do.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { InputError, IsotachError } from "../core/errors.js";
import { readProgress } from "../runs/follow.js";
import { commandWith, setUpFlags, type Job } from "./job.node.js";

const BAD_INPUT = 2;

/** The set-up's script writes the job's `request` to this file of its folder, once it has ended well. */
export const SET_UP_FILE = "set-up.done";

export interface Survey {
  complete: boolean;
  missingRanks: number[];
}

export const readNote = (job: Job, name: string): Promise<string | undefined> =>
  readFile(join(job.folder, name), "utf8").then(
    (content) => content.trim(),
    () => undefined,
  );

/** The command's own dry run, which says on stderr why it refuses. */
async function dryRun(job: Job, flags: string[], signal: AbortSignal | undefined): Promise<Partial<Survey>> {
  const [file, ...words] = [...job.program, ...commandWith(job, ["--json", ...new Set(["--dry-run", ...flags])])];
  const child = spawn(file!, words, { stdio: ["ignore", "pipe", "inherit"], signal });
  const [report, [status]] = await Promise.all([text(child.stdout), once(child, "close") as Promise<[number | null]>]);
  if (status === 0) return JSON.parse(report) as Partial<Survey>;
  throw new (status === BAD_INPUT ? InputError : IsotachError)(
    `The dry run of ${job.kind} failed, so nothing was queued.`,
  );
}

/** The output tells what is missing. But only if this very request was set up there is a whole one the job's own. */
export async function survey(job: Job, signal?: AbortSignal): Promise<Survey> {
  const { kind, ranks } = job;
  const goesOn = !job.overwrite && (await readNote(job, SET_UP_FILE)) === job.request;
  const hasFinish = kind !== "forecast" && kind !== "prepare";
  const report = await dryRun(job, goesOn && hasFinish ? ["--finish", "--ranks", `${ranks}`] : setUpFlags(job), signal);
  // A forecast's dry run has compared the configuration with the folder's, all but the members that are to be added.
  const isSameRun = kind === "forecast" && (goesOn || !(job.overwrite || job.extend));
  const progress = isSameRun ? await readProgress(job.output!, ranks) : undefined;
  if (progress) return { complete: progress.status === "complete", missingRanks: progress.missingRanks };
  const complete = report.complete === true && !job.overwrite;
  return { complete, missingRanks: complete ? [] : (report.missingRanks ?? [...Array(ranks).keys()]) };
}
