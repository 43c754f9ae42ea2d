import { InputError } from "../../core/errors.js";
import { elementCount } from "../../core/shape.js";
import { dimensionNames, lastSegment, type Dataset, type Variable } from "../../dataset/dataset.js";
import { readValues, type Selection } from "../../dataset/read.js";
import { hasTimeUnits, readTimes } from "../../dataset/times.js";
import { conversionOf } from "../../dataset/units.js";
import { readGoodValues } from "../../formats/quality-flags.js";
import { signedLon } from "../../grids/latlon.js";
import { describeVariable } from "../weather/axes.js";
import { boxOf } from "./merge.js";
import type { Observation, Tally, TimeWindow } from "./observation.js";

const WATER_NAMES = /^(tpw|tcwv|pwat|prw|pwv|iwv|pr_wtr|(total_)?precipitable_water|total_column_water_vapou?r)$/i;
const WATER_STANDARD_NAMES = /^(lwe_thickness_of_)?atmosphere_mass_content_of_water_vapor$/;
const GREATEST_WATER_MM = 100;

/** One image of precipitable water, pixel by pixel. */
export interface WaterImage {
  /** NaN where there is no retrieval. */
  millimetres: Float32Array | Float64Array;
  latAt(pixel: number): number;
  lonAt(pixel: number): number;
  /** Retrievals that their quality flags ruled out. */
  flagged: number;
  /** From the centre of the window. */
  offsetMs: number;
}

function findWater({ source, variables }: Dataset): Variable {
  const water = [...variables.values()].find(
    ({ name, shape, attrs }) =>
      shape.length > 0 &&
      (WATER_NAMES.test(lastSegment(name)) || WATER_STANDARD_NAMES.test(String(attrs.standard_name))),
  );
  if (water) return water;
  throw new InputError(`${source} holds neither station reports nor precipitable water (TPW, tcwv, pwat or prw).`);
}

/** A coordinate at each pixel, whichever of the image's dimensions it has. */
async function positions(
  water: Variable,
  name: "latitude" | "longitude",
  image: { dims: string[]; shape: number[] },
  at: Selection,
): Promise<(pixel: number) => number> {
  const coordinate = [...water.coords.values()].find(
    (one) =>
      one.shape.length > 0 &&
      (one.attrs.standard_name === name || [name, name.slice(0, 3)].includes(one.name.toLowerCase())),
  );
  if (!coordinate) throw new InputError(`${describeVariable(water)} has no ${name}.`);
  const own = dimensionNames(coordinate);
  const { data, dims, shape } = await readValues(
    coordinate,
    Object.fromEntries(Object.entries(at).filter(([dim]) => own.includes(dim))),
  );
  const strides = dims.map((dim) => elementCount(image.shape.slice(image.dims.indexOf(dim) + 1)));
  return (pixel) =>
    data[
      strides.reduce((index, stride, axis) => index * shape[axis]! + (Math.floor(pixel / stride) % shape[axis]!), 0)
    ]!;
}

/** The image that is nearest to the centre of the window, if one is inside it. Data without a time serves for any. */
export async function readWaterImage(
  dataset: Dataset,
  { centreMs, halfWidthMs }: TimeWindow,
): Promise<WaterImage | undefined> {
  const water = findWater(dataset);
  const clocks = [...water.coords.values()].filter((one) => one.shape.length <= 1 && hasTimeUnits(one));
  const clock = clocks.find(({ attrs }) => attrs.standard_name !== "forecast_reference_time") ?? clocks[0];
  const offsets = clock ? (await readTimes(clock)).map((time) => Math.abs(Date.parse(time) - centreMs)) : [0];
  const offsetMs = offsets.reduce((a, b) => Math.min(a, b), Infinity);
  if (!(offsetMs <= halfWidthMs)) return undefined;

  // Along a swath or a list of points, each value has a time of its own.
  const isSwath =
    clock?.dims?.[0] !== undefined &&
    [...water.coords.values()].some((one) => /^lat/i.test(one.name) && one.dims?.[0] === clock.dims![0]);
  const selection = clock?.dims?.[0] && !isSwath ? { [clock.dims[0]]: offsets.indexOf(offsetMs) } : {};
  const hasFlags = String(water.attrs.ancillary_variables)
    .split(/\s+/)
    .some((name) => dataset.variables.get(name)?.attrs.flag_meanings);
  const image = hasFlags
    ? await readGoodValues(dataset, water.name, selection)
    : { ...(await readValues(water, selection)), rejected: {} };
  const scale =
    water.attrs.units === "cm" ? 10 : conversionOf(water.attrs.units, "depth", describeVariable(water)).scale;
  const isTimely = (pixel: number): boolean =>
    !isSwath || offsets[Math.floor((pixel * offsets.length) / image.data.length)]! <= halfWidthMs;
  const [latAt, lonAt] = await Promise.all([
    positions(water, "latitude", image, selection),
    positions(water, "longitude", image, selection),
  ]);
  return {
    millimetres: image.data.map((value, pixel) => (isTimely(pixel) ? scale * value : NaN)),
    latAt,
    lonAt,
    flagged: Object.values<number>(image.rejected).reduce((sum, count) => sum + count, 0),
    offsetMs,
  };
}

/** The mean of the pixels in each box. Of several images, the nearest in time that sees a box gives it. */
export function waterObservations(images: readonly WaterImage[], boxKm: number, tally: Tally): Observation[] {
  const boxes = new Map<number, { image: WaterImage; count: number; water: number; lat: number; lon: number }>();
  for (const image of images.toSorted((a, b) => a.offsetMs - b.offsetMs)) {
    tally.offered += image.flagged;
    tally.reject("flagged", "", image.flagged);
    image.millimetres.forEach((water, pixel) => {
      if (Number.isNaN(water)) return;
      tally.offered++;
      if (water < 0 || water > GREATEST_WATER_MM) return tally.reject("range");
      const [lat, lon] = [image.latAt(pixel), signedLon(image.lonAt(pixel))];
      if (Number.isNaN(lat + lon)) return tally.reject("noPosition");
      const key = boxOf(lat, lon, boxKm);
      const box = boxes.get(key) ?? { image, count: 0, water: 0, lat: 0, lon: 0 };
      if (box.image !== image) return tally.reject("duplicate");
      boxes.set(key, box);
      box.count++;
      box.water += water;
      box.lat += lat;
      box.lon += lon;
    });
  }
  return Array.from(boxes.values(), ({ count, water, lat, lon }) => ({
    station: "",
    lat: lat / count,
    lon: lon / count,
    elevationM: NaN,
    values: [water / count],
  }));
}
