import type { FloatArray } from "../codecs/data-types.js";
import type { Unpacking } from "../codecs/unpack.js";
import { AsyncCache, lazily, mapConcurrently } from "../core/concurrency.js";
import { InputError } from "../core/errors.js";
import { shareDayNumbers } from "./calendars.js";
import { lastSegment, type Variable, type VariablePart } from "./dataset.js";
import { readBox, readValues } from "./read.js";
import { slabsOf } from "./slabs.js";
import { formatInstant, hasTimeUnits, instantMs, timeEncodingOf } from "./times.js";

const FILES_READ_TOGETHER = 16;

/** One file's share of a variable. */
interface Segment {
  variable: Variable;
  /** Undefined if the variable has no time dimension. */
  time: Variable | undefined;
  instantsMs: number[];
}

function refuse(a: Variable, b: Variable, problem: string): never {
  throw new InputError(`"${a.name}" is in both ${a.source} and ${b.source}, and cannot be joined: ${problem}.`);
}

function timeCoordinate(variable: Variable): Variable | undefined {
  const { name, dims, coords } = variable;
  const own = dims?.length === 1 && dims[0] === lastSegment(name) ? [variable] : [];
  const candidates = [...own, ...(dims ?? []).map((dim) => coords.get(dim)), ...coords.values()];
  return candidates.find((coordinate) => coordinate?.dims?.length === 1 && hasTimeUnits(coordinate));
}

function sameValues(a: ArrayLike<number>, b: ArrayLike<number>, same = Object.is): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i] && !same(a[i], b[i])) return false;
  return a.length === b.length;
}

/** Makes a segment's values read in the units of the first segment. Only times can be converted. */
function inUnitsOf(first: Segment, segment: Segment, unpacking: Unpacking): Unpacking {
  // The bounds of a time coordinate have its units without saying so.
  const [to, from] = [first, segment].map(({ variable, time }) =>
    time && [time.attrs.bounds, time.attrs.climatology].includes(variable.name) ? time : variable,
  ) as [Variable, Variable];
  const [toUnits, fromUnits] = [to, from].map(({ attrs }) => JSON.stringify(attrs.units) ?? "none");
  if (toUnits === fromUnits) return unpacking;
  if (!hasTimeUnits(to) || !hasTimeUnits(from)) refuse(to, from, `the units are ${toUnits} and ${fromUnits}`);
  const [target, given] = [timeEncodingOf(to), timeEncodingOf(from)];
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
        refuse(kept, copy, "it has other values at the same coordinates. Open only one of them");
      }
    }
  });
  const guard = ({ table, ...part }: VariablePart): VariablePart => ({
    ...part,
    table: { ...table, locate: (index) => check().then(() => table.locate(index)) },
  });
  return { ...kept, parts: kept.parts.map(guard) };
}

/** Joins the shares of variables that several files hold. It reads each coordinate once. */
export class Joiner {
  readonly #values = new AsyncCache<Variable, FloatArray>(Infinity);
  readonly #describeSources: (sources: string[]) => string;

  constructor(describeSources: (sources: string[]) => string) {
    this.#describeSources = describeSources;
  }

  /** In the order of their times, whatever the order of the files. Gaps are kept, and overlaps are refused. */
  async join(group: readonly Variable[], checkCopies: boolean): Promise<Variable> {
    if (group.length === 1) return group[0]!;
    const all = await mapConcurrently(group, FILES_READ_TOGETHER, (variable) => this.#segmentOf(variable));
    const filled = all.filter(({ time, instantsMs }) => !time || instantsMs.length > 0);
    if (filled.length === 0) return group[0]!;
    filled.sort((a, b) => (a.instantsMs[0] ?? 0) - (b.instantsMs[0] ?? 0));
    await mapConcurrently(filled.slice(1), FILES_READ_TOGETHER, (segment) => this.#checkGrid(filled[0]!, segment));

    const distinct: (Segment & { copies: Variable[] })[] = [];
    for (const segment of filled) {
      const last = distinct.at(-1);
      if (last && sameValues(last.instantsMs, segment.instantsMs)) last.copies.push(segment.variable);
      else distinct.push({ ...segment, copies: [] });
    }
    for (const [index, segment] of distinct.entries()) if (index > 0) this.#checkOrder(distinct[index - 1]!, segment);
    const checked = distinct.map(({ copies, ...segment }) => ({
      ...segment,
      variable: checkedAgainst(segment.variable, checkCopies ? copies : []),
    }));
    return checked.length === 1 ? checked[0]!.variable : this.#concatenate(checked, true);
  }

  #read(variable: Variable): Promise<FloatArray> {
    return this.#values.get(variable, async () => (await readValues(variable)).data);
  }

  async #instantsMs(time: Variable): Promise<number[]> {
    const encoding = timeEncodingOf(time);
    return Array.from(await this.#read(time), (value) => instantMs(value, encoding));
  }

  async #segmentOf(variable: Variable): Promise<Segment> {
    const time = timeCoordinate(variable);
    return { variable, time, instantsMs: time ? await this.#instantsMs(time) : [] };
  }

  async #checkGrid(first: Segment, other: Segment): Promise<void> {
    const [a, b] = [first.variable, other.variable];
    const timeDim = first.time?.dims![0];
    if (a.unreadable ?? b.unreadable) refuse(a, b, (a.unreadable ?? b.unreadable)!);
    if (timeDim !== other.time?.dims![0]) refuse(a, b, "only one of them has a time coordinate");
    if (first.time && !shareDayNumbers(timeEncodingOf(first.time).calendar, timeEncodingOf(other.time!).calendar)) {
      refuse(a, b, "their calendars differ");
    }
    if (a.shape.some((length, axis) => length !== b.shape[axis] && !(timeDim && a.dims?.[axis] === timeDim))) {
      refuse(a, b, `the shapes are [${a.shape.join(", ")}] and [${b.shape.join(", ")}]`);
    }
    for (const [name, ours] of a.coords) {
      const theirs = b.coords.get(name);
      if (!theirs || ours.unreadable || theirs.unreadable || ours.dims?.includes(timeDim ?? "")) continue;
      // One grid may be saved in float32 here and in float64 there.
      const same = [ours, theirs].every(hasTimeUnits)
        ? sameValues(await this.#instantsMs(ours), await this.#instantsMs(theirs))
        : sameValues(await this.#read(ours), await this.#read(theirs), (x: number, y: number) =>
            Object.is(Math.fround(x), Math.fround(y)),
          );
      if (!same) refuse(a, b, `their "${name}" coordinates differ, and files are joined only along a time dimension`);
    }
  }

  #checkOrder(earlier: Segment, later: Segment): void {
    for (const { variable, instantsMs } of [earlier, later]) {
      if (instantsMs.every((ms, index) => ms > (instantsMs[index - 1] ?? -Infinity))) continue;
      refuse(earlier.variable, later.variable, `the times in ${variable.source} do not increase`);
    }
    if (later.instantsMs[0]! > earlier.instantsMs.at(-1)!) return;
    const from = formatInstant(later.instantsMs[0]!, timeEncodingOf(later.time!).calendar);
    refuse(earlier.variable, later.variable, `their times overlap from ${from}`);
  }

  #concatenate(segments: readonly Segment[], withCoords: boolean): Variable {
    const first = segments[0]!;
    const timeDim = first.time!.dims![0]!;
    const axis = first.variable.dims!.indexOf(timeDim);
    let length = 0;
    const parts = segments.flatMap((segment) => {
      const start = length;
      length += segment.variable.shape[axis]!;
      return segment.variable.parts.map(({ origin, table, unpacking }) => ({
        origin: origin.with(axis, origin[axis]! + start),
        table,
        unpacking: inUnitsOf(first, segment, unpacking),
      }));
    });

    const coords = new Map<string, Variable>();
    for (const [name, coordinate] of withCoords ? first.variable.coords : []) {
      const shares = segments.map((segment) => ({ ...segment, variable: segment.variable.coords.get(name)! }));
      const alike = ({ variable }: Segment): boolean =>
        String(variable?.dims) === String(coordinate.dims) && variable.unreadable === coordinate.unreadable;
      if (!coordinate.dims?.includes(timeDim)) coords.set(name, coordinate);
      else if (shares.every(alike)) coords.set(name, this.#concatenate(shares, false));
    }
    const source = this.#describeSources(segments.map(({ variable }) => variable.source));
    return { ...first.variable, source, shape: first.variable.shape.with(axis, length), coords, parts };
  }
}
