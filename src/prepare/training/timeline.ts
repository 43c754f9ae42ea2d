// Which times a training set has, and which split each is in.
import { InputError } from "../../core/errors.js";
import type { Variable } from "../../dataset/dataset.js";
import { LabelFinder } from "../../dataset/labels.js";
import { readValues } from "../../dataset/read.js";
import { readTimes } from "../../dataset/times.js";
import { sharedIndices } from "../fields/align.js";
import { range, timeOf, type Field } from "../fields/field.js";
import type { Workshop } from "../fields/workshop.js";
import { describeVariable } from "../weather/axes.js";
import { describeTimes } from "../weather/sample.js";
import { splitOfYear, SPLITS, type PrepareSettings, type Split } from "./config.js";

export interface Step {
  /** ISO 8601, in the data's calendar. */
  time: string;
  year: number;
  split: Split;
  /** In the units of the timeline's coordinate. */
  value: number;
}

export interface Timeline {
  /** In order. */
  steps: Step[];
  coordinate: Variable;
  /** For each field that has times, its index of each step. */
  indices: Map<Field, number[]>;
}

/** The times that all fields have, within the range and the splits. */
export async function timelineOf(work: Workshop, all: readonly Field[], settings: PrepareSettings): Promise<Timeline> {
  const fields = all.filter((field) => timeOf(field));
  if (fields.length === 0)
    throw new InputError(`${describeVariable(all[0]!)} has no dimension of time, nor has any other variable.`);
  const splitOf = splitOfYear(settings);
  const yearOf = (time: string): number => parseInt(time);
  const lists: string[][] = [];
  for (const field of fields) {
    const coordinate = timeOf(field)!;
    if (coordinate.dims![0] !== field.dims[0])
      throw new InputError(`Time must be the first dimension of ${describeVariable(field)}.`);
    const times = await readTimes(coordinate);
    const repeated = times.toSorted().find((time, at, sorted) => time === sorted[at - 1]);
    if (repeated) throw new InputError(`${describeVariable(field)} has the time ${repeated} twice.`);
    const inRange = new Set(
      settings.time ? (await new LabelFinder(settings.time).find(coordinate)).indices : range(times.length),
    );
    lists.push(times.map((time, at) => (inRange.has(at) && splitOf(yearOf(time)) ? time : "")));
  }

  const shared = sharedIndices([lists[0]!.filter(Boolean).sort(), ...lists]).slice(1);
  const describe = async (field: Field): Promise<string> =>
    `"${field.name}" has ${describeTimes(await readTimes(timeOf(field)!))}`;
  const { data } = await readValues(timeOf(fields[0]!)!);
  const steps = shared[0]!.map((index): Step => {
    const time = lists[0]![index]!;
    return { time, year: yearOf(time), split: splitOf(yearOf(time))!, value: data[index]! };
  });
  const empty = SPLITS.find(
    (split) => (split === "train" || settings.split?.[split]) && !steps.some((step) => step.split === split),
  );
  if (empty) {
    const years = settings.split?.[empty];
    const problem = years ? `The ${empty} split, ${years[0]} to ${years.at(-1)}, has no time` : "There is no time";
    const held = await Promise.all(fields.slice(0, 6).map(describe));
    throw new InputError(
      `${problem} that all variables share${settings.time ? " within the time range" : ""}: ${held.join("; ")}.`,
    );
  }
  const most = Math.max(...lists.map((times) => times.filter(Boolean).length));
  if (most > steps.length)
    work.warnings.add(`Only the ${steps.length} times that all variables share are used, of as many as ${most}.`);
  const present = new Set(steps.map(({ year }) => year));
  const absent = SPLITS.flatMap((split) => settings.split?.[split] ?? []).filter((year) => !present.has(year));
  if (absent.length > 0) work.warnings.add(`The splits name years that have no data: ${absent.join(", ")}.`);
  return { steps, coordinate: timeOf(fields[0]!)!, indices: new Map(fields.map((field, at) => [field, shared[at]!])) };
}
