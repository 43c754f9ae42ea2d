import { InputError } from "../../core/errors.js";
import { describePlace, latitudesDeg, longitudesDeg, placeOfCell, type LatLonGrid } from "../../grids/latlon.js";
import type { Field } from "../../prepare/catalog.js";
import type { Target } from "../../prepare/regrid.js";
import { sampleField, type Sampled } from "../../prepare/sample.js";
import type { Mesh } from "./mesh.js";
import { rowFilter } from "./polar-filter.js";

/** The centres of a grid's cells, or with offsets of 0.5 their north or east faces. */
export function targetOf(grid: LatLonGrid, northOffset = 0, eastOffset = 0): Target {
  return {
    latsDeg: latitudesDeg(grid, northOffset),
    lonsDeg: longitudesDeg(grid, eastOffset),
    spacingDeg: grid.spacingDeg,
  };
}

export function placeOf(grid: LatLonGrid, cell: number): string {
  return describePlace(placeOfCell(grid, cell));
}

/** The one plane of a surface field that may have no gaps. */
export function completePlane(grid: LatLonGrid, { planes, origin }: Sampled): Float32Array {
  const gap = planes[0]!.findIndex(Number.isNaN);
  if (gap >= 0) throw new InputError(`${origin} has no value at ${placeOf(grid, gap)}.`);
  return planes[0]!;
}

/** Terrain may not hold the short waves that the polar filter keeps the air from answering. */
export function smoothedTowardsPoles(grid: LatLonGrid, plane: Float32Array): Float32Array {
  const { columns } = grid;
  const filters = Array.from(latitudesDeg(grid), (latDeg) => rowFilter(grid, latDeg));
  return plane.map((_, cell) => {
    const [row, column] = [Math.floor(cell / columns), cell % columns];
    const { halfWidth, total } = filters[row]!;
    let sum = 0;
    for (let east = 1 - Math.ceil(halfWidth); east < halfWidth; east++) {
      sum += (halfWidth - Math.abs(east)) * plane[row * columns + ((column + east + columns) % columns)]!;
    }
    return sum / total;
  });
}

/** Surface geopotential that the grid can resolve, in m²/s². */
export async function modelTerrain({ gpu, grid }: Mesh, field: Field): Promise<Float32Array> {
  return smoothedTowardsPoles(
    grid,
    completePlane(grid, await sampleField(gpu, field, targetOf(grid), { method: "smooth" })),
  );
}
