import { basename, join, resolve } from "node:path";
import { z } from "zod";
import { InputError, messageOf } from "../core/errors.js";
import type { JobOptions } from "../core/progress.js";
import { decodeText } from "../core/text.js";
import { EVENTS_FORMAT_VERSION, type Events } from "../events/types.js";
import { onDisk } from "../forecast/destination.js";
import { RUN_FORMAT_VERSION } from "../forecast/field-store.js";
import { REPORT_FILE } from "../forecast/run-folder.js";
import { score } from "../forecast/score.js";
import { SUMMARY_FILE, type RunSummary } from "../forecast/summary.js";
import { describer, reportOf } from "./content.node.js";
import { pageOf } from "./html.node.js";

const record = z.looseObject({});
const cells = z.int().positive();
/** Enough to tell a run's files from others of the same name. */
const summarySchema = z.looseObject({
  status: z.enum(["running", "complete", "failed"]),
  configuration: record,
  adapter: record,
  timings: record,
  grid: z.looseObject({ rows: cells, columns: cells, spacingDeg: z.number().positive() }),
  inputs: z.array(record),
  nests: z.array(record),
  warnings: z.array(z.string()),
  metrics: z.array(z.looseObject({ time: z.string(), hours: z.number(), members: z.int() })),
});
const eventsSchema = z.looseObject({
  cyclones: z.array(z.looseObject({ points: z.array(record).min(1) })),
  heatwaves: z.array(z.looseObject({ bounds: record, peak: record })),
});

/** Undefined if there is no such file. */
async function readChecked<T>(run: string, name: string, schema: z.ZodType, version: number): Promise<T | undefined> {
  const path = join(run, name);
  let content: { formatVersion?: number } | null;
  try {
    content = JSON.parse(decodeText(await onDisk(run).folder.read(name)).trim()) as typeof content;
  } catch (cause) {
    if (["ENOENT", "ENOTDIR"].includes((cause as NodeJS.ErrnoException).code ?? "")) return undefined;
    throw new InputError(`${path} cannot be read: ${messageOf(cause)}`, { cause });
  }
  if ((content?.formatVersion ?? 0) > version)
    throw new InputError(`${path} has format version ${content?.formatVersion}. Update Isotach to read it.`);
  const issue = schema.safeParse(content).error?.issues[0];
  if (issue)
    throw new InputError(`${path} is not as isotach forecast writes it. ${issue.path.join(".")}: ${issue.message}`);
  return content as T;
}

export const nameOfRun = (out: string | undefined): string => (out ? basename(resolve(out)) : "Forecast");

/** Makes a run's page from its folder, with scores if there is `truth`. */
export async function remakeReport(
  run: string,
  { truth, ...job }: JobOptions & { truth?: readonly string[] } = {},
): Promise<{ path: string; bytes: number }> {
  const summary = await readChecked<RunSummary>(run, SUMMARY_FILE, summarySchema, RUN_FORMAT_VERSION);
  if (!summary) throw new InputError(`${run} has no ${SUMMARY_FILE}. Give the folder that isotach forecast wrote.`);
  const events = await readChecked<Events>(run, "events.json", eventsSchema, EVENTS_FORMAT_VERSION);
  if (!events && summary.status === "complete")
    throw new InputError(`${run} has lost its events.json, so its page would show no storms. Restore the file.`);
  const scores = truth && (await score(run, { truth, ...job }));
  const [name, { folder, openStore }] = [nameOfRun(run), onDisk(run)];
  const content = await describer(name, openStore)({ cyclones: [], heatwaves: [], ...events, summary }, scores);
  const page = pageOf(name, await reportOf(content));
  await folder.write(REPORT_FILE, page);
  return { path: join(run, REPORT_FILE), bytes: Buffer.byteLength(page) };
}
