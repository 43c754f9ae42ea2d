import { InputError } from "../core/errors.js";
import {
  describeSources,
  describingVariables,
  dimensionNames,
  isDimensionCoordinate,
  makeDataset,
  type Dataset,
  type Variable,
} from "./dataset.js";
import { CoordinateReader, inUnitsOf, refuseJoin } from "./join.js";
import { hasTimeUnits } from "./times.js";
import { inOrder, madeCoordinate, withNewAxis } from "./views.js";

export interface Stacking {
  /** The coordinate of the new dimension, with a value for each dataset. */
  coordinate: Variable;
  /** Where in a variable's dimensions the new one goes. */
  axisIn(variable: Variable): number;
  /** Whether a variable gets the new dimension in any case. Others are compared, and get it where they differ. */
  varies(variable: Variable, describes: boolean): boolean;
}

/** Datasets of the same variables on the same grid, side by side along a new dimension. */
export async function stackDatasets(datasets: readonly Dataset[], stacking: Stacking): Promise<Dataset> {
  const [first, { coordinate }] = [datasets[0]!, stacking];
  const dim = coordinate.name;
  const describing = describingVariables(first);
  const reader = new CoordinateReader();

  async function differ(group: readonly Variable[]): Promise<Variable | undefined> {
    for (const other of group.slice(1)) if (!(await reader.same(group[0]!, other))) return other;
    return undefined;
  }

  async function stack(group: readonly Variable[], describes: boolean): Promise<Variable> {
    const model = group[0]!;
    if (dimensionNames(model).includes(dim)) {
      throw new InputError(`"${model.name}" in ${model.source} has a dimension "${dim}" already. Name a new one.`);
    }
    if (model.unreadable) return model;
    for (const other of group) {
      if (other.unreadable) refuseJoin(model, other, other.unreadable);
      const [ours, theirs] = [model, other].map((one) => `(${String(one.dims)}) of [${one.shape.join(", ")}]`);
      if (ours !== theirs) refuseJoin(model, other, `the shapes are ${ours} and ${theirs}`);
    }
    if (isDimensionCoordinate(model) || !stacking.varies(model, describes)) {
      const other = await differ(group);
      if (!other) return model;
      if (isDimensionCoordinate(model)) refuseJoin(model, other, `it differs, and the files are joined along "${dim}"`);
    }
    const axis = stacking.axisIn(model);
    const parts = group.flatMap((variable, index) => {
      const [to, from] = [model, variable].map((one) => ({ variable: one, time: bounded.get(one) }));
      return variable.parts.map((part) =>
        withNewAxis({ ...part, unpacking: inUnitsOf(to!, from!, part.unpacking) }, axis, index),
      );
    });
    return {
      ...model,
      source: describeSources(group.map(({ source }) => source)),
      dims: dimensionNames(model).toSpliced(axis, 0, dim),
      shape: model.shape.toSpliced(axis, 0, group.length),
      coords: new Map([[dim, coordinate]]),
      parts: inOrder(parts),
    };
  }

  /** For the bounds of a time, that time. */
  const bounded = new Map<Variable | undefined, Variable>();
  for (const { source, variables } of datasets) {
    for (const one of variables.values())
      if (hasTimeUnits(one)) bounded.set(variables.get(String(one.attrs.bounds)), one);
    const odd = [...variables.keys(), ...first.variables.keys()].find(
      (name) => name !== dim && variables.has(name) !== first.variables.has(name),
    );
    if (odd)
      throw new InputError(
        `Only one of ${first.source} and ${source} has "${odd}", so they cannot be joined along "${dim}".`,
      );
  }

  const variables = new Map([[dim, coordinate]]);
  for (const [key, model] of first.variables) {
    if (key === dim) continue;
    const group = datasets.map((dataset) => dataset.variables.get(key)!);
    const stacked = await stack(group, describing.has(model));
    const coords = new Map(stacked.coords);
    for (const name of stacked === model ? [] : model.coords.keys()) {
      const shares = group.map((variable) => variable.coords.get(name)!);
      if (name !== dim && shares.every(Boolean)) coords.set(name, await stack(shares, true));
    }
    variables.set(key, { ...stacked, coords });
  }
  const warnings = datasets.flatMap((dataset) => dataset.warnings);
  return makeDataset(describeSources(datasets.map(({ source }) => source)), first.attrs, variables, warnings);
}

/**
 * Joins files along a new first dimension. Where each holds a scalar of its name, that gives the order, and those with
 * one value are merged first. Otherwise each file is one index, in the order given.
 */
export async function joinAlong(
  files: readonly Dataset[],
  dim: string,
  merge: (group: readonly Dataset[]) => Promise<Dataset>,
): Promise<Dataset> {
  const stacking = { axisIn: () => 0, varies: (_: Variable, describes: boolean) => !describes };
  const source = describeSources(files.map((file) => file.source));
  const scalars = files.map(({ variables }) => variables.get(dim));
  if (scalars.every((scalar) => !scalar)) {
    const labels = files.map((file) => file.source);
    return stackDatasets(files, {
      ...stacking,
      coordinate: madeCoordinate(dim, source, [...files.keys()], { labels }),
    });
  }

  const reader = new CoordinateReader();
  const groups = new Map<number, Dataset[]>();
  for (const [at, file] of files.entries()) {
    const scalar = scalars[at];
    if (scalar?.dims?.includes(dim))
      throw new InputError(`${file.source} has a dimension "${dim}" already. Name a new one.`);
    const label = scalar?.shape.length === 0 ? (await reader.comparable(scalar))[0]! : NaN;
    if (isNaN(label)) throw new InputError(`${file.source} has no single value of "${dim}" to place it by.`);
    if (!groups.has(label)) groups.set(label, []);
    groups.get(label)!.push(file);
  }
  const ordered = [...groups].sort(([a], [b]) => a - b).map(([, group]) => group);
  const labels = ordered.map((group) => ({ variable: group[0]!.variables.get(dim)!, time: undefined }));
  const parts = labels.flatMap((label, index) =>
    label.variable.parts.map((part) =>
      withNewAxis({ ...part, unpacking: inUnitsOf(labels[0]!, label, part.unpacking) }, 0, index),
    ),
  );
  const coordinate = { ...labels[0]!.variable, source, dims: [dim], shape: [labels.length], coords: new Map(), parts };
  const merged: Dataset[] = [];
  for (const group of ordered) merged.push(await merge(group));
  return stackDatasets(merged, { ...stacking, coordinate });
}
