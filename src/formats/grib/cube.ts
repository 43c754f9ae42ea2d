import { bytesOfType, type FloatType } from "../../codecs/data-types.js";
import { bytesCodec, mostEncodedBytes } from "../../codecs/format.js";
import { gribCodec } from "../../codecs/grib/decode.js";
import { messageOfField } from "../../codecs/grib/sections.js";
import { InputError, messageOf } from "../../core/errors.js";
import { denseStrides, elementCount } from "../../core/shape.js";
import { assembleDataset, type StoredArray } from "../../dataset/assemble.js";
import type { ChunkLocation, ChunkTable } from "../../dataset/chunk-table.js";
import type { Attributes, Dataset } from "../../dataset/dataset.js";
import { computedArray } from "../computed.js";
import type { Plane } from "./positions.js";
import { windowReader, type GribField } from "./scan.js";

/** Fields that differ in every way at once span a vast, nearly empty array. It may have this many places. */
const MAX_PLACES = 2 ** 22;
const SINCE_1970 = { units: "seconds since 1970-01-01T00:00:00", calendar: "proleptic_gregorian" };

/** The fields of one variable, no two of them at the same member, time, step and level. */
export interface Cube {
  readonly name: string;
  readonly fields: readonly GribField[];
  readonly plane: Plane;
  readonly attrs: Attributes;
}

/** One way in which fields differ. It is a dimension if they do, and a scalar coordinate if not. */
interface Axis {
  readonly name: string;
  readonly attrs: Attributes;
  /** One field for each place along it. */
  readonly examples: readonly GribField[];
  valueOf(field: GribField): number;
  placeOf(field: GribField): number;
}

function axisOf(
  fields: readonly GribField[],
  name: string,
  attrs: Attributes,
  valueOf: Axis["valueOf"],
  tieOf?: Axis["valueOf"],
): Axis {
  const keyOf = (field: GribField): string => `${valueOf(field)} ${tieOf?.(field)}`;
  // Pressure levels are listed from the ground up, as in cfgrib.
  const sign = name === "isobaricInhPa" ? -1 : 1;
  const examples = [...new Map(fields.map((field) => [keyOf(field), field])).values()].sort(
    (a, b) => sign * (valueOf(a) - valueOf(b)) || tieOf!(a) - tieOf!(b),
  );
  const places = new Map(examples.map((field, place) => [keyOf(field), place]));
  return { name, attrs, examples, valueOf, placeOf: (field) => places.get(keyOf(field))! };
}

function axesOf(fields: readonly GribField[], byValidTime: boolean): { member?: Axis; times: Axis[]; level: Axis } {
  const { member, level } = fields[0]!;
  const pressure = level.type === "isobaricInhPa" && { standard_name: "air_pressure", positive: "down" };
  const levelAttrs = { ...(level.units && { units: level.units }), ...pressure };
  return {
    member:
      member === undefined
        ? undefined
        : axisOf(fields, "number", { standard_name: "realization", units: "1" }, (field) => field.member!),
    times: byValidTime
      ? [axisOf(fields, "valid_time", { standard_name: "time", ...SINCE_1970 }, ({ time, step }) => time + step)]
      : [
          axisOf(fields, "time", { standard_name: "forecast_reference_time", ...SINCE_1970 }, ({ time }) => time),
          axisOf(fields, "step", { standard_name: "forecast_period", units: "hours" }, ({ step }) => step / 3600),
        ],
    level: axisOf(
      fields,
      level.type,
      levelAttrs,
      (field) => field.level.value,
      (field) => field.level.end ?? 0,
    ),
  };
}

function locationOf(field: GribField, decodedBytes: number, name: string): ChunkLocation {
  const { file, range, sections, edition } = field;
  if (range && (edition === 1 || range.length <= mostEncodedBytes(decodedBytes)))
    return { store: file.store, key: file.key, range };
  const produce = (signal?: AbortSignal): Promise<Uint8Array> =>
    messageOfField(windowReader(file, signal), sections).catch((cause: unknown) => {
      throw cause instanceof InputError
        ? new InputError(`${name} cannot be read: ${messageOf(cause)}.`, { cause })
        : cause;
    });
  return { produce };
}

/** One chunk a field. `fieldAt` takes the index of a chunk. */
export function tableOf(
  name: string,
  outerShape: readonly number[],
  { shape, scanning, source }: Omit<Plane, "coordinates" | "attrs">,
  dataType: FloatType,
  fieldAt: (index: readonly number[]) => GribField | undefined,
): ChunkTable {
  const nameOf = (index: readonly number[]): string => {
    const field = fieldAt(index);
    return field
      ? `"${name}" in message ${field.message} of ${field.file.name}`
      : `[${index.join(", ")}] of "${name}" in ${source}`;
  };
  return {
    shape: [...outerShape, ...shape],
    chunkShape: [...outerShape.map(() => 1), ...shape],
    dataType,
    codecs: [bytesCodec("little"), gribCodec(dataType, scanning)],
    fillValue: NaN,
    nameOf,
    locate(index) {
      const field = fieldAt(index);
      return Promise.resolve(field && locationOf(field, elementCount(shape) * bytesOfType(dataType), nameOf(index)));
    },
  };
}

export const whyRefused = ({ refused }: GribField): string | undefined =>
  refused && `it uses ${refused}, which is not supported`;

const isDimension = ({ examples }: Axis): boolean => examples.length > 1;
const shapeOf = (axes: readonly Axis[]): number[] => axes.filter(isDimension).map(({ examples }) => examples.length);

/** The number of a field's place among those that some axes span, in C order. */
const placeAmong = (axes: readonly Axis[], field: GribField): number =>
  axes.reduce((place, axis) => place * axis.examples.length + axis.placeOf(field), 0);

/**
 * A cube's variable and its coordinates. `byValidTime` makes one dimension of time and step, and where forecasts
 * overlap it takes the one with the shortest step.
 */
export function datasetOfCube({ name, fields, plane, attrs }: Cube, byValidTime = false): Dataset {
  const { source } = plane;
  const { member, times, level } = axesOf(fields, byValidTime);
  const axes = [...(member ? [member] : []), ...times, level];
  const dimsOf = (along: readonly Axis[]): string[] => along.filter(isDimension).map((axis) => axis.name);
  const array = (label: string, along: Axis[], about: Attributes, valueAt: (place: number) => number): StoredArray =>
    computedArray(label, { source, dims: dimsOf(along), shape: shapeOf(along) }, about, () => Promise.resolve(valueAt));

  const coordinates = axes.map((axis) =>
    array(axis.name, [axis], axis.attrs, (place) => axis.valueOf(axis.examples[place]!)),
  );
  if (fields[0]!.level.end !== undefined) {
    coordinates.push(array(`${level.name}_end`, [level], level.attrs, (place) => level.examples[place]!.level.end!));
  }
  const outerShape = shapeOf(axes);
  const tooSparse = elementCount(outerShape) > Math.max(MAX_PLACES, 4 * fields.length);
  if (!byValidTime && !tooSparse) {
    const [starts, steps] = [times[0]!.examples, times[1]!.examples];
    const validAt = (place: number): number =>
      starts[Math.floor(place / steps.length)]!.time + steps[place % steps.length]!.step;
    coordinates.push(array("valid_time", times, { standard_name: "time", ...SINCE_1970 }, validAt));
    if (fields.some(({ step, startStep }) => step !== startStep)) {
      const hours = new Map(fields.map((field) => [placeAmong(times, field), field.startStep / 3600]));
      coordinates.push(
        array(
          "start_step",
          times,
          { long_name: "start of the interval", units: "hours" },
          (place) => hours.get(place) ?? NaN,
        ),
      );
    }
  }
  coordinates.push(...plane.coordinates);

  const places = new Map(fields.toSorted((a, b) => b.step - a.step).map((field) => [placeAmong(axes, field), field]));
  const strides = denseStrides(outerShape);
  const fieldAt = (index: readonly number[]): GribField | undefined =>
    places.get(strides.reduce((place, stride, axis) => place + stride * index[axis]!, 0));
  const sparseness = `its ${fields.length} fields are scattered over ${elementCount(outerShape)} places, so open fewer at a time`;
  const variable = {
    name,
    dims: [...dimsOf(axes), ...plane.dims],
    shape: [...outerShape, ...plane.shape],
    dataType: "float32",
    attrs: { ...attrs, coordinates: coordinates.map((coordinate) => coordinate.name).join(" ") },
    table: whyRefused(fields[0]!) ?? (tooSparse ? sparseness : tableOf(name, outerShape, plane, "float32", fieldAt)),
  };
  return assembleDataset(source, {}, [variable, ...coordinates]);
}
