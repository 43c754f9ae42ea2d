import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { IsotachError } from "../core/errors.js";
import type { JobOptions, Progress } from "../core/progress.js";
import { readProgress } from "../runs/follow.js";
import type { Job } from "./job.node.js";
import { logOf } from "./scripts.node.js";
import { entriesOf, type Entry, type StepIds } from "./slurm.node.js";
import { readNote, survey } from "./survey.node.js";

/** A long wait asks seldom, to spare the controller. Slurm remembers an ended job for five minutes by default. */
const [SHORTEST_PAUSE_MS, LONGEST_PAUSE_MS, PAUSE_SHARE_OF_WAIT] = [500, 30_000, 0.05];
const MAX_FAILED_LOOKS = 10;
const MAX_FAILURES_SHOWN = 5;

async function progressOf(job: Job, entries: readonly Entry[]): Promise<Progress> {
  const open = entries.filter(({ ended }) => !ended);
  const tasks = entries.filter(({ step, state }) => step === "tasks" && state !== "COMPLETED");
  const step = ["setup", "tasks"].find((name) => open.some((entry) => entry.step === name)) ?? "last";
  const own = open.filter((entry) => entry.step === step);
  const waiting = own.filter(({ state }) => state === "PENDING");
  const failed = tasks.filter(({ ended }) => ended).length;
  const detail = [
    `${own.length - waiting.length} running`,
    waiting.length > 0 && `${waiting.length} waiting (${waiting[0]!.reason})`,
    failed > 0 && `${failed} failed`,
  ]
    .filter(Boolean)
    .join(", ");
  if (step !== "tasks")
    return { stage: step === "setup" ? "set-up" : "last step", completed: 0, total: 1, unit: "steps", detail };
  // A folder that is being written may be unreadable for a moment, and then the tasks are counted.
  const run = job.kind === "forecast" ? await readProgress(job.output!).catch(() => undefined) : undefined;
  return run
    ? { stage: "stepping", completed: run.completed, total: run.total, unit: "member-hours", detail }
    : { stage: "tasks", completed: job.ranks - tasks.length, total: job.ranks, unit: "ranks", detail };
}

async function failureOf(job: Job, entries: readonly Entry[]): Promise<IsotachError> {
  const failed = entries.filter(({ state }) => state !== "COMPLETED");
  const setUp = failed.filter(({ step }) => step === "setup");
  const shown = (setUp.length > 0 ? setUp : failed).toSorted((a, b) => Number(a.id) - Number(b.id));
  const lines = [`The job failed. Its logs are in ${join(job.folder, "/")}`];
  for (const { step, rank, state } of shown.slice(-MAX_FAILURES_SHOWN)) {
    const lastLine = (await readNote(job, logOf(step, rank)))?.split("\n").at(-1);
    lines.push(`  ${logOf(step, rank)} (${state})${lastLine ? `: ${lastLine}` : ""}`);
  }
  const again = job.overwrite && job.kind !== "prepare" && setUp.length === 0 ? " without --overwrite" : "";
  return new IsotachError([...lines, `Submit it again${again} to run what is missing.`].join("\n"));
}

/** Waits until all the steps have ended, and throws unless the last one ended well. */
export async function waitForJob(job: Job, ids: StepIds, { signal, onProgress }: JobOptions): Promise<void> {
  const startedMs = performance.now();
  const seen = new Map<string, Entry>();
  for (let failedLooks = 0; ;) {
    const entries = await entriesOf(job).then(
      (all) => all.filter(({ step, id }) => ids[step] === id),
      (error: unknown) => {
        if (++failedLooks > MAX_FAILED_LOOKS) throw error;
      },
    );
    if (entries) {
      failedLooks = 0;
      for (const [key, { ended }] of seen) if (!ended) seen.delete(key);
      for (const entry of entries) seen.set(`${entry.step} ${entry.rank}`, entry);
      if (entries.every(({ ended }) => ended)) break;
      onProgress?.(await progressOf(job, [...seen.values()]));
    }
    const pauseMs = Math.max(SHORTEST_PAUSE_MS, PAUSE_SHARE_OF_WAIT * (performance.now() - startedMs));
    await sleep(failedLooks > 0 ? LONGEST_PAUSE_MS : Math.min(LONGEST_PAUSE_MS, pauseMs), undefined, { signal }).catch(
      () => {
        throw new IsotachError(`The job goes on. To stop it: scancel ${Object.values(ids).join(" ")}`);
      },
    );
  }
  const last = [...seen.values()].find(({ step }) => step === "last");
  // Slurm may have forgotten it while this process was suspended.
  const succeeded = last ? last.state === "COMPLETED" : (await survey({ ...job, overwrite: false }, signal)).complete;
  if (!succeeded) throw await failureOf(job, [...seen.values()]);
}
