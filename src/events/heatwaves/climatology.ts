import { InputError } from "../../core/errors.js";
import { DAY_MS, MINUTE_MS } from "../../core/time.js";
import { describeVariable } from "../../prepare/weather/axes.js";
import { Catalog, type WeatherField } from "../../prepare/weather/catalog.js";
import { dateOf } from "../clock.js";
import type { EventGrid } from "../grid.js";
import { FieldReader, membersOf } from "../source/reader.js";
import { blocksOf, timelineOf, type Timeline } from "../source/timeline.js";
import { minutesAheadOfUtc, type DailyThresholds } from "./detector.js";
import { hotDayRule, type HeatwaveSettings } from "./options.js";

const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
/** Dates share thresholds in groups of five, which are drawn from the 15 days round them in every year. */
const GROUP_DAYS = 5;
const HALF_WINDOW_DAYS = 7;
/** A day with less than this share of its samples may lack its afternoon. */
const WHOLE_DAY = 0.75;
/** Daily maxima are held for this many (day, cell) pairs at once. A larger grid is done in bands. */
const MAX_HELD_VALUES = 2 ** 25;

function dayOfYear(date: string): number {
  return DAYS_BEFORE_MONTH[Number(date.slice(-5, -3)) - 1]! + Number(date.slice(-2)) - 1;
}

/** Between the two nearest ranks, as NumPy does it. */
function percentileOf(values: Float32Array, percentile: number): number {
  values.sort();
  const rank = (percentile / 100) * (values.length - 1);
  const below = values[Math.floor(rank)]!;
  return below + (rank % 1) * (values[Math.ceil(rank)]! - below);
}

/** On (day, lat, lon). NaN where a day is not whole. */
async function dailyMaxima(
  field: WeatherField,
  timeline: Timeline,
  grid: EventGrid,
  days: number[],
  settings: HeatwaveSettings,
  signal?: AbortSignal,
): Promise<Float32Array> {
  const { clock, stepMs } = timeline;
  const [rows, columns] = [grid.latsDeg.length, grid.lonsDeg.length];
  const ahead = minutesAheadOfUtc(Array.from(grid.lonsDeg), stepMs >= DAY_MS ? "utc" : settings.day);
  const slots = new Map(days.map((day, slot) => [day, slot]));
  const slotAt = (ms: number, minutes: number): number | undefined =>
    slots.get(Math.floor((ms + minutes * MINUTE_MS) / DAY_MS));
  const reader = new FieldReader(field, grid, { signal });
  const [member, zones] = [membersOf(field)[0]!, [...new Set(ahead)]];
  const wanted = timeline.times.filter((time) => {
    const ms = clock.toMs(time);
    return reader.has(time, member) && zones.some((minutes) => slotAt(ms, minutes) !== undefined);
  });

  const maxima = new Float32Array(days.length * rows * columns).fill(-Infinity);
  const counts = new Uint16Array(maxima.length);
  for (const block of blocksOf(wanted, reader.timesAtOnce, clock)) {
    const planes = await reader.read(block, member);
    block.forEach((time, at) => {
      const ms = clock.toMs(time);
      const slotOfColumn = ahead.map((minutes) => slotAt(ms, minutes));
      for (let cell = 0; cell < rows * columns; cell++) {
        const [slot, value] = [slotOfColumn[cell % columns], planes[at * rows * columns + cell]!];
        if (slot === undefined || Number.isNaN(value)) continue;
        const index = slot * rows * columns + cell;
        maxima[index] = Math.max(maxima[index]!, value);
        counts[index]!++;
      }
    });
  }
  return maxima.map((value, index) => (counts[index]! >= (WHOLE_DAY * DAY_MS) / stepMs ? value : NaN));
}

/** Thresholds from a record of temperatures. Each group of dates is worked out when it is first asked for. */
export function thresholdsFrom(
  field: WeatherField,
  grid: EventGrid,
  settings: HeatwaveSettings,
  signal?: AbortSignal,
): DailyThresholds | undefined {
  const rule = hotDayRule(settings);
  if ("thresholdK" in rule) return undefined;
  const leastDays = "percentile" in rule ? Math.ceil(100 / (100 - rule.percentile) - 1e-9) : 1;
  const thresholdOf = (maxima: Float32Array): number => {
    if (maxima.length < leastDays) return NaN;
    return "percentile" in rule
      ? percentileOf(maxima, rule.percentile)
      : maxima.reduce((a, b) => a + b) / maxima.length + rule.anomalyK;
  };
  const requireAny = (thresholds: Float32Array, date: string): Float32Array => {
    if (thresholds.some(Number.isFinite)) return thresholds;
    throw new InputError(
      `The climatology ${describeVariable(field.parts[0]!.variable)} has too few whole days at the time of year of ${date}: ` +
        `this threshold needs ${leastDays}. Give a longer climatology, or an absolute threshold.`,
    );
  };
  if (field.times.length <= 1) {
    let everyDay: Promise<Float32Array> | undefined;
    const read = async (date: string): Promise<Float32Array> => {
      const plane = await new FieldReader(field, grid, { signal }).readFirst();
      return requireAny(
        plane.map((value) => thresholdOf(Float32Array.of(value))),
        date,
      );
    };
    return (date) => (everyDay ??= read(date));
  }

  const timeline = timelineOf(field);
  const { clock, times, stepMs } = timeline;
  const allDays = [...new Set(times.map((time) => Math.floor(clock.toMs(time) / DAY_MS)))];
  // Monthly means must leave no time of year out.
  const halfWindowDays = Math.max(HALF_WINDOW_DAYS, Math.ceil(stepMs / DAY_MS / 2));
  const [latsDeg, columns] = [Array.from(grid.latsDeg), grid.lonsDeg.length];

  const workOut = async (group: number, date: string): Promise<Float32Array> => {
    const days = allDays.filter((day) => {
      const apart = Math.abs(dayOfYear(dateOf(clock, day)) - (GROUP_DAYS * group + 2));
      return Math.min(apart, 365 - apart) <= halfWindowDays;
    });
    const thresholds = new Float32Array(latsDeg.length * columns);
    const rowsAtOnce = Math.min(latsDeg.length, Math.max(1, Math.floor(MAX_HELD_VALUES / days.length / columns)));
    const series = new Float32Array(days.length);
    for (let row = 0; row < latsDeg.length; row += rowsAtOnce) {
      const band = { ...grid, latsDeg: latsDeg.slice(row, row + rowsAtOnce) };
      const maxima = await dailyMaxima(field, timeline, band, days, settings, signal);
      const cells = band.latsDeg.length * columns;
      for (let cell = 0; cell < cells; cell++) {
        let count = 0;
        for (let index = cell; index < maxima.length; index += cells)
          if (!Number.isNaN(maxima[index])) series[count++] = maxima[index]!;
        thresholds[row * columns + cell] = thresholdOf(series.subarray(0, count));
      }
    }
    return requireAny(thresholds, date);
  };
  const groups = new Map<number, Promise<Float32Array>>();
  return (date) => {
    const group = Math.floor(dayOfYear(date) / GROUP_DAYS);
    if (!groups.has(group)) groups.set(group, workOut(group, date));
    return groups.get(group)!;
  };
}

/** Thresholds from the files that `settings.climatology` names, if it names any. */
export async function climatologyThresholds(
  grid: EventGrid,
  settings: HeatwaveSettings,
  signal?: AbortSignal,
): Promise<DailyThresholds | undefined> {
  if (settings.climatology === undefined) return undefined;
  const catalog = await Catalog.open(settings.climatology, { signal, withMembers: true });
  return thresholdsFrom(await catalog.require("temperature2m"), grid, settings, signal);
}
