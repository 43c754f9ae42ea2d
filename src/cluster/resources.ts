// What a job asks of the scheduler.
import * as z from "zod";
import { count, size } from "../archive/options.js";
import { parseOptions } from "../core/options.js";
import { MAX_RANKS } from "../runs/settings.js";

const MIN_MEMORY_BYTES = 50e6;
const UNIT_MINUTES = { m: 1, min: 1, h: 60, d: 1440 };

/** `90` or `90min`, `2h`, `1.5d`, or a clock's `1:30:00` and `2-12:00:00`. NaN for `1:30`, which could mean either. */
function minutesOf(text: string): number {
  const [, amount, unit = "min"] = /^(\d+(?:\.\d+)?)\s*(min|m|h|d)?$/.exec(text.trim().toLowerCase()) ?? [];
  if (amount) return Math.ceil(Number(amount) * UNIT_MINUTES[unit as keyof typeof UNIT_MINUTES]);
  const [, days = 0, hours, minutes, seconds] = /^(?:(\d+)-)?(\d+):([0-5]\d):([0-5]\d)$/.exec(text.trim()) ?? [];
  return Math.ceil(1440 * Number(days) + 60 * Number(hours) + Number(minutes) + Number(seconds) / 60);
}

const positive = count.refine((value) => value > 0, "it must be above 0");
const line = z.string().refine((text) => /^\P{Cc}+$/u.test(text), "it must be one line, and not empty");

const schema = z
  .strictObject({
    scheduler: z.enum(["slurm", "pbs"]).default("slurm"),
    ranks: positive.refine((ranks) => ranks <= MAX_RANKS, `the most is ${MAX_RANKS}`),
    maxRunning: positive.optional(),
    partition: line.optional(),
    account: line.optional(),
    gpus: z
      .string()
      .refine((text) => /^([\w.-]+:)?\d+$/.test(text), "give a count, or a type and a count like a100:2")
      .optional(),
    cpus: positive.optional(),
    mem: size.refine((bytes) => bytes >= MIN_MEMORY_BYTES, "no task fits in so little. Write it like 8GB").optional(),
    time: z
      .string()
      .transform(minutesOf)
      .refine((minutes) => minutes > 0, "write it like 90min, 2h, 1:30:00 or 2-12:00:00")
      .optional(),
    directive: z.array(line.refine((text) => text.startsWith("-"), "write it like --qos=long")).default([]),
  })
  .refine(({ scheduler, gpus }) => scheduler === "slurm" || !gpus?.includes(":"), "PBS takes --gpus as a count alone")
  .transform(({ mem, time, gpus, directive, ...same }) => ({
    ...same,
    gpus: gpus === undefined || /(^|:)0+$/.test(gpus) ? undefined : gpus,
    memoryMiB: mem && Math.ceil(mem / 2 ** 20),
    minutes: time,
    directives: directive,
  }));

/** GPUs, CPUs, memory and time are for each task. */
export type Resources = z.output<typeof schema>;

export const resourcesOf = (flags: object): Resources => parseOptions(schema, flags, "submit");
