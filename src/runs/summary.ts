import * as z from "zod";
import type { Folder } from "../archive/folder.js";
import { InputError, messageOf } from "../core/errors.js";
import { decodeText } from "../core/text.js";
import type { AdapterDescription } from "../gpu/adapter.js";
import type { FailedMember } from "./blow-up.js";
import type { NestRecord } from "./findings.js";
import type { Fingerprint } from "./fingerprint.js";

export const SUMMARY_FILE = "summary.json";

/** The version of a run's folder: its summary and its stores. */
export const RUN_FORMAT_VERSION = 1;

/** Only a complete run has all its members and their statistics. A killed one stays `running`. */
export type RunStatus = "running" | "complete" | "failed";

/** Wall-clock seconds. All but the total are summed over the processes that shared the run. */
export interface Timings {
  /** Reading the input, interpolating it and filtering it. */
  prepareSeconds: number;
  /** Stepping alone, for all members and their nests. */
  stepSeconds: number;
  /** Looking for events. */
  detectSeconds: number;
  /** Diagnostics, statistics, and waiting for the disk. */
  outputSeconds: number;
  /** Saving checkpoints. */
  checkpointSeconds: number;
  /** All the work, with what the others do not count. */
  totalSeconds: number;
}

/** What every model's metrics have at one output time. */
export interface CommonMetrics {
  /** Since the start. */
  hours: number;
  /** How many members have reached this time. */
  members: number;
  /** Spent on stepping up to this time, by all members. */
  computeSeconds: number;
}

/** What summary.json holds for any model. */
export interface CommonSummary {
  /** Of this format. */
  formatVersion: number;
  /** Only a complete run has all its members and statistics. */
  status: RunStatus;
  /** If the folder is X: whether X.nc or X.zarr lies beside it when the run is complete. */
  exported?: "netcdf" | "zarr";
  /** Why it failed. */
  error?: string;
  /** Of the Isotach that began the run. */
  packageVersion: string;
  /** Of the working folder. Null if that is not in a git repository. */
  gitCommit: string | null;
  /** With every default filled in. As a file, it repeats the run. */
  configuration: object;
  /** The files that it started from. */
  inputs: Fingerprint[];
  /** The date of time 0, in ISO 8601 UTC. Null for a model without a calendar. */
  start: string | null;
  /** What is to be run. `ranks` is null unless it was set up for them. */
  plan: { members: number; hours: number; ranks: number | null };
  /** The one that set the run up, or the first that ran members. */
  adapter: AdapterDescription;
  /** All that ran members. */
  adapters: AdapterDescription[];
  /** The model's step. */
  timeStepSeconds: number;
  /** How many have finished. */
  members: number;
  /** They blew up, and are left out of the members' fields, the statistics and the events. */
  failedMembers: FailedMember[];
  /** How many batches of members have run. */
  batches: number;
  /** Null unless the run was asked to converge. */
  converged: boolean | null;
  /** Of any one device. */
  peakGpuBytes: number;
  /** Every nest that was opened. */
  nests: NestRecord[];
  /** What is no error, and may be unexpected. */
  warnings: string[];
  /** In seconds of the wall clock. */
  timings: Timings;
  /** One for each output time. */
  metrics: CommonMetrics[];
}

export function zeroTimings(): Timings {
  return {
    prepareSeconds: 0,
    stepSeconds: 0,
    detectSeconds: 0,
    outputSeconds: 0,
    checkpointSeconds: 0,
    totalSeconds: 0,
  };
}

export async function timed<T>(timings: Timings, part: keyof Timings, work: () => Promise<T>): Promise<T> {
  const startedMs = performance.now();
  try {
    return await work();
  } finally {
    timings[part] += (performance.now() - startedMs) / 1000;
  }
}

/** A JSON file of a run, or undefined if there is none. `schema` is enough to tell it from others of the same name. */
export async function readRunFile<T>(
  folder: Folder,
  name: string,
  schema: z.ZodType,
  version: number,
): Promise<T | undefined> {
  const path = folder.nameOf(name);
  let content: { formatVersion?: number } | null;
  try {
    content = JSON.parse(decodeText(await folder.read(name)).trim()) as typeof content;
  } catch (cause) {
    if (["ENOENT", "ENOTDIR"].includes((cause as { code?: string }).code ?? "")) return undefined;
    throw new InputError(`${path} cannot be read: ${messageOf(cause)}`, { cause });
  }
  if ((content?.formatVersion ?? 0) > version)
    throw new InputError(`${path} has format version ${content?.formatVersion}. Update Isotach to read it.`);
  const issue = schema.safeParse(content).error?.issues[0];
  if (issue)
    throw new InputError(`${path} is not as isotach forecast writes it. ${issue.path.join(".")}: ${issue.message}`);
  return content as T;
}

const record = z.looseObject({});
const summarySchema = z.looseObject({
  status: z.enum(["running", "complete", "failed"]),
  configuration: record,
  adapter: record,
  timings: record,
  inputs: z.array(record),
  nests: z.array(record),
  warnings: z.array(z.string()),
  metrics: z.array(z.looseObject({ hours: z.number(), members: z.int() })),
});

/** Undefined if there is none. Keys that an earlier release did not write are filled in. */
export async function readSummary(folder: Folder): Promise<CommonSummary | undefined> {
  const summary = await readRunFile<CommonSummary>(folder, SUMMARY_FILE, summarySchema, RUN_FORMAT_VERSION);
  if (!summary) return undefined;
  const {
    start = null,
    members = 0,
    hours = 0,
  } = summary.configuration as Partial<CommonSummary["plan"] & typeof summary>;
  summary.gitCommit ??= null;
  summary.start ??= start;
  summary.plan ??= { members, hours, ranks: null };
  summary.adapters ??= [summary.adapter];
  summary.failedMembers ??= [];
  summary.timings.checkpointSeconds ??= 0;
  return summary;
}

export async function requireSummary(folder: Folder): Promise<CommonSummary> {
  const summary = await readSummary(folder);
  if (summary) return summary;
  throw new InputError(`${folder.nameOf("")} has no ${SUMMARY_FILE}. Give the folder that isotach forecast wrote.`);
}
