import { CapTree } from "../../grids/cap-tree.js";
import { centresOf, type Grid, type PointGrid, type RowGrid } from "../../grids/grid.js";
import { signedLon } from "../../grids/latlon.js";
import { quadsBetween } from "../../grids/mesh.js";
import { chord, dot, eastAt, middleOf, northAt, packedPoints, pointAt, pointIn } from "../../grids/sphere.js";
import { nearAxis, tapsAt, type SourceAxis, type Tap } from "./taps.js";
import { linesOf, SLACK_DEG } from "./rows.js";
import { cellByCell, sparseOf, type TapsAt, type Weights } from "./sparse.js";

/** The mean of so many points of the last row stands for the pole. It is exact up to wavenumber 7. */
const POINTS_ROUND_POLE = 8;
/** A quadrilateral that spans more longitude is too bent in latitude and longitude, and is taken on the tangent plane. */
const WIDEST_FLAT_DEG = 5;
/** In cells. Positions in float32 put a point this far outside the edge that it lies on. */
const EDGE_SLACK = 1e-3;

function between(axis: SourceAxis, degrees: number): Tap[] {
  const { points, periodic } = axis;
  const inside =
    periodic || (degrees >= points[0]!.degrees - SLACK_DEG && degrees <= points.at(-1)!.degrees + SLACK_DEG);
  return inside ? tapsAt(axis, degrees, 0, "linear") : [];
}

/** `isComponent` keeps the last row's values up to the pole, where a wind's component has no single value. */
function fromRows(source: RowGrid, target: Grid, isComponent: boolean): Weights {
  const { lat, lonOf } = linesOf(source);
  const alongRow = (row: number, lonDeg: number): Tap[] => between(lonOf(row).axis, nearAxis(lonOf(row).axis, lonDeg));
  const inRow = (row: number, lonDeg: number, share: number): Tap[] =>
    alongRow(row, lonDeg).map(({ index, weight }) => ({ index: source.firsts[row]! + index, weight: share * weight }));
  /** The last row, if a global grid stops short of the pole and a latitude lies beyond it. */
  const rimBefore = (latDeg: number): SourceAxis["points"][number] | undefined => {
    const [rim, poleDeg] = [lat.axis.points.at(latDeg < 0 ? 0 : -1)!, lat.axis.limitsDeg[latDeg < 0 ? 0 : 1]];
    const beyond = Math.abs(poleDeg) === 90 && Math.sign(poleDeg) * (latDeg - rim.degrees) > SLACK_DEG;
    return beyond && lonOf(rim.index).axis.periodic ? rim : undefined;
  };
  const tapsOf: TapsAt = (latDeg, lonDeg) => {
    const rim = rimBefore(latDeg);
    if (!rim) {
      const rows = between(lat.axis, latDeg).map(({ index, weight }) => inRow(index, lonDeg, weight));
      return rows.some((taps) => taps.length === 0) ? [] : rows.flat();
    }
    if (isComponent) return inRow(rim.index, lonDeg, 1);
    const own = (90 - Math.abs(latDeg)) / (90 - Math.abs(rim.degrees));
    const ring = Array.from({ length: POINTS_ROUND_POLE }, (_, at) =>
      inRow(rim.index, (360 * at) / POINTS_ROUND_POLE, (1 - own) / POINTS_ROUND_POLE),
    );
    return [...inRow(rim.index, lonDeg, own), ...ring.flat()];
  };
  if (!source.rectilinear || target.kind !== "rows" || !target.rectilinear) return cellByCell(target, tapsOf);

  const [latsDeg, lonsDeg] = [target.lat.centresDeg, target.lons[0]!.centresDeg];
  const columns = sparseOf(lonsDeg.map((lonDeg) => alongRow(0, lonDeg)));
  const bands: Weights = [];
  for (let start = 0, stop = 1; start < latsDeg.length; stop++) {
    const isCap = rimBefore(latsDeg[start]!) !== undefined;
    if (stop < latsDeg.length && (rimBefore(latsDeg[stop]!) !== undefined) === isCap) continue;
    const rows = latsDeg.slice(start, stop).map((latDeg) => between(lat.axis, latDeg));
    if (isCap) bands.push(...cellByCell(target, tapsOf, start * lonsDeg.length, rows.length * lonsDeg.length));
    else bands.push({ rows: sparseOf(rows, source.lons[0]!.centresDeg.length), columns });
    start = stop;
  }
  return bands;
}

/** Where the origin lies in a plane quadrilateral, as shares of its two sides, by Newton's method. */
function sharesIn(xs: number[], ys: number[]): [number, number] {
  const [x0, x1, x2, x3] = xs as [number, number, number, number];
  const [y0, y1, y2, y3] = ys as [number, number, number, number];
  const [twistX, twistY] = [x0 - x1 + x2 - x3, y0 - y1 + y2 - y3];
  let [s, t] = [0.5, 0.5];
  for (let round = 0; round < 30; round++) {
    const [xByS, xByT] = [x1 - x0 + t * twistX, x3 - x0 + s * twistX];
    const [yByS, yByT] = [y1 - y0 + t * twistY, y3 - y0 + s * twistY];
    const [x, y] = [x0 + s * xByS + t * (x3 - x0), y0 + s * yByS + t * (y3 - y0)];
    // At the tip of a triangle the sides have no direction, and the point is found already.
    if (Math.abs(x) + Math.abs(y) < 1e-13) return [s, t];
    const determinant = xByS * yByT - xByT * yByS;
    s -= (x * yByT - y * xByT) / determinant;
    t -= (y * xByS - x * yByS) / determinant;
  }
  return [NaN, NaN];
}

function fromMesh(source: PointGrid, target: Grid): Weights {
  const centres = centresOf(source);
  const quads = quadsBetween(source.mesh!, centres);
  const cellsOf = (quad: number): number[] => [0, 1, 2, 3].map((corner) => quads[4 * quad + corner]!);
  const radii = new Float64Array(quads.length / 4);
  const middles = packedPoints(radii.length, (quad) => {
    const corners = cellsOf(quad).map((cell) => pointIn(centres, cell));
    const middle = middleOf(corners);
    radii[quad] = 1.02 * Math.max(...corners.map((corner) => chord(corner, middle)));
    return middle;
  });
  const tree = new CapTree(middles, radii);

  return cellByCell(target, (latDeg, lonDeg) => {
    const point = pointAt(latDeg, lonDeg);
    const candidates: number[][] = [];
    tree.near(point, 0, (quad) => candidates.push(cellsOf(quad)));
    // As SCRIP and CDO do. A cube's cells have great circles for edges, which the tangent plane keeps straight.
    const inDegrees = (cells: number[]): [number, number] => {
      const xs = cells.map((cell) => signedLon(source.lonDeg[cell]! - lonDeg));
      const ys = cells.map((cell) => source.latDeg[cell]! - latDeg);
      return source.mesh!.tiles === 1 && Math.max(...xs) - Math.min(...xs) <= WIDEST_FLAT_DEG
        ? sharesIn(xs, ys)
        : [NaN, NaN];
    };
    const onTangentPlane = (cells: number[]): [number, number] => {
      const corners = cells.map((cell) => pointIn(centres, cell));
      const [xs, ys] = [eastAt(lonDeg), northAt(latDeg, lonDeg)].map((axis) =>
        corners.map((corner) => dot(corner, axis) / dot(corner, point)),
      );
      return sharesIn(xs!, ys!);
    };
    let best: { cells: number[]; shares: number[]; outside: number } | undefined;
    for (const locate of [inDegrees, onTangentPlane]) {
      for (const cells of candidates) {
        if (best && best.outside <= 0) break;
        const shares = locate(cells);
        const outside = Math.max(Math.abs(shares[0] - 0.5), Math.abs(shares[1] - 0.5)) - 0.5;
        if (outside < (best?.outside ?? EDGE_SLACK)) best = { cells, shares, outside };
      }
    }
    if (!best) return [];
    const [s, t] = best.shares.map((share) => Math.min(1, Math.max(0, share))) as [number, number];
    const weights = [(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t];
    return best.cells.map((index, at) => ({ index, weight: weights[at]! })).filter(({ weight }) => weight > 1e-9);
  });
}

/** Between the four source points round each target. A source of points must have a mesh. */
export function bilinearWeights(source: Grid, target: Grid, isComponent: boolean): Weights {
  return source.kind === "rows" ? fromRows(source, target, isComponent) : fromMesh(source, target);
}
