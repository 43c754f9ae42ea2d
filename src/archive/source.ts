import { isDataType } from "../codecs/data-types.js";
import { mapConcurrently } from "../core/concurrency.js";
import { InputError } from "../core/errors.js";
import { suggest } from "../core/suggest.js";
import { describingVariables, dimensionNames, findVariable, isDimensionCoordinate } from "../dataset/dataset.js";
import type { Dataset, Variable } from "../dataset/dataset.js";
import { hasTimeUnits } from "../dataset/times.js";
import { openDataset, type OpenDatasetOptions } from "../formats/open.js";
import { expandData } from "../stores/open.js";
import { shifted } from "./copy/boxes.js";
import type { DataSource, JoinOptions, PARTS, Settings } from "./options.js";
import { withOwnCoordinates } from "./own-coordinates.js";

const PARTS_LOCATED_TOGETHER = 16;

/** What is to be written, by the name that it gets. */
export interface Source {
  dataset: Dataset;
  locations: string[];
  variables: Map<string, Variable>;
  /** The names of coordinates, bounds and grid mappings. */
  describing: Set<string>;
  /** Variables of text and other types that are not numbers. */
  notNumeric: Map<string, Variable>;
}

/** The dimension that times run along, with their variable. */
export function timeOf(variables: Iterable<Variable>): { dim: string; variable: Variable } | undefined {
  const times = [...variables].filter((variable) => variable.dims?.length === 1 && hasTimeUnits(variable));
  const variable = times.find(isDimensionCoordinate) ?? times[0];
  return variable && { dim: variable.dims![0]!, variable };
}

function chosenNames(dataset: Dataset, { variables, exclude }: Pick<Settings, "variables" | "exclude">): string[] {
  const keys = new Map([...dataset.variables].map(([key, variable]) => [variable, key]));
  const keyOf = (name: string): string => keys.get(findVariable(dataset, name)) ?? name;
  const chosen = new Set(variables?.map(keyOf) ?? keys.values());
  for (const key of chosen) {
    const { coords, attrs } = findVariable(dataset, key);
    const described = [attrs.bounds, attrs.climatology, attrs.grid_mapping].map(String);
    for (const name of [...[...coords.values()].map((coordinate) => coordinate.name), ...described]) {
      if (dataset.variables.has(name)) chosen.add(name);
    }
  }
  for (const name of exclude) chosen.delete(keyOf(name));
  return [...keys.values()].filter((key) => chosen.has(key));
}

async function separateCoordinates(source: Source): Promise<Source> {
  const { variables, added } = await withOwnCoordinates(source.variables, source.locations.length > 1);
  const warnings = [...added].map(
    ([name, others]) => `Variables differ in "${name}", so some have ${others.join(", ")} in its place.`,
  );
  return {
    ...source,
    variables,
    dataset: { ...source.dataset, warnings: [...source.dataset.warnings, ...warnings] },
    describing: new Set([...source.describing, ...[...added.values()].flat()]),
  };
}

export const isOpen = (data: unknown): data is Dataset => typeof data === "object" && !!data && "variables" in data;

/** The files that an open dataset reads. Where it was joined from several, its `source` only describes them. */
export async function filesBehind(data: DataSource): Promise<string[]> {
  const parts = isOpen(data) ? [...data.variables.values()].flatMap((variable) => variable.parts) : [];
  const files = await mapConcurrently(parts, PARTS_LOCATED_TOGETHER, async ({ table }) => {
    const first = table.shape.includes(0) ? undefined : await table.locate(table.shape.map(() => 0));
    return first && "store" in first ? [first.store.nameOf("")] : [];
  });
  return [...new Set(files.flat())];
}

export async function openData(data: DataSource, access: OpenDatasetOptions): Promise<[Dataset, string[]]> {
  if (access.along !== undefined && isOpen(data))
    throw new InputError("along joins files, and this dataset is already open. Give it to openDataset.");
  if (isOpen(data)) return [data, [...new Set([...data.variables.values()].map(({ source }) => source))]];
  const locations = await expandData(data, access);
  return [await openDataset(locations, access), locations];
}

export async function openSource(
  data: DataSource,
  settings: Pick<Settings, "variables" | "exclude" | "access"> & JoinOptions,
): Promise<Source> {
  const { access, along } = settings;
  const [dataset, locations] = await openData(data, { ...access, along });
  const described = describingVariables(dataset);
  const source: Source = { dataset, locations, variables: new Map(), describing: new Set(), notNumeric: new Map() };
  for (const name of chosenNames(dataset, settings)) {
    const variable = dataset.variables.get(name)!;
    if (variable.unreadable && (isDataType(variable.dataType) || variable.dataType === "unknown")) {
      throw new InputError(`"${name}" in ${variable.source} cannot be read: ${variable.unreadable}. Use --exclude.`);
    }
    source[variable.unreadable ? "notNumeric" : "variables"].set(name, variable);
    if (described.has(variable)) source.describing.add(name);
  }
  if (source.variables.size === 0) throw new InputError(`${dataset.source} has no variables of numbers to write.`);
  return separateCoordinates(source);
}

export function checkDimensions(named: readonly string[], variables: Iterable<Variable>, option: string): void {
  const dims = [...new Set([...variables].flatMap(dimensionNames))];
  const unknown = named.find((dim) => !dims.includes(dim));
  if (unknown !== undefined)
    throw new InputError(`${option}: there is no dimension "${unknown}". ${suggest(unknown, dims)}`);
}

/** The part of a variable within ranges of indices. */
export function sliced(variable: Variable, ranges: Readonly<Record<string, readonly [number, number]>>): Variable {
  const spans = dimensionNames(variable).map((dim, axis) => {
    const length = variable.shape[axis]!;
    const [start, stop] = Object.hasOwn(ranges, dim) ? ranges[dim]! : [0, length];
    if (stop <= length) return { offset: -start, length: stop - start };
    throw new InputError(
      `${dim}=${start}:${stop} reaches past the ${length} of "${variable.name}" in ${variable.source}.`,
    );
  });
  return shifted(
    variable,
    spans.map(({ offset }) => offset),
    spans.map(({ length }) => length),
  );
}

export function selectFrom(source: Source, select: Settings<typeof PARTS>["select"]): Source {
  if (!select) return source;
  checkDimensions(Object.keys(select), source.variables.values(), "--select");
  return { ...source, variables: new Map([...source.variables].map(([name, one]) => [name, sliced(one, select)])) };
}

export function warnOfText(warnings: Set<string>, { notNumeric }: Source, kept: { has(name: string): boolean }): void {
  for (const [name, { dataType }] of notNumeric) {
    if (!kept.has(name)) warnings.add(`"${name}" holds ${dataType} values, not numbers, and is left out.`);
  }
}
