import { isBlank, refuseCell, type Column } from "./cells.js";

/** How to read a date such as 01/02/2024. */
export type DateOrder = "day-first" | "month-first";

const MONTHS = "january february march april may june july august september october november december".split(" ");
const MAX_DATE_CHARACTERS = 64;

const CLOCK = /(?:(?:T|[\s,_]+)(?:at )?(\d\d?)(?::?(\d\d)(?::?(\d\d(?:[.,]\d+)?))?)?\s*(?:([ap])\.?m\.?)?)?/.source;
const ZONE = /\s*(?:z|utc|gmt)?\s*(?:([-+])(\d\d?):?(\d\d)?)?$/.source;
const spelling = (date: RegExp): RegExp =>
  new RegExp(`^(?:[a-z]{3,9}day,? |[a-z]{3}, )?${date.source}${CLOCK}${ZONE}`, "i");

/** Each with the groups of its year, month and day. */
const SPELLINGS: [RegExp, number, number, number][] = [
  [spelling(/(\d{4})[-/.](\d\d?|[a-z]{3,9})[-/.](\d\d?)/), 1, 2, 3],
  [spelling(/(\d{4})(\d\d)(\d\d)/), 1, 2, 3],
  [spelling(/(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,9})\.?,?[-/ ]?(\d{4})/), 3, 2, 1],
  [spelling(/([a-z]{3,9})\.?[- ](\d\d?)(?:st|nd|rd|th)?,?[- ](\d{4})/), 3, 1, 2],
  [spelling(/(\d\d?)\. ?(\d\d?)\. ?(\d{4})/), 3, 2, 1],
];
const YEAR_LAST = spelling(/(\d\d?)[-/](\d\d?)[-/](\d{4})/);

/** Milliseconds since 1970, or NaN if there is no such time. */
export function utcMs(year: number, month: number, day: number, hour = 0, minute = 0, second = 0): number {
  const dayMs = Date.UTC(year, month - 1, day);
  const date = new Date(dayMs);
  const isDate = date.getUTCFullYear() === year && date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  const seconds = 3600 * hour + 60 * minute + second;
  const isClock = Math.min(hour, minute, second) >= 0 && minute < 60 && second < 61 && seconds <= 86_400;
  return isDate && isClock ? dayMs + Math.round(1000 * seconds) : NaN;
}

function instantOf(match: RegExpExecArray, year: number, month: number, day: number): number {
  const field = (group: number): number => Number(match[group]?.replace(",", ".") ?? 0);
  const monthNumber = field(month) || 1 + MONTHS.findIndex((name) => name.startsWith(match[month]!.toLowerCase()));
  const half = match[7]?.toLowerCase();
  if (half && field(4) > 12) return NaN;
  const hour = half ? (field(4) % 12) + (half === "p" ? 12 : 0) : field(4);
  const zoneMs = (match[8] === "-" ? -1 : 1) * 60_000 * (60 * field(9) + field(10));
  return utcMs(field(year), monthNumber, field(day), hour, field(5), field(6)) - zoneMs;
}

/** In UTC unless the text names an offset. NaN if it is no time, or if it needs an order and has none. */
export function parseInstant(given: string, order?: DateOrder): number {
  if (given.length > MAX_DATE_CHARACTERS) return NaN;
  const text = given
    .replace(/\s+/g, " ")
    .replace(/^(\d{8,14})\.0$/, "$1")
    .replace(/^((?:1[89]|20)\d{6})(?=(\d\d){1,3}z?$)/i, "$1T");
  for (const [pattern, year, month, day] of SPELLINGS) {
    const match = pattern.exec(text);
    if (match) return instantOf(match, year, month, day);
  }
  const match = order && YEAR_LAST.exec(text);
  if (!match) return NaN;
  return order === "day-first" ? instantOf(match, 3, 2, 1) : instantOf(match, 3, 1, 2);
}

function orderOf(column: Column): DateOrder {
  let ambiguous = -1;
  for (const [row, cell] of column.cells.entries()) {
    const [first, second] = /(?<![\d/-])(\d\d?)[-/](\d\d?)[-/]\d{4}/.exec(cell)?.slice(1).map(Number) ?? [0, 0];
    if (Math.max(first!, second!) > 12) return first! > 12 ? "day-first" : "month-first";
    if (first !== second && ambiguous < 0) ambiguous = row;
  }
  if (ambiguous < 0) return "day-first";
  const remedy = "write dates year first, or set the date order to day-first or month-first";
  return refuseCell(column, ambiguous, `which may be day first or month first: ${remedy}`);
}

/** Without `order`, one day above 12 settles it for the column. */
export function readInstants(column: Column, order = orderOf(column)): Float64Array {
  return Float64Array.from(column.cells, (cell, row) => {
    if (isBlank(cell)) return NaN;
    const ms = parseInstant(cell, order);
    return Number.isNaN(ms) ? refuseCell(column, row, "which is no date with a full year, like 2024-01-31 06:00") : ms;
  });
}
