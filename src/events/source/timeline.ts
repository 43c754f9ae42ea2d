import { InputError } from "../../core/errors.js";
import { DAY_MS } from "../../core/time.js";
import { formatInstant, hasTimeUnits, timeEncodingOf } from "../../dataset/times.js";
import { describeVariable } from "../../prepare/weather/axes.js";
import type { WeatherField } from "../../prepare/weather/catalog.js";
import { type Clock } from "../clock.js";

/** The times of a field, in its own calendar. */
export interface Timeline {
  clock: Clock;
  times: string[];
  /** The median step. A single time counts as a day. */
  stepMs: number;
}

export function timelineOf({ parts, times }: WeatherField): Timeline {
  const { variable } = parts[0]!;
  const coordinate = [...variable.coords.values()].find(hasTimeUnits);
  if (!coordinate || times.length === 0)
    throw new InputError(`${describeVariable(variable)} has no time. Events need one.`);
  const { calendar } = timeEncodingOf(coordinate);
  const clock: Clock = {
    toMs(time) {
      const [date, timeOfDay] = time.split("T") as [string, string];
      const [year, month, day] = [date.slice(0, -6), date.slice(-5, -3), date.slice(-2)].map(Number) as [
        number,
        number,
        number,
      ];
      return calendar.dayNumber({ year, month, day }) * DAY_MS + Date.parse(`1970-01-01T${timeOfDay}`);
    },
    toIso: (ms) => formatInstant(ms, calendar),
  };
  const instants = times.map((time) => ({ time, ms: clock.toMs(time) })).sort((a, b) => a.ms - b.ms);
  const steps = instants
    .slice(1)
    .map(({ ms }, at) => ms - instants[at]!.ms)
    .sort((a, b) => a - b);
  return {
    clock,
    times: instants.map(({ time }) => time),
    stepMs: steps[Math.floor((steps.length - 1) / 2)] ?? DAY_MS,
  };
}

/** Runs of at most `size` times, each ending before any gap of more than two days. */
export function* blocksOf(times: readonly string[], size: number, clock: Clock): Iterable<string[]> {
  let block: string[] = [];
  let previousMs = Infinity;
  for (const time of times) {
    const ms = clock.toMs(time);
    if (block.length === size || ms - previousMs > 2 * DAY_MS) {
      yield block;
      block = [];
    }
    block.push(time);
    previousMs = ms;
  }
  if (block.length > 0) yield block;
}
