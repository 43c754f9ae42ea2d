import type { Unpacking } from "../codecs/unpack.js";
import { AsyncCache, lazily, mapConcurrently } from "../core/concurrency.js";
import { InputError } from "../core/errors.js";
import { shareDayNumbers } from "./calendars.js";
import { describeSources, isDimensionCoordinate, type Variable, type VariablePart } from "./dataset.js";
import { readBox, readValues } from "./read.js";
import { slabsOf } from "./slabs.js";
import { timelineOf, type Timeline } from "./timeline.js";
import { formatInstant, hasTimeUnits, instantMs, timeEncodingOf } from "./times.js";
import { placedParts } from "./views.js";

const FILES_READ_TOGETHER = 16;

/** What to do where the times of files do not follow each other. */
export interface MergeOptions {
  /**
   * Times that several files hold are an error (the default), or are taken from the file that starts `"first"` or
   * `"last"`, with a warning.
   */
  overlaps?: "error" | "first" | "last";
  /** Times that are missing between files give a warning (the default) or an error. They are never filled in. */
  gaps?: "warn" | "error";
}

/** One file's share of a variable. */
interface Segment {
  variable: Variable;
  /** Undefined if the variable has no time dimension. */
  time: Variable | undefined;
  instantsMs: number[];
}

export function refuseJoin(a: Variable, b: Variable, problem: string): never {
  throw new InputError(`"${a.name}" is in both ${a.source} and ${b.source}, and cannot be joined: ${problem}.`);
}

function timeCoordinate(variable: Variable): Variable | undefined {
  const { dims, coords } = variable;
  const own = isDimensionCoordinate(variable) ? [variable] : [];
  const candidates = [...own, ...(dims ?? []).map((dim) => coords.get(dim)), ...coords.values()];
  return candidates.find((coordinate) => coordinate?.dims?.length === 1 && hasTimeUnits(coordinate));
}

function sameValues(a: ArrayLike<number>, b: ArrayLike<number>, same = Object.is): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i] && !same(a[i], b[i])) return false;
  return a.length === b.length;
}

/** Makes a segment's values read in the units of the first segment. Only times can be converted. */
export function inUnitsOf(first: Omit<Segment, "instantsMs">, segment: typeof first, unpacking: Unpacking): Unpacking {
  // The bounds of a time coordinate have its units without saying so.
  const [to, from] = [first, segment].map(({ variable, time }) =>
    time && [time.attrs.bounds, time.attrs.climatology].includes(variable.name) ? time : variable,
  ) as [Variable, Variable];
  const [toUnits, fromUnits] = [to, from].map(({ attrs }) => JSON.stringify(attrs.units) ?? "none");
  if (toUnits === fromUnits) return unpacking;
  if (!hasTimeUnits(to) || !hasTimeUnits(from)) refuseJoin(to, from, `the units are ${toUnits} and ${fromUnits}`);
  const [target, given] = [timeEncodingOf(to), timeEncodingOf(from)];
  if (!shareDayNumbers(target.calendar, given.calendar)) refuseJoin(to, from, "their calendars differ");
  const { scale = 1, offset = 0 } = unpacking;
  return {
    ...unpacking,
    scale: (scale * given.unitMs) / target.unitMs,
    offset: (offset * given.unitMs + given.epochMs - target.epochMs) / target.unitMs,
  };
}

/** `kept`, but its first read checks that the copies in other files hold the same values. */
function checkedAgainst(kept: Variable, copies: readonly Variable[]): Variable {
  if (copies.length === 0) return kept;
  const check = lazily(async () => {
    for (const box of slabsOf(kept)) {
      const values = await readBox(kept, box, {});
      for (const copy of copies) {
        if (sameValues(values, await readBox(copy, box, {}))) continue;
        refuseJoin(kept, copy, "it has other values at the same coordinates. Open only one of them");
      }
    }
  });
  const guard = ({ table, ...part }: VariablePart): VariablePart => ({
    ...part,
    table: { ...table, locate: (index) => check().then(() => table.locate(index)) },
  });
  return { ...kept, parts: kept.parts.map(guard) };
}

/** Reads each coordinate once, and compares them. */
export class CoordinateReader {
  readonly #values = new AsyncCache<Variable, ArrayLike<number>>(Infinity);

  /** Its values. Times are in milliseconds, whatever their units. */
  comparable(variable: Variable): Promise<ArrayLike<number>> {
    return this.#values.get(variable, async () => {
      const encoding = hasTimeUnits(variable) && timeEncodingOf(variable);
      const { data } = await readValues(variable);
      return encoding ? Float64Array.from(data, (value) => instantMs(value, encoding)) : data;
    });
  }

  async same(a: Variable, b: Variable): Promise<boolean> {
    // A grid of two dimensions in each of a thousand files is too much to keep.
    const theirs = b.shape.length > 1 ? new CoordinateReader() : this;
    // One grid may be saved in float32 here and in float64 there.
    const inFloat32 = (x: number, y: number): boolean => Object.is(Math.fround(x), Math.fround(y));
    return sameValues(await this.comparable(a), await theirs.comparable(b), hasTimeUnits(a) ? Object.is : inFloat32);
  }
}

/** Joins the shares of variables that several files hold. */
export class Joiner {
  readonly warnings = new Set<string>();
  readonly #reader = new CoordinateReader();
  readonly #options: MergeOptions;

  constructor(options: MergeOptions) {
    this.#options = options;
  }

  /** In the order of their times, whatever the order of the files. Only of data are copies compared, and gaps told. */
  async join(group: readonly Variable[], isData: boolean): Promise<Variable> {
    if (group.length === 1) return group[0]!;
    const all = await mapConcurrently(group, FILES_READ_TOGETHER, (variable) => this.#segmentOf(variable));
    const filled = all.filter(({ time, instantsMs }) => !time || instantsMs.length > 0);
    if (filled.length === 0) return group[0]!;
    filled.sort((a, b) => (a.instantsMs[0] ?? 0) - (b.instantsMs[0] ?? 0));
    await mapConcurrently(filled.slice(1), FILES_READ_TOGETHER, (segment) => this.#checkGrid(filled[0]!, segment));

    const { overlaps = "error" } = this.#options;
    const distinct: (Segment & { copies: Variable[] })[] = [];
    for (const segment of filled) {
      const last = distinct.at(-1);
      const isCopy = last && (overlaps === "error" || !last.time) && sameValues(last.instantsMs, segment.instantsMs);
      if (isCopy) last.copies.push(segment.variable);
      else distinct.push({ ...segment, copies: [] });
    }
    for (const [index, segment] of distinct.entries()) if (index > 0) this.#checkOrder(distinct[index - 1]!, segment);
    const checked = distinct.map(({ copies, ...segment }) => ({
      ...segment,
      variable: checkedAgainst(segment.variable, isData ? copies : []),
    }));
    if (checked.length === 1) return checked[0]!.variable;
    const timeline = timelineOf(
      checked.map(({ instantsMs }) => instantsMs),
      overlaps === "last" ? "last" : "first",
    );
    if (isData) this.#report(checked, timeline);
    return this.#concatenate(checked, timeline, true);
  }

  #report(segments: readonly Segment[], { overlaps, gaps }: Timeline): void {
    const { calendar } = timeEncodingOf(segments[0]!.time!);
    const sourceOf = (file: number): string => segments[file]!.variable.source;
    for (const { kept, dropped, count, fromMs } of overlaps) {
      const times = `${count === 1 ? "The time" : `${count} times from`} ${formatInstant(fromMs, calendar)}`;
      this.warnings.add(`${times}: taken from ${sourceOf(kept)}, and not from ${sourceOf(dropped)}.`);
    }
    for (const { before, after, fromMs, toMs } of gaps) {
      const gap = `a gap between ${formatInstant(fromMs, calendar)} and ${formatInstant(toMs, calendar)}`;
      if (this.#options.gaps === "error")
        refuseJoin(segments[before]!.variable, segments[after]!.variable, `there is ${gap}`);
      this.warnings.add(`There is ${gap}, from ${sourceOf(before)} to ${sourceOf(after)}.`);
    }
  }

  async #segmentOf(variable: Variable): Promise<Segment> {
    const time = timeCoordinate(variable);
    return { variable, time, instantsMs: time ? Array.from(await this.#reader.comparable(time)) : [] };
  }

  async #checkGrid(first: Segment, other: Segment): Promise<void> {
    const [a, b] = [first.variable, other.variable];
    const timeDim = first.time?.dims![0];
    if (a.unreadable ?? b.unreadable) refuseJoin(a, b, (a.unreadable ?? b.unreadable)!);
    if (timeDim !== other.time?.dims![0]) refuseJoin(a, b, "only one of them has a time coordinate");
    if (first.time && !shareDayNumbers(timeEncodingOf(first.time).calendar, timeEncodingOf(other.time!).calendar)) {
      refuseJoin(a, b, "their calendars differ");
    }
    if (a.shape.some((length, axis) => length !== b.shape[axis] && !(timeDim && a.dims?.[axis] === timeDim))) {
      refuseJoin(a, b, `the shapes are [${a.shape.join(", ")}] and [${b.shape.join(", ")}]`);
    }
    for (const [name, ours] of a.coords) {
      const theirs = b.coords.get(name);
      if (!theirs || ours.unreadable || theirs.unreadable || ours.dims?.includes(timeDim ?? "")) continue;
      if (await this.#reader.same(ours, theirs)) continue;
      const remedy =
        ours.shape.length === 0
          ? `Join them along "${name}"`
          : "Files are joined only in time, or along a new dimension";
      refuseJoin(a, b, `their "${name}" coordinates differ. ${remedy}`);
    }
  }

  #checkOrder(earlier: Segment, later: Segment): void {
    for (const { variable, instantsMs } of [earlier, later]) {
      if (instantsMs.every((ms, index) => ms > (instantsMs[index - 1] ?? -Infinity))) continue;
      refuseJoin(earlier.variable, later.variable, `the times in ${variable.source} do not increase`);
    }
    if (later.instantsMs[0]! > earlier.instantsMs.at(-1)! || (this.#options.overlaps ?? "error") !== "error") return;
    const from = formatInstant(later.instantsMs[0]!, timeEncodingOf(later.time!).calendar);
    refuseJoin(
      earlier.variable,
      later.variable,
      `their times overlap from ${from}. Set overlaps to "first" or "last" to choose`,
    );
  }

  #concatenate(segments: readonly Segment[], timeline: Timeline, withCoords: boolean): Variable {
    const first = segments[0]!;
    const timeDim = first.time!.dims![0]!;
    const axis = first.variable.dims!.indexOf(timeDim);
    const parts = segments.flatMap((segment, file) =>
      placedParts(segment.variable.parts, axis, timeline.runs[file]!).map((part) => ({
        ...part,
        unpacking: inUnitsOf(first, segment, part.unpacking),
      })),
    );

    const coords = new Map<string, Variable>();
    for (const [name, coordinate] of withCoords ? first.variable.coords : []) {
      const shares = segments.map((segment) => ({ ...segment, variable: segment.variable.coords.get(name)! }));
      const alike = ({ variable }: Segment): boolean =>
        String(variable?.dims) === String(coordinate.dims) && variable.unreadable === coordinate.unreadable;
      if (!coordinate.dims?.includes(timeDim)) coords.set(name, coordinate);
      else if (shares.every(alike)) coords.set(name, this.#concatenate(shares, timeline, false));
    }
    const source = describeSources(segments.map(({ variable }) => variable.source));
    return { ...first.variable, source, shape: first.variable.shape.with(axis, timeline.length), coords, parts };
  }
}
