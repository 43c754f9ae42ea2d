import { InputError } from "../../core/errors.js";
import { isBlank, quoted, readNumbers, refuseCell } from "./cells.js";
import { readInstants, utcMs, type DateOrder } from "./dates.js";
import type { NamedColumn } from "./headings.js";

type Named = ReadonlyMap<string, NamedColumn>;

const LOCAL_ZONE =
  /local|lst|[a-z]{1,2}[sd]t$|\b([ce]et|mes?z)\b|[-+]\d|(africa|america|asia|atlantic|australia|europe|indian|pacific|us)\//i;

/** Refuses a column whose heading, or the row beneath it, names a zone that is not UTC. */
function checkZone({ heading, subheading, units = subheading }: NamedColumn): void {
  if (units && LOCAL_ZONE.test(units.replace(/[-+]0[0:]*$/, "")))
    throw new InputError(`${quoted(heading)} is in local time: give UTC, or an offset after each time`);
}

/** Each row's time of day, if a column holds it. It is empty where the row's cell is. */
function clocksOf(named: Named): string[] | undefined {
  const [times, hours, minutes] = ["time", "hour", "minute"].map((name) => named.get(name)?.cells);
  // Saved as numbers, 0030 and 0600 have become 30 and 600.
  const isHhmm = times?.some((cell) => /^\d{3,4}$/.test(cell));
  const clockAt = (cell: string, row: number): string => {
    if (isBlank(cell)) return "";
    return times ? cell.padStart(isHhmm ? 4 : 0, "0") : `${cell}:${(minutes?.[row] ?? "").padStart(2, "0")}`;
  };
  const clocks = (times ?? hours)?.map(clockAt);
  return clocks?.some(Boolean) ? clocks : undefined;
}

/** From one column, from a date and a time of day, or from their parts. NaN where a row leaves one out. */
export function timesOf(named: Named, order: DateOrder | undefined): Float64Array | undefined {
  const [date, time, hour, ...ymd] = ["date", "time", "hour", "year", "month", "day"].map((name) => named.get(name));
  for (const column of [date, time, hour]) if (column) checkZone(column);
  if (!date && (!ymd.every(Boolean) || time?.cells.some((cell) => cell.length > 8))) {
    return time && readInstants(time, order);
  }
  const clocks = clocksOf(named);
  const withClock = (day: string, row: number): string => (clocks ? clocks[row]! && `${day} ${clocks[row]}` : day);
  if (date) {
    const joined = (cell: string, row: number): string => {
      const clock = clocks?.[row] ?? "";
      if (clock.length > 16 || /\d{4}-\d\d-/.test(clock)) return clock;
      return isBlank(cell) || /\d:\d|\dT\d|\d{10}/i.test(cell) ? cell : withClock(cell, row);
    };
    return readInstants({ ...date, cells: date.cells.map(joined) }, order);
  }
  const [years, months, days] = ymd.map((column) => readNumbers(column!));
  const cells = Array.from(years!, (year, row) => {
    const [month, day] = [months![row]!, days![row]!];
    if (Number.isNaN(year + month + day)) return "";
    if (Number.isNaN(utcMs(year, month, day))) refuseCell(ymd[2]!, row, "which makes no date");
    return withClock(`${year}-${month}-${day}`, row);
  });
  return readInstants({ ...ymd[0]!, cells });
}
