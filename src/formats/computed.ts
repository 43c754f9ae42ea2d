import { denseStrides, elementCount } from "../core/shape.js";
import type { StoredArray } from "../dataset/assemble.js";
import { chunkNamer, computedTable, slabShape } from "../dataset/chunk-table.js";
import type { Attributes } from "../dataset/dataset.js";

/** Longitude and latitude in degrees, by the number of a point in C order. */
export type Locator = (point: number) => readonly [lonDeg: number, latDeg: number];

export const LONGITUDE = { standard_name: "longitude", long_name: "longitude", units: "degrees_east" };
export const LATITUDE = { standard_name: "latitude", long_name: "latitude", units: "degrees_north" };

/** Where an array is, and what it lies on. */
export interface Layout {
  readonly source: string;
  readonly dims: readonly string[];
  readonly shape: readonly number[];
}

/** A float64 array that no file holds. `prepare` runs only when a chunk is read, and gives each element in C order. */
export function computedArray(
  name: string,
  { source, dims, shape }: Layout,
  attrs: Attributes,
  prepare: () => Promise<(element: number) => number>,
): StoredArray {
  const [dataType, strides] = ["float64" as const, denseStrides(shape)];
  const layout = { shape, chunkShape: slabShape(shape, dataType), dataType, nameOf: chunkNamer(source, name) };
  const table = computedTable(layout, async (box) => {
    const valueAt = await prepare();
    const first = box.start.reduce((sum, start, axis) => sum + start * strides[axis]!, 0);
    return new Float64Array(elementCount(box.shape)).map((_, element) => valueAt(first + element));
  });
  return { name, dims, shape, dataType, attrs, table };
}

/** Latitude and longitude of every point of a grid. */
export function positionArrays(layout: Layout, prepare: () => Promise<Locator>): StoredArray[] {
  const component = (index: 0 | 1) => async () => {
    const locate = await prepare();
    return (point: number) => locate(point)[index];
  };
  return [
    computedArray("latitude", layout, LATITUDE, component(1)),
    computedArray("longitude", layout, LONGITUDE, component(0)),
  ];
}
