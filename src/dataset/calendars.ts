export interface CalendarDate {
  year: number;
  /** From 1. */
  month: number;
  day: number;
}

/** One of CF's calendars. Day numbers have an origin of the calendar's own. */
export interface Calendar {
  /** The same for all of its aliases. */
  readonly name: string;
  dayNumber(date: CalendarDate): number;
  date(dayNumber: number): CalendarDate;
}

const MONTH_DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

function calendarOf(name: string, daysBefore: (year: number) => number): Calendar {
  const monthDays = (year: number): number[] => {
    const yearDays = daysBefore(year + 1) - daysBefore(year);
    return MONTH_DAYS.map((days, month) => (yearDays === 360 ? 30 : month === 1 ? days + yearDays - 365 : days));
  };
  return {
    name,
    dayNumber: ({ year, month, day }) =>
      monthDays(year)
        .slice(0, month - 1)
        .reduce((sum, days) => sum + days, daysBefore(year) + day - 1),
    date(dayNumber) {
      let year = Math.floor(dayNumber / ((daysBefore(400) - daysBefore(0)) / 400)) + 1;
      while (daysBefore(year) > dayNumber) year--;
      let [month, day] = [1, dayNumber - daysBefore(year) + 1];
      for (const days of monthDays(year)) {
        if (day <= days) break;
        [month, day] = [month + 1, day - days];
      }
      return { year, month, day };
    },
  };
}

const leapsBefore = (year: number, every: number): number => Math.ceil(year / every);
const gregorian = calendarOf(
  "proleptic_gregorian",
  (year) => 365 * year + leapsBefore(year, 4) - leapsBefore(year, 100) + leapsBefore(year, 400),
);
// Two days less makes 4 October 1582 in this calendar the day before 15 October in the Gregorian.
const julian = calendarOf("julian", (year) => 365 * year + leapsBefore(year, 4) - 2);
const REFORM_DAY = gregorian.dayNumber({ year: 1582, month: 10, day: 15 });

const standard: Calendar = {
  name: "standard",
  dayNumber: (date) => (gregorian.dayNumber(date) >= REFORM_DAY ? gregorian : julian).dayNumber(date),
  date: (dayNumber) => (dayNumber >= REFORM_DAY ? gregorian : julian).date(dayNumber),
};
const noLeap = calendarOf("noleap", (year) => 365 * year);
const allLeap = calendarOf("all_leap", (year) => 366 * year);

export const CALENDARS: ReadonlyMap<string, Calendar> = new Map([
  ["standard", standard],
  ["gregorian", standard],
  ["proleptic_gregorian", gregorian],
  // Atomic time has no leap seconds, so its days count like any others.
  ["tai", gregorian],
  ["julian", julian],
  ["noleap", noLeap],
  ["no_leap", noLeap],
  ["365_day", noLeap],
  ["all_leap", allLeap],
  ["366_day", allLeap],
  ["360_day", calendarOf("360_day", (year) => 360 * year)],
]);

/** Whether day numbers mean the same days in both. */
export function shareDayNumbers(a: Calendar, b: Calendar): boolean {
  return a === b || [a, b].every((calendar) => calendar === standard || calendar === gregorian);
}
