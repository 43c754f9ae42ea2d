// Making fields agree along the dimensions that they share.
import { InputError } from "../../core/errors.js";
import type { Variable } from "../../dataset/dataset.js";
import { readValues } from "../../dataset/read.js";
import { hasTimeUnits, readTimes } from "../../dataset/times.js";
import { findConversion } from "../../dataset/units.js";
import { describeVariable } from "../weather/axes.js";
import { firstOf, leadingDims, lengthOf, take, timeOf, type Field, type Frame } from "./field.js";
import type { Workshop } from "./workshop.js";

const PRESSURE_NAMES = /^(p?lev(el)?s?(_?\d+)?|pressure(_level)?|isobaric\w*)$/i;
const OTHER_VERTICAL_NAMES =
  /^(bottom_top\w*|p(full|half)|hybrid|sigma|model_level\w*|num_metgrid_levels|z|height|altitude)$/i;

/** The dimension that runs through the atmosphere. A single height, such as 2 m, is none. */
export function verticalDim({ dims, shape, coords }: Pick<Frame, "dims" | "shape" | "coords">): string | undefined {
  return dims.find((dim, axis) => {
    const { units, standard_name: standardName } = coords.get(dim)?.attrs ?? {};
    if (typeof units === "string" && findConversion(units, "pressure")) return true;
    const isOther = OTHER_VERTICAL_NAMES.test(dim) || String(standardName).startsWith("atmosphere_");
    return shape[axis]! > 1 ? isOther || PRESSURE_NAMES.test(dim) : PRESSURE_NAMES.test(dim) && !units;
  });
}

/** Values that can be compared between files: times as text, pressures in Pa, and all to six digits. */
export async function labelsOf(coordinate: Variable): Promise<string[]> {
  const { scale = 1 } = findConversion(String(coordinate.attrs.units), "pressure") ?? {};
  const { data } = await readValues(coordinate);
  // A file of static fields may have a time that is missing.
  if (hasTimeUnits(coordinate) && data.every(Number.isFinite)) return readTimes(coordinate);
  return Array.from(data, (value) => (value % 1 ? Number((value * scale).toPrecision(6)) : value * scale).toString());
}

/** The labels that all lists have, in the order of the first, as indices into each list. */
export function sharedIndices(lists: readonly (readonly string[])[]): number[][] {
  const places = lists.map((labels) => new Map(labels.map((label, index) => [label, index] as const).reverse()));
  const shared = [...new Set(lists[0])].filter((label) => places.every((own) => own.has(label)));
  return places.map((own) => shared.map((label) => own.get(label)!));
}

/** The frame that holds all of some aligned fields. */
export function frameAround(fields: readonly Field[], what: string): Frame {
  const { site, source } =
    fields.find((field) => field.site?.moving) ?? fields.find((field) => field.site) ?? fields[0]!;
  const stranger = fields.find((field) => field.site && field.site.grid !== site?.grid);
  if (stranger) {
    const other = describeVariable(fields.find((field) => field.site === site)!);
    throw new InputError(`${what} needs one grid, and ${describeVariable(stranger)} is on another than ${other}.`);
  }
  const largestFirst = fields.toSorted((a, b) => b.dims.length - a.dims.length);
  const leading = [...new Set(largestFirst.flatMap(({ dims }) => dims))].filter((dim) => !site?.dims.includes(dim));
  const dims = [...leading, ...(site?.dims ?? [])];
  for (const dimOf of [verticalDim, (field: Field) => timeOf(field)?.dims![0]]) {
    const found = new Set(fields.map(dimOf).filter(Boolean));
    if (found.size > 1) throw new InputError(`${what} has inputs along "${[...found].join('" and "')}", which differ.`);
  }
  const shape = dims.map((dim) => {
    const [first, ...others] = fields.filter((field) => field.dims.includes(dim));
    const unlike = others.find((field) => lengthOf(field, dim) !== lengthOf(first!, dim));
    if (!unlike) return lengthOf(first!, dim);
    throw new InputError(
      `${what} needs ${describeVariable(first!)} and ${describeVariable(unlike)} to be alike along "${dim}".`,
    );
  });
  const coords = new Map(largestFirst.toReversed().flatMap((field) => [...field.coords]));
  for (const [name, one] of coords) if (one.dims?.some((dim) => site?.dims.includes(dim))) coords.delete(name);
  return { dims, shape, coords, site, source };
}

/** Keeps the times and levels that all have. A field of one time, beside fields of many, holds for all of them. */
export async function aligned(work: Workshop, given: readonly Field[], what: string): Promise<Field[]> {
  const steps = given.map((field) => timeOf(field)?.shape[0] ?? 0);
  let fields = given.map((field, at) =>
    steps[at] === 1 && Math.max(...steps) > 1 ? firstOf(field, timeOf(field)!.dims![0]!) : field,
  );
  for (const dim of new Set(fields.flatMap(leadingDims))) {
    const labelled = fields.filter((field) => field.coords.has(dim));
    if (new Set(labelled.map(({ coords }) => coords.get(dim))).size < 2) continue;
    const lists = await Promise.all(labelled.map(({ coords }) => labelsOf(coords.get(dim)!)));
    if (new Set(lists.map(String)).size === 1) continue;
    const indices = sharedIndices(lists);
    const [count, names] = [indices[0]!.length, [...new Set(labelled.map(({ name }) => `"${name}"`))].join(" and ")];
    if (count === 0) throw new InputError(`${what} needs ${names}, which have no value of "${dim}" in common.`);
    if (lists.some(({ length }) => length > count)) {
      work.warnings.add(`Some results have only the ${count} values of "${dim}" that their inputs share.`);
    }
    fields = fields.map((field) =>
      labelled.includes(field) ? take(field, dim, indices[labelled.indexOf(field)]!) : field,
    );
  }
  return fields;
}
