import { InputError } from "../core/errors.js";
import { denseStrides } from "../core/shape.js";
import { dimensionNames, type Variable } from "./dataset.js";
import { findCoordinate, isEastward, isNorthward, isRange, numberOf, type Chosen } from "./labels.js";
import { readValues } from "./read.js";
import { taken } from "./views.js";

/** A range of a latitude or longitude that varies along several dimensions. */
export interface CurvedChoice {
  name: string;
  chosen: Chosen;
}

type Bounds = Map<string, { first: number; last: number; size: number }>;

function testOf(coordinate: Variable, chosen: Chosen): (degrees: number) => boolean {
  const [from = NaN, to = NaN] = isRange(chosen) ? [chosen.from, chosen.to].map((end) => numberOf(end ?? NaN)) : [];
  if (!Number.isFinite(from + to) || !(isEastward(coordinate) || isNorthward(coordinate))) {
    throw new InputError(
      `"${coordinate.name}" in ${coordinate.source} varies along ${coordinate.dims?.join(" and ")}. ` +
        "Select those by index, or give both ends of a range of latitudes or longitudes.",
    );
  }
  if (isNorthward(coordinate)) return (degrees) => degrees >= Math.min(from, to) && degrees <= Math.max(from, to);
  const eastOfWest = (degrees: number): number => (((degrees - from) % 360) + 360) % 360;
  return (degrees) => eastOfWest(degrees) <= (to >= from ? to - from : eastOfWest(to));
}

/** The least ranges of the two last dimensions that hold every point that is inside, at any time and on any tile. */
async function boundsOf(
  coordinates: Variable[],
  choices: readonly CurvedChoice[],
  signal?: AbortSignal,
): Promise<Bounds> {
  const { shape, source } = coordinates[0]!;
  const tests = coordinates.map((coordinate, at) => testOf(coordinate, choices[at]!.chosen));
  const values = await Promise.all(coordinates.map(async (one) => (await readValues(one, {}, { signal })).data));
  const axes = denseStrides(shape)
    .map((stride, axis) => ({ stride, size: shape[axis]!, first: Infinity, last: -1 }))
    .slice(-2);
  for (let point = 0; point < values[0]!.length; point++) {
    if (!tests.every((test, at) => test(values[at]![point]!))) continue;
    for (const axis of axes) {
      const index = Math.floor(point / axis.stride) % axis.size;
      axis.first = Math.min(axis.first, index);
      axis.last = Math.max(axis.last, index);
    }
  }
  if (axes[0]!.last < 0) throw new InputError(`No point of the grid in ${source} lies within the box.`);
  const dims = dimensionNames(coordinates[0]!).slice(-2);
  return new Map(axes.map((axis, at) => [dims[at]!, axis]));
}

/** Cuts variables on projected or rotated grids. Those that share a dimension are cut alike. */
export async function withinBox(
  variables: readonly Variable[],
  choices: readonly CurvedChoice[],
  signal?: AbortSignal,
): Promise<Variable[]> {
  const [grids, bounds] = [new Set<string>(), new Map() as Bounds];
  for (const variable of variables) {
    const coordinates = choices.flatMap(({ name }) => findCoordinate(variable, name) ?? []);
    const grid = new Set(coordinates.map(({ dims, shape }) => JSON.stringify([dims, shape])));
    if (coordinates.length < choices.length || grid.size > 1 || grids.has([...grid][0]!)) continue;
    grids.add([...grid][0]!);
    for (const [dim, own] of await boundsOf(coordinates, choices, signal)) {
      const { first, last, size } = bounds.get(dim) ?? own;
      if (size !== own.size)
        throw new InputError(`${variable.source} has several grids along "${dim}", so select from one variable.`);
      bounds.set(dim, { first: Math.min(first, own.first), last: Math.max(last, own.last), size });
    }
  }
  if (grids.size === 0) {
    throw new InputError(`No variable has ${choices.map(({ name }) => `"${name}"`).join(" and ")} on one grid.`);
  }
  return variables.map((variable) =>
    [...bounds].reduce((view, [dim, { first, last, size }]) => {
      const indices = Array.from({ length: last - first + 1 }, (_, count) => first + count);
      return view.shape[dimensionNames(view).indexOf(dim)] === size ? taken(view, dim, indices) : view;
    }, variable),
  );
}
