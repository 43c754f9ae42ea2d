import type { Unpacking } from "../codecs/unpack.js";
import { InputError } from "../core/errors.js";
import { suggest } from "../core/suggest.js";
import type { ChunkTable } from "./chunk-table.js";

/** Metadata by name, as a file stores it. */
export type Attributes = Readonly<Record<string, unknown>>;

/** Consecutive indices along one dimension, and where they go in the result. */
export interface Run {
  readonly start: number;
  readonly length: number;
  readonly targetStart: number;
}

/** What one file holds of a variable. */
export interface VariablePart {
  /** The index in the variable of the table's first element. */
  readonly origin: readonly number[];
  readonly table: ChunkTable;
  readonly unpacking: Unpacking;
  /** Along each dimension where only some of the table is seen: those runs, by where they go, counted from `origin`. */
  readonly shown?: readonly (readonly Run[] | undefined)[];
}

/** A labelled array whose values are read only on demand. */
export interface Variable {
  /** In a group, the path from the root, such as `"forecast/t"`. */
  readonly name: string;
  /** The file or store that holds it. */
  readonly source: string;
  /** Null where the file names none. Selections then call them `dim_0`, `dim_1` and so on. */
  readonly dims: readonly string[] | null;
  /** In elements along each dimension, slowest first. */
  readonly shape: readonly number[];
  /** The stored type, such as `"int16"`. */
  readonly dataType: string;
  /** As stored. A single number or string stands by itself, and several form an array. */
  readonly attrs: Attributes;
  /** Its dimension coordinates by the names of the dimensions, and what its `coordinates` attribute names. */
  readonly coords: ReadonlyMap<string, Variable>;
  /** Why its values cannot be read, if they cannot: text, say, or an unknown codec. */
  readonly unreadable?: string;
  /** Not for users: it may change in any release. @internal */
  readonly parts: readonly VariablePart[];
}

/** The variables of one or more files or stores. No file stays open between reads. */
export interface Dataset extends Disposable {
  /** Names the files or stores, for messages. */
  readonly source: string;
  /** The global attributes. */
  readonly attrs: Attributes;
  /** Coordinate variables are included. */
  readonly variables: ReadonlyMap<string, Variable>;
  /** What was found in putting files together and is no error: gaps and overlaps in time, or files passed over. */
  readonly warnings: readonly string[];
  /** Not for users: arrays that are no variables to NetCDF, but that HDF5 tools show. @internal */
  readonly unlisted?: ReadonlyMap<string, Variable>;
}

export function makeDataset(
  source: string,
  attrs: Attributes,
  variables: ReadonlyMap<string, Variable>,
  warnings: readonly string[] = [],
): Dataset {
  return { source, attrs, variables, warnings: [...new Set(warnings)], [Symbol.dispose]() {} };
}

/** Names a few sources in full, and many by the first and the last. */
export function describeSources(sources: readonly string[]): string {
  return sources.length <= 3 ? sources.join(", ") : `${sources[0]} ... ${sources.at(-1)} (${sources.length} files)`;
}

/** A variable goes by its path, or by the end of that. */
export const isCalled = (path: string, name: string): boolean => `/${path}`.endsWith(`/${name}`);

export const lastSegment = (path: string): string => path.replace(/[/\\]+$/, "").replace(/^.*[/\\]/s, "");

export const isDimensionCoordinate = ({ name, dims }: Pick<Variable, "name" | "dims">): boolean =>
  dims?.length === 1 && dims[0] === lastSegment(name);

export function dimensionNames({ dims, shape }: Variable): readonly string[] {
  return dims ?? shape.map((_, axis) => `dim_${axis}`);
}

/** The variables that only describe others: coordinates, their bounds, and grid mappings. */
export function describingVariables({ variables }: Dataset): Set<Variable> {
  const describing = new Set<Variable | undefined>();
  for (const variable of variables.values()) {
    const { name, attrs, coords } = variable;
    if (isDimensionCoordinate(variable)) describing.add(variable);
    // NCEP has bounds that no attribute points to.
    if (/_(bnds|bounds)$/.test(name)) describing.add(variable);
    for (const coordinate of coords.values()) describing.add(coordinate);
    for (const other of [attrs.bounds, attrs.climatology, attrs.grid_mapping]) {
      if (typeof other === "string") describing.add(variables.get(other));
    }
  }
  return new Set([...variables.values()].filter((variable) => describing.has(variable)));
}

/** The numeric variables that are not coordinates, bounds or grid mappings. */
export function dataVariables(dataset: Dataset): Variable[] {
  const describing = describingVariables(dataset);
  return [...dataset.variables.values()].filter((variable) => !describing.has(variable) && !variable.unreadable);
}

/** By its path, or by its own name where that is unique. Without a name, the dataset's only array. */
export function findVariable(dataset: Dataset, name?: string): Variable {
  const { source, variables } = dataset;
  const names = [...variables.keys()];
  if (!name) {
    const candidates = variables.size === 1 ? [...variables.values()] : dataVariables(dataset);
    if (candidates.length === 1) return candidates[0]!;
    throw new InputError(`${source} holds ${variables.size} variables, so name one. ${suggest("", names)}`);
  }
  const path = name.replace(/^\//, "");
  const matches = variables.has(path) ? [path] : names.filter((known) => isCalled(known, path));
  if (matches.length === 1) return variables.get(matches[0]!)!;
  if (matches.length > 1) throw new InputError(`In ${source}, "${name}" could be any of ${matches.join(", ")}.`);
  const unlisted = dataset.unlisted?.get(path);
  if (unlisted) return unlisted;
  throw new InputError(`${source} has no variable "${name}". ${suggest(name, names)}`);
}
