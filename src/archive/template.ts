import * as z from "zod";
import { InputError } from "../core/errors.js";
import { DAY_MS } from "../core/time.js";
import type { Variable } from "../dataset/dataset.js";
import { instantMs, timeEncodingOf, type TimeEncoding } from "../dataset/times.js";
import { CONVERT, isNetcdfName, writeArchive } from "./convert.js";
import { comparableValues } from "./coordinates.js";
import { Job } from "./job.js";
import { checkApart } from "./locations.js";
import { variableOf } from "./layout.js";
import {
  COMMON,
  JOIN,
  LAYOUT,
  settingsOf,
  type ArchiveOptions,
  type DataSource,
  type JoinOptions,
  type LayoutOptions,
} from "./options.js";
import type { WriteReport } from "./report.js";
import { filesBehind, openSource, timeOf } from "./source.js";

const MAX_TIMES = 2_000_000;
const STEPS_MS: Record<string, number> = { s: 1000, min: 60_000, t: 60_000, h: 3_600_000, d: DAY_MS, w: 7 * DAY_MS };
const STEPS_MONTHS: Record<string, number> = { M: 1, MS: 1, mo: 1, Y: 12, YS: 12, y: 12 };

/** Options of {@link createTemplate}. */
export interface TemplateOptions extends ArchiveOptions, JoinOptions, LayoutOptions {
  /** The first time, like `2020-01-01`. Default: the sample's. */
  globalStart?: string;
  /** The last time, like `2020-12-31T18:00`. Default: the sample's. */
  globalEnd?: string;
  /** The step, like `30min`, `6h`, `1D` or `1MS` (months). Default: the sample's. */
  freq?: string;
}

const text = z.coerce.string().optional();
const TEMPLATE = { ...COMMON, ...JOIN, ...LAYOUT, globalStart: text, globalEnd: text, freq: text };

function parseTime(given: string, { attrs }: Variable, option: string): number {
  try {
    return timeEncodingOf({ name: option, source: option, attrs: { ...attrs, units: `seconds since ${given}` } })
      .epochMs;
  } catch (cause) {
    throw new InputError(`${option}: "${given}" is no time in the sample's calendar. Write it like 2020-01-31T18:00.`, {
      cause,
    });
  }
}

/** The time that lies a number of steps after the start. */
function stepper(
  freq: string | undefined,
  startMs: number,
  sampleMs: number[],
  { calendar }: TimeEncoding,
): (steps: number) => number {
  if (freq === undefined) {
    const stepMs = sampleMs[1]! - sampleMs[0]!;
    if (stepMs > 0 && sampleMs.every((ms, index) => ms === sampleMs[0]! + index * stepMs))
      return (steps) => startMs + steps * stepMs;
    throw new InputError("The sample's times do not show an even step. Give --freq, like 6h.");
  }
  const [, digits, unit = ""] = /^\s*(\d*)\s*([a-z]+)\s*$/i.exec(freq) ?? [];
  const [count, months, stepMs] = [Number(digits || 1), STEPS_MONTHS[unit], STEPS_MS[unit.toLowerCase()]];
  if (count > 0 && typeof stepMs === "number") return (steps) => startMs + steps * count * stepMs;
  if (!(count > 0 && typeof months === "number"))
    throw new InputError(`--freq: "${freq}" is no step. Write it like 30min, 6h, 1D or 1MS.`);
  const firstDay = Math.floor(startMs / DAY_MS);
  const { year, month, day } = calendar.date(firstDay);
  if (day > 28) throw new InputError("--freq: steps of months must start on a day that every month has.");
  return (steps) => {
    const later = month - 1 + steps * count * months;
    return (
      startMs +
      DAY_MS * (calendar.dayNumber({ year: year + Math.floor(later / 12), month: (later % 12) + 1, day }) - firstDay)
    );
  };
}

async function globalTimes(
  sample: Variable,
  { globalStart, globalEnd, freq }: Pick<TemplateOptions, "globalStart" | "globalEnd" | "freq">,
): Promise<Variable> {
  const [encoding, sampleMs] = [timeEncodingOf(sample), await comparableValues(sample)];
  const startMs = globalStart === undefined ? sampleMs[0]! : parseTime(globalStart, sample, "--global-start");
  const endMs = globalEnd === undefined ? sampleMs.at(-1)! : parseTime(globalEnd, sample, "--global-end");
  if (!(startMs <= endMs)) throw new InputError("--global-end lies before --global-start.");
  const timeAt = stepper(freq, startMs, sampleMs, encoding);
  if (timeAt(MAX_TIMES) <= endMs)
    throw new InputError(`A template can have ${MAX_TIMES} times, and this one has more.`);
  const values: number[] = [];
  while (timeAt(values.length) <= endMs) values.push((timeAt(values.length) - encoding.epochMs) / encoding.unitMs);
  const inexact = values.some((value, steps) => instantMs(value, encoding) !== timeAt(steps));
  if (inexact) throw new InputError(`The units of ${sample.source} cannot hold these times exactly.`);
  const whole = values.every((value) => value === (value | 0));
  const attrs = Object.fromEntries(Object.entries(sample.attrs).filter(([name]) => name !== "actual_range"));
  return variableOf({ ...sample, attrs }, whole ? Int32Array.from(values) : Float64Array.from(values));
}

/**
 * Lays out a Zarr store like a sample, over a longer time. It writes the metadata, the coordinates and whatever does
 * not change in time, and leaves the rest to {@link writeRegion}.
 */
export async function createTemplate(
  sample: DataSource,
  store: string,
  options: TemplateOptions = {},
): Promise<WriteReport> {
  const settings = {
    ...settingsOf(CONVERT, {}, "create-template"),
    ...settingsOf(TEMPLATE, options, "create-template"),
  };
  if (isNetcdfName(store)) throw new InputError("A template is a Zarr store, and cannot be a NetCDF file.");
  const source = await openSource(sample, settings);
  checkApart(store, await filesBehind(sample));
  const time = timeOf(source.variables.values());
  if (!time) throw new InputError(`${source.dataset.source} has no time dimension to extend.`);
  const times = await globalTimes(time.variable, settings);
  source.variables.set(times.name, times);
  return Job.run(settings, [...source.locations, store], (job) => {
    if (settings.packBits && !settings.packRange) {
      job.warnings.add("Without --pack-range, the packing holds only what the sample suggests.");
    }
    return writeArchive(job, source, store, settings, {
      unnamed: "whole",
      roomToAppend: true,
      timeLength: times.shape[0],
      leavesEmpty: ({ name, dims }) => dims.includes(time.dim) && name !== times.name,
    });
  });
}
