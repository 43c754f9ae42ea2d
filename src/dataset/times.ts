import { InputError } from "../core/errors.js";
import { suggest } from "../core/suggest.js";
import { DAY_MS } from "../core/time.js";
import { CALENDARS, type Calendar } from "./calendars.js";
import type { Variable } from "./dataset.js";
import { readValues, type ReadOptions } from "./read.js";

const MAX_YEARS = 250_000;

const UNITS_MS: [RegExp, number][] = [
  [/^(weeks?)$/, 7 * DAY_MS],
  [/^(days?|d)$/, DAY_MS],
  [/^(hours?|hrs?|h)$/, 3_600_000],
  [/^(minutes?|mins?)$/, 60_000],
  [/^(seconds?|secs?|s)$/, 1000],
  [/^(milliseconds?|millisecs?|msecs?|ms)$/, 1],
  [/^(microseconds?|microsecs?|usecs?|us)$/, 1e-3],
  [/^(nanoseconds?|nsecs?|ns)$/, 1e-6],
  [/^common_years?$/, 365 * DAY_MS],
];
const YEAR_DAYS: Record<string, number> = { "360_day": 360, noleap: 365, all_leap: 366 };

const SINCE = /^\s*(\w+)\s+since\s+(.*\S)\s*$/is;
const DATE = /^([-+]?\d{1,6})(?:-(\d\d?)(?:-(\d\d?))?)?/.source;
const CLOCK = /(?:(?:[t_]|\s+)(\d\d?)(?::\s?(\d\d?)(?::\s?(\d\d?(?:\.\d*)?))?)?)?/.source;
const ZONE = /\s*(?:z|utc|gmt)?\s*(?:([-+]|(?<=\s))(\d\d?)(?::?(\d\d))?)?$/.source;
const REFERENCE = new RegExp(DATE + CLOCK + ZONE, "i");

/** What CF's `units` and `calendar` say: a value is `epochMs + value * unitMs` from the calendar's day 0. */
export interface TimeEncoding {
  calendar: Calendar;
  unitMs: number;
  epochMs: number;
}

/** Whether its units read like `hours since 1900-01-01`. */
export function hasTimeUnits({ attrs }: Pick<Variable, "attrs">): boolean {
  return typeof attrs.units === "string" && SINCE.test(attrs.units);
}

function unitMsOf(unit: string, calendar: Calendar): number | undefined {
  if (/^months?$/.test(unit)) return calendar.name === "360_day" ? 30 * DAY_MS : undefined;
  if (/^years?$/.test(unit)) return YEAR_DAYS[calendar.name] && YEAR_DAYS[calendar.name]! * DAY_MS;
  return UNITS_MS.find(([spellings]) => spellings.test(unit))?.[1];
}

/** Milliseconds from the calendar's day 0. Undefined if the text is no date in it. */
export function parseInstantMs(reference: string, calendar: Calendar): number | undefined {
  const match = REFERENCE.exec(reference.replace(/^(\d{4})(\d\d)(\d\d)(?!\d)/, "$1-$2-$3"));
  if (!match) return undefined;
  const field = (group: number, absent = 0): number => Number(match[group] ?? absent);
  const date = { year: field(1), month: field(2, 1), day: field(3, 1) };
  const dayNumber = calendar.dayNumber(date);
  const exists = JSON.stringify(calendar.date(dayNumber)) === JSON.stringify(date);
  if (!exists || field(4) > 24 || field(5) > 59 || field(6) >= 61) return undefined;
  const zoneMinutes = (match[7] === "-" ? -1 : 1) * (60 * field(8) + field(9));
  return dayNumber * DAY_MS + 1000 * (3600 * field(4) + 60 * (field(5) - zoneMinutes) + field(6));
}

export function timeEncodingOf({ name, source, attrs }: Pick<Variable, "name" | "source" | "attrs">): TimeEncoding {
  const refuse = (problem: string): never => {
    throw new InputError(`The times of "${name}" in ${source} cannot be read: ${problem}`);
  };
  const [, unit, reference] = SINCE.exec(typeof attrs.units === "string" ? attrs.units : "") ?? [];
  if (!unit || !reference) {
    return refuse(`its units are ${JSON.stringify(attrs.units) ?? "absent"}, not like "hours since 1900-01-01".`);
  }
  const calendarName = (typeof attrs.calendar === "string" && attrs.calendar.trim().toLowerCase()) || "standard";
  const calendar =
    CALENDARS.get(calendarName) ??
    refuse(`the calendar "${calendarName}" is not supported. ${suggest(calendarName, [...CALENDARS.keys()])}`);
  return {
    calendar,
    unitMs:
      unitMsOf(unit.toLowerCase(), calendar) ??
      refuse(`"${unit}" is no fixed length of time in the ${calendar.name} calendar.`),
    epochMs:
      parseInstantMs(reference, calendar) ?? refuse(`"${reference}" is no date in the ${calendar.name} calendar.`),
  };
}

/** Whole milliseconds from the calendar's day 0. */
export function instantMs(value: number, { unitMs, epochMs }: TimeEncoding): number {
  return Math.round(epochMs + value * unitMs);
}

/** ISO 8601, with a fraction of a second only where there is one. */
export function formatInstant(ms: number, calendar: Calendar): string {
  const dayNumber = Math.floor(ms / DAY_MS);
  const { year, month, day } = calendar.date(dayNumber);
  const pad = (count: number, digits: number): string => String(Math.abs(count)).padStart(digits, "0");
  const yearText = year >= 0 && year <= 9999 ? pad(year, 4) : (year < 0 ? "-" : "+") + pad(year, 6);
  const clock = new Date(ms - dayNumber * DAY_MS).toISOString().slice(10);
  return `${yearText}-${pad(month, 2)}-${pad(day, 2)}${clock.replace(".000", "")}`;
}

/** All the values of a time variable, like `2022-01-01T00:00:00Z`, in its own calendar: 30 February can occur. */
export async function readTimes(variable: Variable, options: Omit<ReadOptions, "raw"> = {}): Promise<string[]> {
  const encoding = timeEncodingOf(variable);
  const { data } = await readValues(variable, {}, options);
  return Array.from(data, (value, index) => {
    const ms = instantMs(value, encoding);
    if (Math.abs(ms) < MAX_YEARS * 365 * DAY_MS) return formatInstant(ms, encoding.calendar);
    const problem = isNaN(value) ? "missing" : `${value}, which is no date`;
    throw new InputError(`Time ${index} of "${variable.name}" in ${variable.source} is ${problem}.`);
  });
}
