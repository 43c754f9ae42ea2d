import { AsyncCache } from "../core/concurrency.js";
import { InputError } from "../core/errors.js";
import { isDimensionCoordinate, lastSegment, type Variable } from "./dataset.js";
import { readValues } from "./read.js";
import { formatInstant, hasTimeUnits, instantMs, parseInstantMs, timeEncodingOf } from "./times.js";

/** A number in the coordinate's own units, or a time. A year, month or day such as `"2022-01"` means all of it. */
export type Label = number | string | Date;

/** Both ends are included, and either may be left open. */
export interface LabelRange {
  /** In the coordinate's units, or a time. */
  readonly from?: Label;
  /** In the coordinate's units, or a time. */
  readonly to?: Label;
}

/** Where labels lie along a coordinate. */
export interface Found {
  indices: number[];
  /** For each longitude, how many times 360 must be added to it. */
  turns?: number[];
}

export type Chosen = Label | readonly Label[] | LabelRange;
type Span = readonly [low: number, high: number];

/** Coordinates are often float32, in which 0.1 is not quite 0.1. */
const RELATIVE_TOLERANCE = 2e-7;
const TOLERANCE_DEG = 360 * RELATIVE_TOLERANCE;

const says = (attribute: unknown, pattern: RegExp): boolean => typeof attribute === "string" && pattern.test(attribute);

const isLongitude = ({ name, attrs }: Variable): boolean =>
  says(attrs.units, /^degrees?_?e(ast)?$/i) || /^r?lon(gitude)?$/i.test(lastSegment(name));
const isLatitude = ({ name, attrs }: Variable): boolean =>
  says(attrs.units, /^degrees?_?n(orth)?$/i) || /^lat(itude)?$/i.test(lastSegment(name));

/** FV3 numbers the cells of a tile, and says that the numbers are degrees. */
const countsCells = ({ name }: Variable): boolean => /^grid_[xy]t?$/.test(lastSegment(name));
export const isEastward = (one: Variable): boolean => isLongitude(one) && !countsCells(one) && !/rlon$/.test(one.name);
export const isNorthward = (one: Variable): boolean => isLatitude(one) && !countsCells(one);

const ROLES = new Map<string, (coordinate: Variable) => boolean>([
  ["time", hasTimeUnits],
  ["level", ({ attrs }) => says(attrs.units, /^(hPa|Pa|mb|mbar|millibars?)$/i) || attrs.axis === "Z"],
  ["lat", isNorthward],
  ["latitude", isNorthward],
  ["lon", isEastward],
  ["longitude", isEastward],
]);

/** The coordinate of this name. Failing that, `time`, `level`, `lat` and `lon` find the one that plays the part. */
export function findCoordinate(variable: Variable, name: string): Variable | undefined {
  const isOwn = isDimensionCoordinate(variable);
  if (isOwn && lastSegment(variable.name) === name) return variable;
  const candidates = [...(isOwn ? [variable] : []), ...variable.coords.values()];
  const playing = candidates.filter((candidate) => ROLES.get(name)?.(candidate));
  return variable.coords.get(name) ?? playing.find(isDimensionCoordinate) ?? playing[0];
}

export const isRange = (chosen: Chosen): chosen is LabelRange =>
  typeof chosen === "object" && chosen !== null && !Array.isArray(chosen) && !(chosen instanceof Date);

/** A coordinate's values, and how labels compare with them. */
interface Scale {
  values: number[];
  /** Undefined if it is no label of this kind. */
  spanOf(label: Label): Span | undefined;
  format: (value: number) => string;
}

export function numberOf(label: Label): number {
  return typeof label === "number" ? label : typeof label === "string" && label.trim() ? Number(label) : NaN;
}

function numberScale(values: number[]): Scale {
  const spanOf = (label: Label): Span | undefined => {
    const value = numberOf(label);
    // Whole numbers such as dates written 20220101 are exact, and may be closer than the tolerance.
    const slack = Number.isInteger(value) && Math.abs(value) > 1e6 ? 0 : RELATIVE_TOLERANCE * Math.abs(value) + 1e-12;
    return Number.isFinite(value) ? [value - slack, value + slack] : undefined;
  };
  return { values, spanOf, format: (value) => String(Number(value.toPrecision(8))) };
}

/** The values count the texts in the attribute `labels`. What is none of those texts is taken as such a count. */
function textScale(texts: readonly unknown[], values: number[]): Scale {
  const counts = numberScale(values);
  const spanOf = (label: Label): Span | undefined =>
    counts.spanOf(texts.includes(label) ? texts.indexOf(label) : label) ?? [NaN, NaN];
  return { values, spanOf, format: (value) => JSON.stringify(texts[value] ?? "") };
}

function timeScale(coordinate: Variable, values: number[]): Scale {
  const encoding = timeEncodingOf(coordinate);
  const { calendar } = encoding;
  const spanOf = (label: Label): Span | undefined => {
    const text = label instanceof Date ? (label.toJSON() ?? "") : String(label).trim();
    const startMs = /^[-+]?\d{4}/.test(text) ? parseInstantMs(text, calendar) : undefined;
    if (startMs === undefined) return undefined;
    const [, year, month, day] = /^(\d{4})(?:-?(\d\d?)(?:-?(\d\d?))?)?$/.exec(text) ?? [];
    if (!year) return [startMs, startMs];
    if (day) return [startMs, startMs + 86_400_000 - 1];
    const next = month && Number(month) < 12 ? `${year}-${Number(month) + 1}` : `${Number(year) + 1}`;
    return [startMs, parseInstantMs(next, calendar)! - 1];
  };
  const format = (ms: number): string => (Math.abs(ms) < 8e15 ? formatInstant(ms, calendar) : String(ms));
  return { values: values.map((value) => instantMs(value, encoding)), spanOf, format };
}

function scaleOf(coordinate: Variable, values: number[]): Scale {
  const { labels } = coordinate.attrs;
  if (hasTimeUnits(coordinate)) return timeScale(coordinate, values);
  return Array.isArray(labels) ? textScale(labels, values) : numberScale(values);
}

/** The longitudes from `westDeg` eastward to `eastDeg`. A meridian that is stored twice is taken once. */
function eastward(lonsDeg: readonly number[], westDeg: number, eastDeg: number): Required<Found> {
  const widthDeg = eastDeg >= westDeg ? eastDeg - westDeg : (((eastDeg - westDeg) % 360) + 360) % 360;
  const inside = lonsDeg
    .map((lonDeg, index) => {
      const turn = Math.ceil((westDeg - TOLERANCE_DEG - lonDeg) / 360);
      return { index, turn, atDeg: lonDeg + 360 * turn };
    })
    .filter(({ atDeg }) => atDeg <= westDeg + widthDeg + TOLERANCE_DEG)
    .sort((a, b) => a.atDeg - b.atDeg)
    .filter(({ atDeg }, at, all) => at === 0 || atDeg - all[at - 1]!.atDeg > TOLERANCE_DEG);
  return { indices: inside.map(({ index }) => index), turns: inside.map(({ turn }) => turn) };
}

function locate(coordinate: Variable, scale: Scale, chosen: Chosen): Found {
  const { values } = scale;
  const refuse = (problem: string): never => {
    const distinct = [...new Set(values)];
    const shown = (distinct.length > 40 ? [distinct[0]!, distinct.at(-1)!] : distinct).map(scale.format);
    const held = shown.join(distinct.length > 40 ? " to " : ", ");
    throw new InputError(`"${coordinate.name}" in ${coordinate.source} ${problem}. It has ${held || "no values"}.`);
  };
  const kind = hasTimeUnits(coordinate) ? "a date of its calendar, written like 2022-01-31T06:00" : "a number";
  const spanOf = (label: Label): Span =>
    scale.spanOf(label) ?? refuse(`cannot be selected by ${JSON.stringify(label)}, which is not ${kind}`);
  const within = ([low, high]: Span): Found => ({
    indices: [...values.keys()].filter((at) => values[at]! >= low && values[at]! <= high),
  });
  const isCircle = isLongitude(coordinate) && !countsCells(coordinate) && isDimensionCoordinate(coordinate);
  const present = (found: Found, what: string): Found => (found.indices.length > 0 ? found : refuse(`has no ${what}`));

  if (!isRange(chosen)) {
    const labels = Array.isArray(chosen) ? (chosen as readonly Label[]) : [chosen as Label];
    const each = labels.map((label) => {
      const span = spanOf(label);
      const found = isCircle ? eastward(values, numberOf(label), numberOf(label)) : within(span);
      return present(found, JSON.stringify(label));
    });
    const all = { indices: each.flatMap(({ indices }) => indices), turns: each.flatMap(({ turns }) => turns ?? []) };
    return present(all, "label of an empty list");
  }
  const { from, to, ...others } = chosen;
  if (Object.keys(others).length > 0) refuse(`takes a range as { from, to }, not with "${Object.keys(others)[0]}"`);
  const what = `value from ${JSON.stringify(from) ?? "its start"} to ${JSON.stringify(to) ?? "its end"}`;
  const [first, last] = [from, to].map((end) => (end === undefined ? undefined : spanOf(end)));
  if (!first || !last) return present(within([first?.[0] ?? -Infinity, last?.[1] ?? Infinity]), what);
  if (isCircle) return present(eastward(values, numberOf(from!), numberOf(to!)), what);
  // Latitudes and pressures are stored either way round, so the order of the ends says nothing.
  return present(within(first[0] > last[1] ? [last[0], first[1]] : [first[0], last[1]]), what);
}

/** Looks for one choice of labels in many coordinates, and reads each once. */
export class LabelFinder {
  readonly #found = new AsyncCache<Variable, Found>(Infinity);
  readonly #chosen: Chosen;
  readonly #signal: AbortSignal | undefined;

  constructor(chosen: Chosen, signal?: AbortSignal) {
    this.#chosen = chosen;
    this.#signal = signal;
  }

  find(coordinate: Variable): Promise<Found> {
    return this.#found.get(coordinate, async () => {
      const { name, source, dims, shape } = coordinate;
      if (shape.length > 1) {
        throw new InputError(`"${name}" in ${source} varies along ${dims?.join(" and ")}, so select those by index.`);
      }
      const values = [...(await readValues(coordinate, {}, { signal: this.#signal })).data];
      return locate(coordinate, scaleOf(coordinate, values), this.#chosen);
    });
  }
}
