import { bytesOfType, isFloat } from "../codecs/data-types.js";
import { MAX_CHUNK_BYTES } from "../codecs/format.js";
import { InputError } from "../core/errors.js";
import { elementCount } from "../core/shape.js";
import { formatBytes } from "../core/sizes.js";
import { suggest } from "../core/suggest.js";
import { chunkNamer, computedTable } from "../dataset/chunk-table.js";
import { dimensionNames, isDimensionCoordinate, type Variable } from "../dataset/dataset.js";
import { netcdfDefaultFill } from "../formats/netcdf-fill.js";
import { planChunks } from "./chunking.js";
import { chunkShapeOf } from "./copy/boxes.js";
import type { Encoding } from "./copy/recode.js";
import type { TargetLayout } from "./copy/target.js";
import { encodedAttributes, isPackable, keptEncoding, packedEncoding, withoutUnusedDefaultFill } from "./encodings.js";
import type { Job } from "./job.js";
import { checkArrayName } from "./locations.js";
import type { LayoutSettings } from "./options.js";
import { checkDimensions, timeOf, type Source } from "./source.js";

const MAX_LITTLE_SCAN_VALUES = 4e6;
const USUAL_CHUNK_BYTES = 8e6;
const MAX_WHOLE_COORDINATE_BYTES = 16e6;
/** Chunks may be longer in time than the data so far, for later appends, up to this share of the memory limit. */
const MAX_ROOMY_SHARE = 1 / 8;
const [MAX_TINY_CHUNKS, TINY_CHUNK_BYTES] = [100_000, 4096];

/** A lagged ensemble in GRIB spans a million places with a few hundred small fields, and each would become a file. */
function isCrumbled({ shape }: Variable, chunks: readonly number[], elementBytes: number): boolean {
  return (
    elementCount(chunks) * elementBytes < TINY_CHUNK_BYTES &&
    elementCount(shape) / elementCount(chunks) > MAX_TINY_CHUNKS
  );
}

/** A new array, in terms that suit every format. */
export interface ArrayPlan extends TargetLayout {
  readonly source: Variable;
  readonly dims: string[];
  readonly sharded: boolean;
  /** Without `_FillValue`, which each format states in its own way. */
  readonly attrs: Record<string, unknown>;
  readonly marker: number | undefined;
}

export interface LayoutManner {
  /** What a dimension gets that `chunks` does not name. */
  unnamed: "whole" | "source";
  /** Whether chunks may be longer in time than the array is. */
  roomToAppend?: boolean;
  /** The length in time of a template, whose source is only a sample. */
  timeLength?: number;
  /** Whether large arrays must not be read. */
  scansLittle?: boolean;
}

type Lengths = LayoutSettings["chunks"];

/** A variable that holds the given values. */
export function variableOf(
  like: Pick<Variable, "name" | "source" | "dims" | "attrs">,
  values: Float64Array | Int32Array,
): Variable {
  const { name, source, dims, attrs } = like;
  const [shape, dataType] = [
    dims?.length ? [values.length] : [],
    values instanceof Int32Array ? "int32" : "float64",
  ] as const;
  const layout = { shape, chunkShape: shape, dataType, nameOf: chunkNamer(source, name) };
  const part = {
    origin: shape.map(() => 0),
    table: computedTable(layout, () => Promise.resolve(values.slice())),
    unpacking: {},
  };
  return { name, source, dims, attrs, shape, dataType, coords: new Map(), parts: [part] };
}

/** Lengths in order belong to the arrays of that rank, and through their dimensions' names to all others. */
function byDimension(
  lengths: Lengths,
  { variables, describing, dataset }: Source,
  option: string,
): Map<string, number> {
  if (!Array.isArray(lengths)) {
    checkDimensions(Object.keys(lengths ?? {}), variables.values(), option);
    return new Map(Object.entries(lengths ?? {}));
  }
  const fitting = [...variables].filter(([, { shape }]) => shape.length === lengths.length);
  const data = fitting.filter(([name]) => !describing.has(name));
  if (fitting.length === 0) {
    throw new InputError(
      `${option} has ${lengths.length} lengths, and no array of ${dataset.source} has as many dimensions.`,
    );
  }
  const models = (data.length > 0 ? data : fitting).reverse();
  return new Map(
    models.flatMap(([, model]) => dimensionNames(model).map((dim, axis) => [dim, lengths[axis]!] as const)),
  );
}

/** Arrays without names for their dimensions get some, such that one name has one length. */
function namedDimensions(variables: Iterable<Variable>, extended: string | undefined): Map<Variable, string[]> {
  const lengths = new Map<string, Variable & { length: number }>();
  const named = new Map<Variable, string[]>();
  for (const variable of variables) {
    const group = variable.name.replace(/[^/]*$/, "");
    const dims = dimensionNames(variable).map((dim, axis) => {
      const length = variable.shape[axis]!;
      const first = lengths.get(group + dim) ?? lengths.set(group + dim, { ...variable, length }).get(group + dim)!;
      if (first.length === length || dim === extended) return dim;
      if (/^dim_\d+$/.test(dim)) return `${dim}_${length}`;
      throw new InputError(
        `The grids do not match: "${dim}" has ${first.length} points for "${first.name}" in ${first.source}, and ` +
          `${length} for "${variable.name}" in ${variable.source}. Choose among them with --variables.`,
      );
    });
    named.set(variable, dims);
  }
  return named;
}

function checkNamed(named: readonly string[], { variables }: Source, option: string): void {
  const unknown = named.find((name) => name !== "*" && !variables.has(name));
  if (unknown)
    throw new InputError(`${option}: there is no variable "${unknown}". ${suggest(unknown, [...variables.keys()])}`);
}

/** Decides the chunks, encoding and attributes of every array that a source gives. */
export async function planArrays(
  job: Job,
  source: Source,
  settings: LayoutSettings,
  manner: LayoutManner,
): Promise<ArrayPlan[]> {
  const { packBits, packRange, variableAttrs, chunkSize } = settings;
  if (packRange && !packBits) throw new InputError("--pack-range needs --pack-bits.");
  checkNamed(Object.keys(packRange ?? {}), source, "--pack-range");
  checkNamed(Object.keys(variableAttrs), source, "variableAttrs");
  const [asked, askedShards] = [
    byDimension(settings.chunks, source, "--chunks"),
    byDimension(settings.shards, source, "--shards"),
  ];
  const pattern = settings.accessPattern ?? (chunkSize === undefined ? undefined : "balanced");
  const timeDim = timeOf(source.variables.values())?.dim;
  const variables = new Map(source.variables);
  // A grid mapping is all attributes, and is often declared as a character.
  for (const [name, text] of source.notNumeric) {
    if (text.attrs.grid_mapping_name) variables.set(name, variableOf({ ...text, dims: [] }, Int32Array.of(0)));
  }
  const dimsOf = namedDimensions(variables.values(), manner.timeLength === undefined ? undefined : timeDim);

  function chunksOf(name: string, variable: Variable, shape: number[], elementBytes: number): number[] {
    const [dims, sourceChunks] = [dimensionNames(variable), chunkShapeOf(variable)];
    const whole = shape.map((length) => Math.max(1, length));
    const timeAxis = dims.indexOf(timeDim ?? "");
    const inOrder =
      Array.isArray(settings.chunks) && !source.describing.has(name) && settings.chunks.length === dims.length;
    const wishes = inOrder ? (settings.chunks as number[]) : dims.map((dim) => asked.get(dim));
    const fixed = wishes.map((wish, axis) => wish && (wish < 0 ? whole[axis] : Math.min(wish, whole[axis]!)));
    const elements = (chunkSize ?? USUAL_CHUNK_BYTES) / elementBytes;
    const smallCoordinate =
      elementCount(whole) * elementBytes <= MAX_WHOLE_COORDINATE_BYTES && source.describing.has(name);
    let chunks: number[];
    if (smallCoordinate && (timeAxis < 0 || isDimensionCoordinate(variable))) chunks = whole;
    else if (pattern) chunks = planChunks(pattern, { shape, sourceChunks, timeAxis, fixed, elements });
    else if (manner.unnamed === "whole" && !fixed.some(Boolean) && isCrumbled(variable, sourceChunks, elementBytes)) {
      chunks = planChunks("spatial", { shape, sourceChunks, timeAxis, fixed, elements });
      job.warnings.add(`"${name}" has very many tiny chunks, so they are joined. Use --chunks to choose otherwise.`);
    } else {
      const rest = manner.unnamed === "whole" && fixed.some(Boolean) ? whole : sourceChunks;
      chunks = fixed.map((length, axis) => length ?? Math.min(rest[axis]!, whole[axis]!));
    }
    const roomy = timeAxis < 0 ? chunks : chunks.with(timeAxis, Math.max(chunks[timeAxis]!, wishes[timeAxis] ?? 0));
    return manner.roomToAppend && elementCount(roomy) * elementBytes <= MAX_ROOMY_SHARE * settings.maxMem
      ? roomy
      : chunks;
  }

  function shardsOf(name: string, variable: Variable, shape: number[], chunks: number[]): number[] {
    if (source.describing.has(name)) return chunks;
    return dimensionNames(variable).map((dim, axis) => {
      const [wish = chunks[axis]!, chunk] = [askedShards.get(dim), chunks[axis]!];
      const all = Math.max(1, Math.ceil(shape[axis]! / chunk)) * chunk;
      if (wish > 0 && wish % chunk === 0 && manner.roomToAppend && dim === timeDim) return wish;
      if (wish < 0 || wish >= shape[axis]!) return all;
      if (wish % chunk === 0) return wish;
      throw new InputError(
        `--shards: ${dim}=${wish} is no multiple of the chunks of "${name}", which are ${chunk} long.`,
      );
    });
  }

  const plans: ArrayPlan[] = [];
  for (const [name, given] of variables) {
    checkArrayName(name, given.source);
    const dims = dimsOf.get(given)!;
    const toBeFilled = manner.timeLength !== undefined && dims.includes(timeDim!) && !isDimensionCoordinate(given);
    const packed = packBits !== undefined && !source.describing.has(name) && isPackable(given);
    if (!packed && Object.hasOwn(packRange ?? {}, name))
      job.warnings.add(`"${name}" is a coordinate or holds plain integers, so its --pack-range is not used.`);
    const tooLarge = manner.scansLittle && elementCount(given.shape) > MAX_LITTLE_SCAN_VALUES;
    const variable = packed || tooLarge ? given : await withoutUnusedDefaultFill(given, job.copier);
    let encoding: Encoding = packed
      ? await packedEncoding(name, variable, settings, job.copier)
      : keptEncoding(variable);
    const spare = netcdfDefaultFill(encoding.dataType);
    if (toBeFilled && !isFloat(encoding.dataType) && !encoding.unpacking.missingValues?.length && spare !== undefined) {
      encoding = { ...encoding, unpacking: { ...encoding.unpacking, missingValues: [spare] } };
    }
    const shape = given.shape.map((length, axis) => (dims[axis] === timeDim ? (manner.timeLength ?? length) : length));
    const chunkShape = chunksOf(name, variable, shape, bytesOfType(encoding.dataType));
    const bytes = elementCount(chunkShape) * bytesOfType(encoding.dataType);
    if (bytes > MAX_CHUNK_BYTES) {
      throw new InputError(
        `A chunk of "${name}" would hold ${formatBytes(bytes)}, and 1 GiB is the most. Choose smaller chunks.`,
      );
    }
    const { attrs, marker } = encodedAttributes(given.attrs, encoding, isDimensionCoordinate(given));
    if (typeof attrs.coordinates === "string") {
      const isLost = (other: string): boolean => source.dataset.variables.has(other) && !variables.has(other);
      const kept = attrs.coordinates.split(/\s+/).filter((other) => !isLost(other));
      if (kept.length > 0) attrs.coordinates = kept.join(" ");
      else delete attrs.coordinates;
    }
    plans.push({
      ...encoding,
      name,
      source: variable,
      dims,
      shape,
      chunkShape,
      unitShape: shardsOf(name, variable, shape, chunkShape),
      sharded: settings.shards !== undefined && !source.describing.has(name) && shape.length > 0,
      attrs: { ...attrs, ...(Object.hasOwn(variableAttrs, name) && variableAttrs[name]) },
      marker,
      fillValue: marker ?? (isFloat(encoding.dataType) ? NaN : 0),
    });
  }
  return plans;
}
