import { InputError } from "../core/errors.js";
import { groupBy } from "../core/group-by.js";
import {
  describeSources,
  describingVariables,
  lastSegment,
  makeDataset,
  type Dataset,
  type Variable,
} from "./dataset.js";
import { Joiner, type MergeOptions } from "./join.js";

/**
 * One dataset of the variables of many. Those of one name and the same dimensions are joined in time. Where the
 * dimensions differ, as for ERA5's `z` on levels and at the surface, the one with fewer is listed as `name@file`.
 */
export async function mergeDatasets(datasets: readonly Dataset[], options: MergeOptions = {}): Promise<Dataset> {
  if (datasets.length === 1) return datasets[0]!;
  const describing = new Set(datasets.flatMap((dataset) => [...describingVariables(dataset)]));
  const all = datasets.flatMap(({ variables }) => [...variables.values()]);
  const groups = groupBy(all, ({ name, dims, shape }) => JSON.stringify([name, dims ?? shape.length]));

  const joiner = new Joiner(options);
  const variables = new Map<string, Variable>();
  const mostDims = new Map<string, number>();
  for (const [first] of groups.values()) {
    mostDims.set(first!.name, Math.max(first!.shape.length, mostDims.get(first!.name) ?? 0));
  }
  for (const group of groups.values()) {
    const { name, source, shape, unreadable } = group[0]!;
    // Every variable keeps the coordinates of its own files, so nothing is lost where only the first is listed here.
    const onlyDescribes = describing.has(group[0]!) || unreadable !== undefined;
    const joined = await joiner.join(group, !onlyDescribes).catch((error: unknown) => {
      if (onlyDescribes && error instanceof InputError) return group[0]!;
      throw error;
    });
    const keys = [...(shape.length === mostDims.get(name) ? [name] : []), `${name}@${lastSegment(source)}`];
    variables.set(keys.find((key) => !variables.has(key)) ?? `${name}@${source}`, joined);
  }
  const attrs = Object.fromEntries(datasets.toReversed().flatMap((dataset) => Object.entries(dataset.attrs)));
  const warnings = [...datasets.flatMap((dataset) => dataset.warnings), ...joiner.warnings];
  return makeDataset(describeSources(datasets.map(({ source }) => source)), attrs, variables, warnings);
}
