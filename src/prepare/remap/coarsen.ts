import { centresOf, meshOf, pointGrid, rowGrid, type Grid, type Intervals } from "../../grids/grid.js";
import { signedLon } from "../../grids/latlon.js";
import { latitudeOf, longitudeOf, middleOf, packedPoints, pointIn, signedArea } from "../../grids/sphere.js";
import { boxArea } from "./conservative.js";
import { bandsOf, SparseBuilder, sparseOf, type Weights } from "./sparse.js";
import type { Tap } from "./taps.js";

const blocksOf = (length: number, factor: number): number[][] =>
  Array.from({ length: Math.floor(length / factor) }, (_, block) =>
    Array.from({ length: factor }, (_, step) => block * factor + step),
  );

function coarseIntervals({ centresDeg, lowsDeg, highsDeg }: Intervals, factor: number): Intervals {
  const blocks = blocksOf(centresDeg.length, factor);
  // A block may lie across the seam.
  const turned = (values: number[], block: number[]): number[] => {
    let runningDeg = centresDeg[block[0]!]!;
    return block.map((at) => {
      runningDeg += signedLon(centresDeg[at]! - runningDeg);
      return values[at]! + 360 * Math.round((runningDeg - centresDeg[at]!) / 360);
    });
  };
  return {
    centresDeg: blocks.map((block) => turned(centresDeg, block).reduce((sum, degrees) => sum + degrees) / factor),
    lowsDeg: blocks.map((block) => Math.min(...turned(lowsDeg, block))),
    highsDeg: blocks.map((block) => Math.max(...turned(highsDeg, block))),
  };
}

/** The fine cells of each coarse one, row by row. */
function cellsOfBlock(grid: Grid, factor: number): (block: number) => number[] {
  const { rows, columns } = meshOf(grid)!;
  const [blockRows, blockColumns] = [blocksOf(rows, factor), blocksOf(columns, factor)];
  return (block) => {
    const line = Math.floor(block / blockColumns.length);
    const firstRow = Math.floor(line / blockRows.length) * rows;
    return blockRows[line % blockRows.length]!.flatMap((row) =>
      blockColumns[block % blockColumns.length]!.map((column) => (firstRow + row) * columns + column),
    );
  };
}

/** Blocks of `factor` by `factor` cells of a grid that has a mesh. Rows and columns that are left over are dropped. */
export function coarseGrid(grid: Grid, factor: number): Grid {
  if (grid.kind === "rows") return rowGrid(coarseIntervals(grid.lat, factor), coarseIntervals(grid.lons[0]!, factor));
  const { tiles, rows, columns } = grid.mesh!;
  const mesh = { tiles, rows: Math.floor(rows / factor), columns: Math.floor(columns / factor) };
  const [size, cellsOf, fine] = [tiles * mesh.rows * mesh.columns, cellsOfBlock(grid, factor), centresOf(grid)];
  const centres = packedPoints(size, (block) => middleOf(cellsOf(block).map((cell) => pointIn(fine, cell))));
  return pointGrid({
    latDeg: new Float64Array(size).map((_, block) => latitudeOf(pointIn(centres, block))),
    lonDeg: new Float64Array(size).map((_, block) => longitudeOf(pointIn(centres, block))),
    mesh,
  });
}

/** The mean of each block, weighted by area. */
export function coarseningWeights(grid: Grid, factor: number): Weights {
  const { tiles, rows, columns } = meshOf(grid)!;
  const shares = (block: number[], areaOf: (index: number) => number): Tap[] => {
    const areas = block.map((index) => areaOf(index) || 0);
    const whole = areas.reduce((sum, area) => sum + area);
    return block.map((index, at) => ({ index, weight: areas[at]! / whole })).filter(({ weight }) => weight > 0);
  };
  if (grid.kind === "rows") {
    const ofRows = blocksOf(rows, factor).map((block) => shares(block, (row) => boxArea(grid, row, 0)));
    const ofColumns = blocksOf(columns, factor).map((block) => shares(block, (column) => boxArea(grid, 0, column)));
    return [{ rows: sparseOf(ofRows, columns), columns: sparseOf(ofColumns) }];
  }
  const size = tiles * Math.floor(rows / factor) * Math.floor(columns / factor);
  const [builder, cellsOf] = [new SparseBuilder(size), cellsOfBlock(grid, factor)];
  for (let block = 0; block < size; block++) {
    const taps = shares(cellsOf(block), (cell) => Math.abs(signedArea(grid.outline!(cell))));
    for (const { index, weight } of taps) builder.add(block, index, weight);
  }
  return bandsOf(builder.finish());
}
