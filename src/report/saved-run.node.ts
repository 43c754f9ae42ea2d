import { basename, join, resolve } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import * as z from "zod";
import { unlessAborted } from "../core/concurrency.js";
import { InputError } from "../core/errors.js";
import type { JobOptions } from "../core/progress.js";
import { experimentOf } from "../forecast/experiments.js";
import { isModelSummary } from "../forecast/model/summary.js";
import { score } from "../forecast/score.js";
import type { RunSummary } from "../forecast/summary.js";
import { onDisk } from "../runs/destination.js";
import { Follower, readProgress } from "../runs/follow.js";
import { readEvents, REPORT_FILE } from "../runs/run-folder.js";
import { requireSummary, SUMMARY_FILE } from "../runs/summary.js";
import { describer } from "./content.node.js";
import type { LiveEnding } from "./data.js";
import type { ServeOptions } from "./forecast.js";
import { pageOf } from "./html.node.js";
import { reportOf } from "./layers.node.js";
import { LiveRun } from "./live.node.js";
import { PageServer } from "./server.node.js";

const FOLLOW_MS = 1000;

const cells = z.int().positive();
const gridSchema = z.looseObject({ rows: cells, columns: cells, spacingDeg: z.number().positive() });

export const nameOfRun = (out: string | undefined): string => (out ? basename(resolve(out)) : "Forecast");

/** Makes a run's page from its folder, with scores if there is `truth`. */
export async function remakeReport(
  run: string,
  { truth, ...job }: JobOptions & { truth?: readonly string[] } = {},
): Promise<{ path: string; bytes: number }> {
  const [name, { folder, openStore }] = [nameOfRun(run), onDisk(run)];
  const summary = await requireSummary(folder);
  if (!isModelSummary(summary) && !gridSchema.safeParse((summary as RunSummary).grid).success)
    throw new InputError(`${folder.nameOf(SUMMARY_FILE)} is not as isotach forecast writes it. Its grid has no size.`);
  const events = await readEvents(folder, summary);
  const scores = truth && (await score(run, { truth, ...job }));
  const content = await describer(name, openStore)({ ...events, summary }, scores);
  const page = await pageOf(name, await reportOf(content));
  await folder.write(REPORT_FILE, page);
  return { path: join(run, REPORT_FILE), bytes: Buffer.byteLength(page) };
}

/**
 * Serves the page of a run that other processes are writing, until it ends. A complete run's page is served until
 * `signal` aborts. Nothing is written.
 */
export async function followRun(
  run: string,
  serve: ServeOptions,
  onServe: (url: string) => void,
  { signal, onProgress }: JobOptions,
): Promise<void> {
  const destination = onDisk(run);
  const { configuration, status } = await requireSummary(destination.folder);
  const { experiment } = experimentOf(configuration);
  const follower = new Follower(experiment, destination, false);
  const live = new LiveRun(nameOfRun(run));
  const server = new PageServer(live, serve.host);
  let ending: LiveEnding = { error: "The page's server was stopped." };
  onServe(await server.listen(serve.port));
  try {
    for (
      let shown: string | undefined;
      !signal?.aborted;
      await unlessAborted(pause(FOLLOW_MS), signal).catch(() => undefined)
    ) {
      const progress = await readProgress(run);
      if (!progress || JSON.stringify(progress) === shown) continue;
      shown = JSON.stringify(progress);
      const update = { stage: "stepping", completed: progress.completed, total: progress.total, unit: "member-hours" };
      live.observe(follower);
      live.onProgress(update);
      onProgress?.(update);
      if (progress.status !== "complete" || status === "complete") continue;
      // Its caches are of the lanes' sums, and the store now has the members too.
      const whole = new Follower(experiment, destination, false);
      live.observe(whole);
      ending = { report: await reportOf(await live.content(whole)) };
      return;
    }
  } finally {
    await server.close(ending);
  }
}
