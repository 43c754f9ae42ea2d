// What a new array stores, and the CF attributes that say so.
import { bytesOfType, isFloat, withSign, type DataType } from "../codecs/data-types.js";
import type { Unpacking } from "../codecs/unpack.js";
import { InputError } from "../core/errors.js";
import { asStored } from "../dataset/cf.js";
import { isDimensionCoordinate, type Attributes, type Variable } from "../dataset/dataset.js";
import { floatTypeOf } from "../dataset/read.js";
import { netcdfDefaultFill } from "../formats/netcdf-fill.js";
import { wholeBox } from "./copy/boxes.js";
import { needsRecoding, type Copier } from "./copy/copier.js";
import type { Encoding } from "./copy/recode.js";
import type { LayoutSettings } from "./options.js";

const LIMITS = ["valid_range", "valid_min", "valid_max"];
const PACKING = ["_FillValue", "missing_value", "scale_factor", "add_offset", "_Unsigned"];

const withUnpacking = (variable: Variable, change: (unpacking: Unpacking) => Unpacking): Variable => ({
  ...variable,
  parts: variable.parts.map((part) => ({ ...part, unpacking: change(part.unpacking) })),
});

/**
 * NetCDF's default fill marks missing values without an attribute. Stating it would make xarray read integers as
 * floats, or warn of two markers, so in those cases it is kept only if it occurs.
 */
export async function withoutUnusedDefaultFill(variable: Variable, copier: Copier): Promise<Variable> {
  const { attrs, parts, name, shape } = variable;
  const { table, unpacking } = parts[0]!;
  const marker = netcdfDefaultFill(table.dataType);
  const stated = [attrs._FillValue, attrs.missing_value].flat();
  if (marker === undefined || !unpacking.missingValues?.includes(marker) || stated.includes(marker)) return variable;
  const readsAsFloats = isFloat(table.dataType) || (unpacking.scale ?? unpacking.offset) !== undefined;
  if (readsAsFloats && attrs.missing_value === undefined && !isDimensionCoordinate(variable)) return variable;
  if (needsRecoding(variable, { dataType: table.dataType, unpacking })) return variable;
  const onlyMarker = withUnpacking(variable, () => ({ missingValues: [marker] }));
  if ((await copier.scan(onlyMarker, wholeBox(shape), `scanning ${name}`)).missing > 0) return variable;
  return withUnpacking(variable, (one) => ({ ...one, missingValues: one.missingValues?.filter((v) => v !== marker) }));
}

/** The source's own encoding where all its files share one, so that every bit is kept. Else floats that hold them all. */
export function keptEncoding(variable: Variable): Encoding {
  const { table, unpacking } = variable.parts[0]!;
  const own = { dataType: table.dataType, unpacking };
  return needsRecoding(variable, own) ? { dataType: floatTypeOf(variable), unpacking: {} } : own;
}

/** Plain integers are exact as they are. */
export function isPackable({ parts }: Variable): boolean {
  return parts.some(({ table, unpacking }) => isFloat(table.dataType) || unpacking.scale !== undefined);
}

function validRangeOf({ parts }: Variable): [number, number] | undefined {
  let [least, most] = [Infinity, -Infinity];
  for (const { unpacking } of parts) {
    const { validMin, validMax, scale = 1, offset = 0 } = unpacking;
    if (validMin === undefined || validMax === undefined) return undefined;
    const ends = [validMin * scale + offset, validMax * scale + offset];
    [least, most] = [Math.min(least, ...ends), Math.max(most, ...ends)];
  }
  return [least, most];
}

async function rangeOf(name: string, variable: Variable, settings: LayoutSettings, copier: Copier): Promise<number[]> {
  const { packRange = {}, packMargin } = settings;
  const stated = (Object.hasOwn(packRange, name) ? packRange[name] : packRange["*"]) ?? validRangeOf(variable);
  if (stated) return stated;
  const { min, max } = await copier.scan(variable, wholeBox(variable.shape), `scanning ${name}`);
  if (min > max) return [-1, 1];
  const margin = min === max ? Math.abs(min) || 1 : packMargin * (max - min);
  return [min - margin, max + margin];
}

/** Signed integers, of which the least marks missing values and the others span the range. */
export async function packedEncoding(
  name: string,
  variable: Variable,
  settings: LayoutSettings,
  copier: Copier,
): Promise<Encoding> {
  const [min, max] = (await rangeOf(name, variable, settings, copier)) as [number, number];
  const bits = settings.packBits!;
  const [scale, offset] = [(max - min) / (2 ** bits - 2), min / 2 + max / 2];
  if (!(scale > 0 && scale < Infinity)) throw new InputError(`"${name}" cannot be packed between ${min} and ${max}.`);
  return { dataType: `int${bits}`, unpacking: { scale, offset, missingValues: [-(2 ** (bits - 1))] } };
}

function holds(type: DataType, value: number): boolean {
  const span = 2 ** (8 * bytesOfType(type));
  if (isFloat(type)) return type !== "float16" || !Number.isFinite(value) || Math.abs(value) <= 65504;
  const [least, most] = type.startsWith("int") ? [-span / 2, span / 2 - 1] : [0, span - 1];
  return type !== "bool" && value >= least && value <= most;
}

/** The attributes with those of the encoding replaced, and apart from them the marker that `_FillValue` states. */
export function encodedAttributes(
  given: Attributes,
  { dataType, unpacking }: Encoding,
  isCoordinate: boolean,
): { attrs: Record<string, unknown>; marker: number | undefined } {
  const { scale, offset, unsigned, validMin, validMax, missingValues = [] } = unpacking;
  const dropped = isCoordinate ? PACKING : [...PACKING, ...LIMITS];
  const attrs = Object.fromEntries(Object.entries(given).filter(([name]) => !dropped.includes(name)));
  const readType = withSign(dataType, unsigned);
  const stored = (value: number): number => asStored(value, readType, dataType.startsWith("u"));
  const markers = missingValues.filter((value) => holds(readType, value)).map(stored);

  if (scale !== undefined) attrs.scale_factor = scale;
  if (offset !== undefined) attrs.add_offset = offset;
  if (unsigned !== undefined) attrs._Unsigned = String(unsigned);
  const others =
    markers.length === 1 && [given.missing_value].flat().some(Number.isFinite) ? markers : markers.slice(1);
  if (others.length > 0) attrs.missing_value = others.length === 1 ? others[0] : others;
  if (given.valid_range !== undefined && validMin !== undefined && validMax !== undefined) {
    attrs.valid_range = [stored(validMin), stored(validMax)];
  } else {
    if (validMin !== undefined) attrs.valid_min = stored(validMin);
    if (validMax !== undefined) attrs.valid_max = stored(validMax);
  }
  return { attrs, marker: markers[0] };
}
