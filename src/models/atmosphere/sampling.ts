// Input fields on the model's grid.
import { InputError } from "../../core/errors.js";
import { describePlace, latitudesDeg, longitudesDeg, placeOfCell, type LatLonGrid } from "../../grids/latlon.js";
import type { Target } from "../../prepare/weather/regrid-part.js";
import type { Sampled } from "../../prepare/weather/sample.js";

/** The centres of a grid's cells, or with offsets of 0.5 their north or east faces. */
export function targetOf(grid: LatLonGrid, northOffset = 0, eastOffset = 0): Target {
  return {
    latsDeg: latitudesDeg(grid, northOffset),
    lonsDeg: longitudesDeg(grid, eastOffset),
    spacingDeg: grid.spacingDeg,
  };
}

export function describeCell(grid: LatLonGrid, cell: number): string {
  return describePlace(placeOfCell(grid, cell));
}

/** The one plane of a surface field that may have no gaps. */
export function completePlane(grid: LatLonGrid, { planes, origin }: Sampled): Float32Array {
  const gap = planes[0]!.findIndex(Number.isNaN);
  if (gap >= 0) throw new InputError(`${origin} has no value at ${describeCell(grid, gap)}.`);
  return planes[0]!;
}
