// Planes as small integers that deflate well. Each is rounded to `steps` between its own least and greatest value,
// and a cell is stored as its difference from what its west, south and south-west neighbours predict.
//
//   float32 x 2 for each plane: least value and step | the differences' low bytes | their high bytes

const HEADER_BYTES = 8;
/** Values count from 1. */
const MISSING = 0;

interface Shape {
  rows: number;
  columns: number;
}

function predicted(codes: Int32Array, cell: number, column: number, columns: number): number {
  if (cell < columns) return column === 0 ? 0 : codes[cell - 1]!;
  return column === 0 ? codes[cell - columns]! : codes[cell - 1]! + codes[cell - columns]! - codes[cell - columns - 1]!;
}

/** The least and the greatest finite value. With none, they are Infinity and -Infinity. */
export function rangeOf(planes: readonly Float32Array[]): [number, number] {
  let [least, most] = [Infinity, -Infinity];
  for (const plane of planes) {
    for (let cell = 0; cell < plane.length; cell++) {
      const value = plane[cell]!;
      if (value < least && value > -Infinity) least = value;
      if (value > most && value < Infinity) most = value;
    }
  }
  return [least, most];
}

/** `steps` is 16,000 at most. */
export function packPlanes(planes: readonly Float32Array[], { rows, columns }: Shape, steps: number): Uint8Array {
  const cells = rows * columns;
  const bytes = new Uint8Array(planes.length * (HEADER_BYTES + 2 * cells));
  const [header, codes] = [new DataView(bytes.buffer), new Int32Array(cells)];
  for (const [index, plane] of planes.entries()) {
    const [least, most] = rangeOf([plane]);
    const step = most > least ? (most - least) / steps : 1;
    header.setFloat32(HEADER_BYTES * index, least, true);
    header.setFloat32(HEADER_BYTES * index + 4, step, true);
    const low = planes.length * HEADER_BYTES + index * cells;
    const high = low + planes.length * cells;
    for (let cell = 0, column = 0; cell < cells; cell++, column = column + 1 === columns ? 0 : column + 1) {
      const value = plane[cell]!;
      codes[cell] = Number.isFinite(value) ? ((value - least) / step + 1.5) | 0 : MISSING;
      const difference = codes[cell]! - predicted(codes, cell, column, columns);
      const unsigned = (difference << 1) ^ (difference >> 31);
      bytes[low + cell] = unsigned;
      bytes[high + cell] = unsigned >> 8;
    }
  }
  return bytes;
}

export function unpackPlanes(bytes: Uint8Array, { rows, columns }: Shape): Float32Array[] {
  const cells = rows * columns;
  const count = bytes.length / (HEADER_BYTES + 2 * cells);
  const [header, codes] = [new DataView(bytes.buffer, bytes.byteOffset), new Int32Array(cells)];
  return Array.from({ length: count }, (_, index) => {
    const least = header.getFloat32(HEADER_BYTES * index, true);
    const step = header.getFloat32(HEADER_BYTES * index + 4, true);
    const low = count * HEADER_BYTES + index * cells;
    const high = low + count * cells;
    const plane = new Float32Array(cells);
    for (let cell = 0, column = 0; cell < cells; cell++, column = column + 1 === columns ? 0 : column + 1) {
      const unsigned = bytes[low + cell]! | (bytes[high + cell]! << 8);
      const code = (codes[cell] = ((unsigned >> 1) ^ -(unsigned & 1)) + predicted(codes, cell, column, columns));
      plane[cell] = code === MISSING ? NaN : least + (code - 1) * step;
    }
    return plane;
  });
}
