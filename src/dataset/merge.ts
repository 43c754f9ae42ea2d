import { InputError } from "../core/errors.js";
import { describingVariables, lastSegment, makeDataset, type Dataset, type Variable } from "./dataset.js";
import { Joiner, type MergeOptions } from "./join.js";

export type { MergeOptions };

/** Names a few sources in full, and many by the first and the last. */
export function describeSources(sources: readonly string[]): string {
  return sources.length <= 3 ? sources.join(", ") : `${sources[0]} ... ${sources.at(-1)} (${sources.length} files)`;
}

/**
 * One dataset of the variables of many. Those of one name and the same dimensions are joined in time. Where the
 * dimensions differ, as for ERA5's `z` on levels and at the surface, the one with fewer is listed as `name@file`.
 */
export async function mergeDatasets(datasets: readonly Dataset[], options: MergeOptions = {}): Promise<Dataset> {
  if (datasets.length === 1) return datasets[0]!;
  const describing = new Set(datasets.flatMap((dataset) => [...describingVariables(dataset)]));
  const groups = new Map<string, Variable[]>();
  for (const variable of datasets.flatMap(({ variables }) => [...variables.values()])) {
    const signature = JSON.stringify([variable.name, variable.dims ?? variable.shape.length]);
    if (!groups.has(signature)) groups.set(signature, []);
    groups.get(signature)!.push(variable);
  }

  const joiner = new Joiner(describeSources, options);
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
