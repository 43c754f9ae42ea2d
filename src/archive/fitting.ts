// Where a source goes in an existing store, and whether it fits there.
import { isFloat } from "../codecs/data-types.js";
import type { Box } from "../codecs/format.js";
import { InputError } from "../core/errors.js";
import { dimensionNames, isDimensionCoordinate, type Dataset, type Variable } from "../dataset/dataset.js";
import { hasTimeUnits, timeEncodingOf } from "../dataset/times.js";
import { checkCalendars, comparableValues, describeValue, runsFrom } from "./coordinates.js";
import { shifted } from "./copy/boxes.js";
import { needsRecoding } from "./copy/copier.js";
import type { Encoding } from "./copy/recode.js";
import { sliced, timeOf, type Source } from "./source.js";

/** For some dimensions, the index in the store of the source's first. Along all others the two are the same. */
export type Offsets = ReadonlyMap<string, number>;

/** A variable of the source in the indices and units of the store. */
export interface Fitted {
  name: string;
  source: Variable;
  stored: Variable;
  region: Box;
}

function mismatch(source: Variable, stored: Variable, problem: string): never {
  throw new InputError(`"${source.name}" in ${source.source} does not match ${stored.source}: ${problem}.`);
}

/** Bounds have the units of their coordinate without saying so. */
function carrierOfUnits(variable: Variable, { variables }: Dataset): Variable {
  const isBounded = ({ attrs }: Variable): boolean => [attrs.bounds, attrs.climatology].includes(variable.name);
  return variable.attrs.units === undefined ? ([...variables.values()].find(isBounded) ?? variable) : variable;
}

/** `m s**-1`, `m s-1` and `m s^-1` are one unit. */
const spellingOf = ({ attrs }: Variable): string => (JSON.stringify(attrs.units) ?? "none").replace(/\*\*|\^|\s/g, "");

function inUnitsOf(variable: Variable, from: Variable, to: Variable): Variable {
  checkCalendars(from, to);
  if (spellingOf(from) === spellingOf(to)) return variable;
  if (!hasTimeUnits(from) || !hasTimeUnits(to)) {
    mismatch(
      variable,
      to,
      `its units are ${JSON.stringify(from.attrs.units) ?? "none"}, not ${JSON.stringify(to.attrs.units) ?? "none"}`,
    );
  }
  const [given, wanted] = [timeEncodingOf(from), timeEncodingOf(to)];
  const parts = variable.parts.map(({ unpacking, ...part }) => {
    const scale = ((unpacking.scale ?? 1) * given.unitMs) / wanted.unitMs;
    const offset = ((unpacking.offset ?? 0) * given.unitMs + given.epochMs - wanted.epochMs) / wanted.unitMs;
    return { ...part, unpacking: { ...unpacking, scale, offset } };
  });
  return { ...variable, parts };
}

/** Finds the source's place along each dimension that is not `given`, by its coordinates. */
export async function locate(source: Source, store: Dataset, given: Offsets): Promise<Map<string, number>> {
  const offsets = new Map(given);
  const time = timeOf(source.variables.values());
  for (const [name, coordinate] of source.variables) {
    const [stored, dim] = [store.variables.get(name), coordinate.dims?.[0] ?? ""];
    if (!stored || offsets.has(dim) || !(isDimensionCoordinate(coordinate) || coordinate === time?.variable)) continue;
    checkCalendars(coordinate, stored);
    const [ours, all] = [await comparableValues(coordinate), await comparableValues(stored)];
    const start = all.findIndex((first, index) => first === ours[0] && runsFrom(all, index, ours));
    if (start >= 0 && (ours.length < all.length || dim === time?.dim)) offsets.set(dim, start);
    if (start >= 0 || runsFrom(all, 0, ours)) continue;
    const known = new Set(all);
    const stray = ours.find((value) => !known.has(value));
    const problem =
      stray === undefined ? "in another order or at other steps" : `no ${describeValue(coordinate, stray)}`;
    mismatch(coordinate, stored, `the grids differ, as the store has ${stray === undefined ? "them " : ""}${problem}`);
  }
  return offsets;
}

/** Checks every variable against its namesake in the store. Along `growing`, a region may pass the store's end. */
export async function fit(source: Source, store: Dataset, offsets: Offsets, growing?: string): Promise<Fitted[]> {
  const fitted: Fitted[] = [];
  for (const [name, variable] of source.variables) {
    const [stored, dims] = [store.variables.get(name), dimensionNames(variable)];
    if (!stored && source.describing.has(name)) continue;
    if (!stored) throw new InputError(`${store.source} has no "${name}", which ${variable.source} has. Use --exclude.`);
    if (stored.unreadable) mismatch(variable, stored, stored.unreadable);
    if (variable.dims && stored.dims ? String(dims) !== String(stored.dims) : dims.length !== stored.shape.length) {
      mismatch(variable, stored, `its dimensions are (${dims.join(", ")}), not (${dimensionNames(stored).join(", ")})`);
    }
    const start = dims.map((dim) => offsets.get(dim) ?? 0);
    const shape = dims.map((dim, axis) => {
      const [stop, length] = [start[axis]! + variable.shape[axis]!, stored.shape[axis]!];
      if (dim === growing) return stop;
      if (offsets.has(dim) ? stop <= length : stop === length) return length;
      return mismatch(variable, stored, `the grids differ, as "${dim}" runs to ${stop} and the store's to ${length}`);
    });
    const region = { start, shape: variable.shape };
    const units = [carrierOfUnits(variable, source.dataset), carrierOfUnits(stored, store)] as const;
    const isGrid =
      source.describing.has(name) &&
      dims.length > 0 &&
      !dims.includes(growing ?? timeOf(store.variables.values())?.dim ?? "");
    if (isGrid && !isDimensionCoordinate(variable)) {
      const ranges = Object.fromEntries(
        dims.map((dim, axis) => [dim, [start[axis]!, start[axis]! + region.shape[axis]!] as const]),
      );
      const same = runsFrom(await comparableValues(sliced(stored, ranges)), 0, await comparableValues(variable));
      if (!same) mismatch(variable, stored, "the grids differ");
    }
    fitted.push({
      name,
      stored,
      region,
      source: shifted(isGrid ? variable : inUnitsOf(variable, ...units), start, shape),
    });
  }
  return fitted;
}

/** A warning, if values that were packed one way are rounded again to be packed in another. */
export function warningOfRepacking({ name, source }: Fitted, target: Encoding): string | undefined {
  const { scale } = target.unpacking;
  const wasPacked = source.parts.some(
    ({ table, unpacking }) => !isFloat(table.dataType) && unpacking.scale !== undefined,
  );
  if (scale === undefined || !wasPacked || !needsRecoding(source, target)) return undefined;
  return `"${name}" is packed anew in the store's steps of ${scale.toPrecision(3)}, so values move by up to half of that.`;
}
