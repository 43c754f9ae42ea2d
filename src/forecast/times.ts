import { InputError } from "../core/errors.js";
import { isoTime } from "../core/time.js";

/** How often a run is searched for events, by default. */
export const DETECTION_SECONDS = 3 * 3600;

export const MAX_OUTPUT_TIMES = 100_000;

const TIME =
  /^(\d{4})[-/]?(\d\d)[-/]?(\d\d)(?:[T _]?(\d\d)(?::?(\d\d)(?::?(\d\d)(?:\.0+)?)?)?)?\s*(?:Z|UTC|([-+]\d\d):?(\d\d)?)?$/i;

/** Year first, as in `2022-01-01`, `2022-01-01T06` or `2022010106`. Never the machine's time zone. */
export function parseStart(start: string | number | Date): number {
  if (start instanceof Date) return start.getTime();
  const [, year, month, day, hour = "00", minute = "00", second = "00", zoneHours = "+00", zoneMinutes = "00"] =
    TIME.exec(String(start).trim()) ?? [];
  const date = `${year}-${month}-${day}`;
  const ms = Date.parse(`${date}T${hour}:${minute}:${second}${zoneHours}:${zoneMinutes}`);
  if (!Number.isNaN(ms) && isoTime(Date.parse(date)).startsWith(date)) return ms;
  throw new InputError(`The start "${start}" is not a time. Write it year first, like 2022-01-01 or 2022-01-01T06:00.`);
}

/** When a run writes: at its start, at each interval, and at its end. */
export interface Schedule {
  outputSeconds: number[];
  /** Every output time is a whole multiple of this, and so is three hours if they allow it. */
  beatSeconds: number;
}

export function scheduleOf(hours: number, outputEveryHours: number): Schedule {
  const [endSeconds, everySeconds] = [Math.round(3600 * hours), Math.round(3600 * outputEveryHours)];
  const intervals = Math.ceil(endSeconds / everySeconds);
  if (!(intervals <= MAX_OUTPUT_TIMES)) {
    throw new InputError(
      `Output every ${outputEveryHours} hours for ${hours} hours makes more than ${MAX_OUTPUT_TIMES} times. Raise --output-every.`,
    );
  }
  const commonDivisor = (a: number, b: number): number => (b === 0 ? a : commonDivisor(b, a % b));
  const outputBeat = intervals === 1 ? endSeconds : commonDivisor(endSeconds, everySeconds);
  return {
    outputSeconds: Array.from({ length: intervals + 1 }, (_, index) => Math.min(endSeconds, index * everySeconds)),
    beatSeconds: outputBeat % DETECTION_SECONDS === 0 ? DETECTION_SECONDS : outputBeat,
  };
}
