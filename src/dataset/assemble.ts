import { whyUndecodable } from "../codecs/decode.js";
import { MAX_RANK } from "../codecs/format.js";
import { InputError } from "../core/errors.js";
import { elementCount } from "../core/shape.js";
import { unpackingOf, type EncodingHints } from "./cf.js";
import { withCharacterTimes } from "./character-times.js";
import type { ChunkTable } from "./chunk-table.js";
import {
  isDimensionCoordinate,
  lastSegment,
  makeDataset,
  type Attributes,
  type Dataset,
  type Variable,
} from "./dataset.js";
import { withoutExpver } from "./expver.js";

/** An array as a format finds it, before CF's conventions are applied. */
export interface StoredArray extends EncodingHints, Pick<Variable, "name" | "dims" | "shape" | "dataType" | "attrs"> {
  /** The table, or why there can be none. */
  readonly table: ChunkTable | string;
  /** Where it holds times as text, the table of its bytes. */
  readonly characters?: ChunkTable | string;
}

export const notNumeric = (type: string): string => `it holds ${type} values, and only numbers can be read`;

function partsOf(array: StoredArray): Pick<Variable, "parts" | "unreadable"> {
  const { table, shape, attrs } = array;
  if (typeof table === "string") return { parts: [], unreadable: table };
  const countable = shape.length <= MAX_RANK && [...shape, elementCount(shape)].every(Number.isSafeInteger);
  const unreadable = countable ? whyUndecodable(table) : `its shape [${shape.join(", ")}] is too large`;
  if (unreadable) return { parts: [], unreadable };
  try {
    const unpacking = unpackingOf(attrs, table.dataType, array, isDimensionCoordinate(array));
    return { parts: [{ origin: shape.map(() => 0), table, unpacking }] };
  } catch (error) {
    if (error instanceof InputError) return { parts: [], unreadable: error.message };
    throw error;
  }
}

/** CF's search for a name: the variable's own group first, then each group above it. */
function resolve(variables: ReadonlyMap<string, Variable>, from: string, name: string): Variable | undefined {
  if (name.startsWith("/")) return variables.get(name.slice(1));
  for (let groups = from.split("/").slice(0, -1); ; groups = groups.slice(0, -1)) {
    const found = variables.get([...groups, name].join("/"));
    if (found || groups.length === 0) return found;
  }
}

function* coordinatesOf(variable: Variable, variables: ReadonlyMap<string, Variable>): Iterable<[string, Variable]> {
  const { name, dims, shape, attrs } = variable;
  const fits = (other: Variable): boolean =>
    other !== variable &&
    (other.dataType === "char" ? other.dims?.slice(0, -1) : other.dims)?.every(
      (dim, axis) => shape[dims?.indexOf(dim) ?? -1] === other.shape[axis],
    ) === true;
  for (const dim of dims ?? []) {
    const coordinate = resolve(variables, name, dim);
    if (coordinate && isDimensionCoordinate(coordinate) && fits(coordinate)) yield [dim, coordinate];
  }
  for (const listed of typeof attrs.coordinates === "string" ? attrs.coordinates.split(/[\s,]+/) : []) {
    const coordinate = resolve(variables, name, listed);
    if (coordinate && fits(coordinate)) yield [lastSegment(listed), coordinate];
  }
}

/** Applies CF's conventions to the arrays of one file or store. */
export function assembleDataset(source: string, attrs: Attributes, arrays: readonly StoredArray[]): Dataset {
  const variables = new Map<string, Variable & { coords: Map<string, Variable> }>();
  for (const array of withCharacterTimes(source, arrays)) {
    const { name, shape, dataType } = array;
    const dims = shape.length === 0 ? [] : array.dims;
    const variable = { name, source, dims, shape, dataType, attrs: array.attrs, coords: new Map(), ...partsOf(array) };
    variables.set(name, { ...withoutExpver(variable), coords: new Map() });
  }
  for (const variable of variables.values()) {
    for (const [name, coordinate] of coordinatesOf(variable, variables)) variable.coords.set(name, coordinate);
  }
  return makeDataset(source, attrs, variables);
}
