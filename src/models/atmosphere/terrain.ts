import { latitudesDeg, type LatLonGrid } from "../../grids/latlon.js";
import type { WeatherField } from "../../prepare/weather/catalog.js";
import { sampleField } from "../../prepare/weather/sample.js";
import type { Mesh } from "./mesh.js";
import { rowFilter } from "./polar-filter.js";
import { completePlane, targetOf } from "./sampling.js";

/** Terrain may not hold the short waves that the polar filter keeps the air from answering. */
function smoothedTowardsPoles(grid: LatLonGrid, plane: Float32Array): Float32Array {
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
export async function modelTerrain({ gpu, grid }: Mesh, field: WeatherField): Promise<Float32Array> {
  return smoothedTowardsPoles(
    grid,
    completePlane(grid, await sampleField(gpu, field, targetOf(grid), { method: "smooth" })),
  );
}
