import type { Scanning } from "../../codecs/grib/decode.js";
import { lazily } from "../../core/concurrency.js";
import type { StoredArray } from "../../dataset/assemble.js";
import type { Attributes } from "../../dataset/dataset.js";
import { projectionOf } from "../../grids/projections.js";
import { computedArray, LATITUDE, LONGITUDE, positionArrays, type Layout, type Locator } from "../computed.js";
import { SCAN, type Geometry, type Grid } from "./grid.js";
import { columnLongitudes, reducedRows, rowLatitudes } from "./rows.js";

/** The horizontal dimensions of a variable, and the coordinates on them. */
export interface Plane extends Layout {
  readonly coordinates: readonly StoredArray[];
  readonly scanning?: Scanning;
  readonly attrs: Attributes;
}

type Axes = Record<"x" | "y", (index: number) => number>;

/** In degrees, or in metres on a map. */
async function axesOf(geometry: Geometry): Promise<Axes> {
  const { scanningMode, first, spacingM, mapping } = geometry;
  const westward = (scanningMode & SCAN.westward) > 0;
  if (!spacingM) return { x: columnLongitudes(geometry, westward), y: rowLatitudes(geometry) };
  const [x, y] = (await projectionOf(mapping!)).fromLonLat(...first);
  const [dx, dy] = [westward ? -spacingM[0] : spacingM[0], scanningMode & SCAN.northward ? spacingM[1] : -spacingM[1]];
  return { x: (column) => x + column * dx, y: (row) => y + row * dy };
}

function reducedLocator(geometry: Geometry, latitudeOf: Axes["y"]): Locator {
  const rows = reducedRows(geometry);
  let [row, start] = [0, 0];
  // Points are asked for in order, so the search goes on from the last row.
  return (point) => {
    if (point < start) row = start = 0;
    while (point >= start + rows[row]!.count) start += rows[row++]!.count;
    return [rows[row]!.firstDeg + (point - start) * rows[row]!.spacingDeg, latitudeOf(row)];
  };
}

async function locatorOf(geometry: Geometry, { x, y }: Axes): Promise<Locator> {
  const { columns, rowLengths, mapping } = geometry;
  const onGrid: Locator = rowLengths
    ? reducedLocator(geometry, y)
    : (point) => [x(point % columns), y(Math.floor(point / columns))];
  const projection = mapping && (await projectionOf(mapping));
  return projection ? (point) => projection.toLonLat(...onGrid(point)) : onGrid;
}

function scanningOf({ columns, rows, scanningMode }: Geometry): Scanning | undefined {
  const [byColumn, alternating] = [(scanningMode & SCAN.byColumn) > 0, (scanningMode & SCAN.alternating) > 0];
  return byColumn || alternating ? { lineLength: byColumn ? rows : columns, alternating, byColumn } : undefined;
}

/** With cfgrib's dimensions. Nothing is computed until a coordinate is read. */
export function planeOf({ type, points, geometry }: Grid, source: string, mappingName: string): Plane {
  const flat = { source, dims: ["values"], shape: [points] };
  if (typeof geometry === "string") {
    return { ...flat, coordinates: [], attrs: { GRIB_gridType: type, comment: `No positions: ${geometry}.` } };
  }
  const { columns, rows, rowLengths, mapping, spacingM, windsFollowGrid } = geometry;
  const axes = lazily(() => axesOf(geometry));
  const axis = (along: "x" | "y", name: string, attrs: Attributes): StoredArray => {
    const layout = { source, dims: [name], shape: [along === "x" ? columns : rows] };
    return computedArray(name, layout, attrs, async () => (await axes())[along]);
  };
  const common = { source, shape: [rows, columns], scanning: scanningOf(geometry) };
  if (!mapping && !rowLengths) {
    const coordinates = [axis("y", "latitude", LATITUDE), axis("x", "longitude", LONGITUDE)];
    return { ...common, dims: ["latitude", "longitude"], coordinates, attrs: { GRIB_gridType: type } };
  }

  const locator = lazily(async () => locatorOf(geometry, await axes()));
  const attrs = {
    GRIB_gridType: type,
    ...(!rowLengths && { GRIB_Nx: columns, GRIB_Ny: rows }),
    ...(mapping && { GRIB_uvRelativeToGrid: Number(windsFollowGrid) }),
  };
  if (rowLengths || type === "mercator")
    return { ...common, ...flat, coordinates: positionArrays(flat, locator), attrs };
  const layout = { ...common, dims: ["y", "x"] };
  const describe = (along: "x" | "y"): Attributes =>
    spacingM
      ? { standard_name: `projection_${along}_coordinate`, units: "m" }
      : { standard_name: along === "x" ? "grid_longitude" : "grid_latitude", units: "degrees" };
  const coordinates = [
    ...positionArrays(layout, locator),
    axis("y", "y", describe("y")),
    axis("x", "x", describe("x")),
    computedArray(mappingName, { source, dims: [], shape: [] }, mapping!, () => Promise.resolve(() => 0)),
  ];
  return { ...layout, coordinates, attrs: { ...attrs, grid_mapping: mappingName } };
}
