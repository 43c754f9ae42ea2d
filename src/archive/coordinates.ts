import { InputError } from "../core/errors.js";
import { shareDayNumbers } from "../dataset/calendars.js";
import type { Variable } from "../dataset/dataset.js";
import { readValues } from "../dataset/read.js";
import { formatInstant, hasTimeUnits, instantMs, timeEncodingOf } from "../dataset/times.js";

/** Values that can be compared between files: times as instants, and the rest as float32, in which one may be saved. */
export async function comparableValues(coordinate: Variable): Promise<number[]> {
  const { data } = await readValues(coordinate);
  if (!hasTimeUnits(coordinate)) return Array.from(data, (value) => (value % 1 ? Math.fround(value) : value + 0));
  const encoding = timeEncodingOf(coordinate);
  return Array.from(data, (value) => instantMs(value, encoding));
}

export function describeValue(coordinate: Variable, value: number): string {
  const isTime = hasTimeUnits(coordinate) && Number.isFinite(value);
  return isTime ? formatInstant(value, timeEncodingOf(coordinate).calendar) : String(value);
}

export function checkCalendars(a: Variable, b: Variable): void {
  if (![a, b].every(hasTimeUnits)) return;
  const [ours, theirs] = [timeEncodingOf(a).calendar, timeEncodingOf(b).calendar];
  if (shareDayNumbers(ours, theirs)) return;
  throw new InputError(`${a.source} has the ${ours.name} calendar, and ${b.source} has ${theirs.name}.`);
}

export const runsFrom = (all: readonly number[], start: number, some: readonly number[]): boolean =>
  some.every((value, index) => value === all[start + index] || Object.is(value, all[start + index]));

export async function sameCoordinates(a: Variable, b: Variable): Promise<boolean> {
  return String(a.shape) === String(b.shape) && runsFrom(await comparableValues(a), 0, await comparableValues(b));
}
