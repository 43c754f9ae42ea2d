import { planesBytes, type PlanesSize } from "../../gpu/planes.js";
import type { LatLonGrid } from "../../grids/latlon.js";

/** A power of two. Eight texels are 128 bytes, which a GPU fetches at once. */
export const STRIP_CELLS = 8;

/** The texture that holds `layers` fields of `vec4f` for each member, laid out as strips.wgsl says. */
export function stripsSize({ columns, rows }: LatLonGrid, layers: number, members: number): PlanesSize {
  return { width: layers * STRIP_CELLS, height: members * rows, layers: Math.ceil(columns / STRIP_CELLS) };
}

/** Values in the order (layer, member, row, column), as the texels of such a texture. */
export function cutIntoStrips(values: Float32Array, columns: number, size: PlanesSize): Float32Array<ArrayBuffer> {
  const texels = new Float32Array(planesBytes(size) / Float32Array.BYTES_PER_ELEMENT);
  for (let line = 0; line < (size.width / STRIP_CELLS) * size.height; line++) {
    const [layer, row] = [Math.floor(line / size.height), line % size.height];
    for (let strip = 0; strip < size.layers; strip++) {
      const first = strip * STRIP_CELLS;
      const [from, count] = [4 * (line * columns + first), 4 * Math.min(STRIP_CELLS, columns - first)];
      const to = 4 * ((strip * size.height + row) * size.width + layer * STRIP_CELLS);
      for (let at = 0; at < count; at++) texels[to + at] = values[from + at]!;
    }
  }
  return texels;
}
