import type { Sparse, Weights } from "./sparse.js";

/** A few unused columns or short rows are read, as leaving them out would cost more than it saves. */
const [SHORT_GAP, LONG_ROW] = [32, 512];

function withoutLongGaps(used: Uint8Array, longestRead: number): number[] {
  const kept: number[] = [];
  used.forEach((isUsed, index) => {
    if (!isUsed) return;
    const last = kept.at(-1) ?? -Infinity;
    for (let next = index - last - 1 <= longestRead ? last + 1 : index; next <= index; next++) kept.push(next);
  });
  return kept.length > 0 ? kept : [0];
}

/** The rows and columns of a source that weights use, and the weights for a source that holds only those. */
export function windowOf(
  weights: Weights,
  [height, width]: readonly [number, number],
  cutsRows: boolean,
): { rows: number[]; columns: number[]; weights: Weights } {
  const [usedRows, usedColumns] = [new Uint8Array(height).fill(cutsRows ? 0 : 1), new Uint8Array(width)];
  // In a band of one plain row, the columns' taps are whole cells.
  const isPlain = ({ indices, firsts }: Sparse): boolean => firsts.length === 2 && String(indices) === "0";
  for (const band of weights) {
    const plain = isPlain(band.rows);
    if (!plain) for (const index of band.rows.indices) usedRows[index / width] = 1;
    for (const index of band.columns.indices) {
      usedColumns[index % width] = 1;
      if (plain) usedRows[Math.floor(index / width)] = 1;
    }
  }
  const [rows, columns] = [
    withoutLongGaps(usedRows, width >= LONG_ROW ? 0 : SHORT_GAP),
    withoutLongGaps(usedColumns, SHORT_GAP),
  ];
  if (rows.length === height && columns.length === width) return { rows, columns, weights };

  const [rowPlaces, columnPlaces] = [new Uint32Array(height), new Uint32Array(width)];
  rows.forEach((row, place) => (rowPlaces[row] = place * columns.length));
  columns.forEach((column, place) => (columnPlaces[column] = place));
  // Row 0 and column 0 have place 0 whether they are kept or not, so one rule moves rows, columns and cells.
  const moved = (sparse: Sparse): Sparse => ({
    ...sparse,
    indices: sparse.indices.map((index) => rowPlaces[Math.floor(index / width)]! + columnPlaces[index % width]!),
  });
  return { rows, columns, weights: weights.map((band) => ({ rows: moved(band.rows), columns: moved(band.columns) })) };
}
