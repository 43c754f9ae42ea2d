import { InputError } from "../core/errors.js";
import type { JobOptions } from "../core/progress.js";
import { suggest } from "../core/suggest.js";
import { withinBox, type CurvedChoice } from "./curved-box.js";
import { dimensionNames, makeDataset, type Dataset, type Variable } from "./dataset.js";
import { findCoordinate, LabelFinder, type Label, type LabelRange, type Found } from "./labels.js";
import { runsOfIndices } from "./selection.js";
import { placedParts, taken, withCoordinates } from "./views.js";

/** By the name of a dimension: an index, a list, or a range whose `stop` is excluded. Negative ones count back. */
export type IndexSelection = Readonly<
  Record<
    string,
    number | readonly number[] | { readonly start?: number; readonly stop?: number; readonly step?: number }
  >
>;

/** By the name of a coordinate: a label, a list, or a range that includes both its ends. */
export type LabelSelection = Readonly<Record<string, Label | readonly Label[] | LabelRange>>;

const isDataset = (data: Dataset | Variable): data is Dataset => "variables" in data;
const variablesOf = (data: Dataset | Variable): Variable[] => (isDataset(data) ? [...data.variables.values()] : [data]);
const describe = (data: Dataset | Variable): string =>
  isDataset(data) ? data.source : `"${data.name}" in ${data.source}`;

/** `changed` lists the new variables in the order of `variablesOf`. */
function rebuilt<Data extends Dataset | Variable>(data: Data, changed: readonly Variable[]): Data {
  if (!isDataset(data)) return changed[0] as Data;
  const byOld = new Map(variablesOf(data).map((variable, at) => [variable, changed[at]!]));
  const follow = (named: Dataset["unlisted"]): Map<string, Variable> =>
    new Map([...(named ?? [])].flatMap(([name, old]) => (byOld.has(old) ? [[name, byOld.get(old)!]] : [])));
  const dataset = makeDataset(data.source, data.attrs, follow(data.variables), data.warnings);
  return { ...dataset, unlisted: follow(data.unlisted) } as Dataset as Data;
}

function indicesOf(chosen: IndexSelection[string], size: number): number[] | undefined {
  const fromStart = (index: number): number => (index < 0 ? index + size : index);
  if (typeof chosen === "number" || Array.isArray(chosen)) {
    const indices = [chosen as number | number[]].flat().map(fromStart);
    return indices.every((index) => Number.isInteger(index) && index >= 0 && index < size) ? indices : undefined;
  }
  if (typeof chosen !== "object" || chosen === null) return undefined;
  const { start = 0, stop = size, step = 1, ...others } = chosen as Record<string, number | undefined>;
  const [first, end] = [fromStart(start), fromStart(stop)];
  if (![start, stop, step].every(Number.isInteger) || Object.keys(others).length > 0) return undefined;
  if (step < 1 || first < 0 || end > size) return undefined;
  return Array.from({ length: Math.ceil((end - first) / step) }, (_, count) => first + count * step);
}

/** A lazy part of a variable, or of each variable of a dataset that has the dimensions. None of them is dropped. */
export function selectIndices<Data extends Dataset | Variable>(data: Data, selection: IndexSelection): Data {
  let variables = variablesOf(data);
  const dims = [...new Set(variables.flatMap(dimensionNames))];
  for (const [dim, chosen] of Object.entries(selection)) {
    if (!dims.includes(dim)) throw new InputError(`${describe(data)} has no dimension "${dim}". ${suggest(dim, dims)}`);
    if (chosen === undefined) continue;
    variables = variables.map((variable) => {
      const size = variable.shape[dimensionNames(variable).indexOf(dim)];
      if (size === undefined) return variable;
      const indices = indicesOf(chosen, size);
      if (indices?.length) return taken(variable, dim, indices);
      throw new InputError(
        `${JSON.stringify(chosen).slice(0, 80)} does not select from "${dim}" of ${describe(variable)}. ` +
          `Give indices below ${size}, or a start before a stop of at most ${size}, with a positive step.`,
      );
    });
  }
  return rebuilt(data, variables);
}

/** Adds whole turns to longitudes, so that they go on increasing across the seam. */
function turned(longitudes: Variable, dim: string, turns: readonly number[]): Variable {
  const axis = dimensionNames(longitudes).indexOf(dim);
  const parts = [...new Set(turns)].flatMap((turn) => {
    const runs = runsOfIndices([...turns.keys()].filter((at) => turns[at] === turn));
    const inPlace = runs.map((run) => ({ ...run, targetStart: run.start }));
    return placedParts(longitudes.parts, axis, inPlace).map(({ unpacking, ...part }) => ({
      ...part,
      unpacking: { ...unpacking, offset: (unpacking.offset ?? 0) + 360 * turn },
    }));
  });
  return { ...longitudes, parts };
}

function applied(variable: Variable, coordinate: Variable, { indices, turns }: Found): Variable {
  const dim = coordinate.dims![0];
  if (dim === undefined) return variable;
  const view = taken(variable, dim, indices);
  if (!turns?.some(Boolean)) return view;
  const turn = (one: Variable): Variable =>
    [coordinate.name, coordinate.attrs.bounds].includes(one.name) ? turned(one, dim, turns) : one;
  return withCoordinates(turn(view), turn);
}

/**
 * A lazy part of a variable, or of each variable of a dataset that has the coordinates. Only coordinates are read, and
 * no dimension is dropped. A range of longitudes runs eastward, across the seam if need be.
 */
export async function selectLabels<Data extends Dataset | Variable>(
  data: Data,
  selection: LabelSelection,
  { signal }: Pick<JobOptions, "signal"> = {},
): Promise<Data> {
  let variables = variablesOf(data);
  const curved: CurvedChoice[] = [];
  for (const [name, chosen] of Object.entries(selection)) {
    if (chosen === undefined) continue;
    const own = variables.map((variable) => findCoordinate(variable, name));
    const known = [...new Set(own)].filter((coordinate) => coordinate !== undefined);
    if (known.length === 0) {
      const names = new Set(variables.flatMap(({ coords }) => [...coords.keys()]));
      throw new InputError(`${describe(data)} has no coordinate "${name}". ${suggest(name, [...names])}`);
    }
    if (known.every(({ shape }) => shape.length > 1)) {
      curved.push({ name, chosen });
      continue;
    }
    const finder = new LabelFinder(chosen, signal);
    const explain = async (cause: unknown, { name }: Variable): Promise<never> => {
      if (!(cause instanceof InputError)) throw cause;
      for (const other of known) {
        if (!(await finder.find(other).catch(() => undefined))) continue;
        const remedy = `That is so for "${name}" and not for all, so select from one variable.`;
        throw new InputError(`${cause.message} ${remedy}`, { cause });
      }
      throw cause;
    };
    const selected: Variable[] = [];
    for (const [at, variable] of variables.entries()) {
      // A variable need not name the coordinate to lie along it.
      const liesAlong = ({ dims, shape }: Variable): boolean =>
        shape.length === 1 && variable.shape[dimensionNames(variable).indexOf(dims![0]!)] === shape[0];
      const coordinate = own[at] ?? known.find(liesAlong);
      const found = coordinate && (await finder.find(coordinate).catch((cause: unknown) => explain(cause, variable)));
      selected.push(found ? applied(variable, coordinate, found) : variable);
    }
    variables = selected;
  }
  if (curved.length > 0) variables = await withinBox(variables, curved, signal);
  return rebuilt(data, variables);
}
