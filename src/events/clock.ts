import { InputError } from "../core/errors.js";
import { DAY_MS } from "../core/time.js";

/** Turns ISO 8601 times into milliseconds from some midnight, and back. Climate models have their own calendars. */
export interface Clock {
  toMs(time: string): number;
  toIso(ms: number): string;
}

export const GREGORIAN_CLOCK: Clock = {
  toMs(time) {
    const ms = Date.parse(time);
    if (Number.isNaN(ms)) throw new InputError(`"${time}" is not a time. Write it like 2022-09-25T18:00:00Z.`);
    return ms;
  },
  toIso: (ms) => new Date(ms).toISOString(),
};

/** Like `2020-09-14`. */
export function dateOf(clock: Clock, day: number): string {
  return clock.toIso(day * DAY_MS).split("T")[0]!;
}
