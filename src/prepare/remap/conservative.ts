// First-order conservative weights (Jones, 1999): the share of each target cell that each source cell covers. Cells of
// latitude-longitude grids have meridians and circles of latitude for edges, and all others great circles.
import { CapTree } from "../../grids/cap-tree.js";
import { centresOf, type Grid, type Intervals, type PointGrid, type RowGrid } from "../../grids/grid.js";
import { RADIANS_PER_DEGREE, signedLon, sinDeg } from "../../grids/latlon.js";
import { areaBetween, chord, clipped, eastAt, edgeNormals, latitudeOf, longitudeOf } from "../../grids/sphere.js";
import { middleOf, pointIn, signedArea, type Polygon, type Vector } from "../../grids/sphere.js";
import type { Tap } from "./taps.js";
import { cellRadii } from "./nearest.js";
import { linesOf, SLACK_DEG, type Line, type Overlap } from "./rows.js";
import { bandsOf, SparseBuilder, sparseOf, type Weights } from "./sparse.js";

/** Of the smaller cell. Less is rounding, where two cells only touch. */
const LEAST_SHARE = 1e-9;
const WIDEST_LUNE_DEG = 90;

type Measure = (lowDeg: number, highDeg: number) => number;
const height: Measure = (lowDeg, highDeg) => sinDeg(highDeg) - sinDeg(lowDeg);
const width: Measure = (lowDeg, highDeg) => (highDeg - lowDeg) * RADIANS_PER_DEGREE;

const sizeOf = (measure: Measure, { lowsDeg, highsDeg }: Intervals, at: number): number =>
  measure(lowsDeg[at]!, highsDeg[at]!);

export const boxArea = ({ lat, lons }: RowGrid, row: number, column: number): number =>
  sizeOf(height, lat, row) * sizeOf(width, lons[row]!, column);

function sharesAlong(source: Line, target: Intervals, at: number, measure: Measure): Tap[] {
  const [lowDeg, highDeg] = [target.lowsDeg[at]!, target.highsDeg[at]!];
  const overlaps = source.within(lowDeg, highDeg).filter((cell) => cell.highDeg - cell.lowDeg > 1e-10);
  // A cell just outside the source would otherwise get a value from the rounding of float32 coordinates.
  if (overlaps.every((cell) => cell.highDeg - cell.lowDeg < Math.min(SLACK_DEG, 0.01 * (highDeg - lowDeg)))) return [];
  const whole = measure(lowDeg, highDeg);
  return overlaps.map((cell) => ({ index: cell.index, weight: measure(cell.lowDeg, cell.highDeg) / whole }));
}

function boxesToBoxes(source: RowGrid, target: RowGrid): Weights {
  const { lat, lonOf } = linesOf(source);
  const rows = target.lat.centresDeg.map((_, row) => sharesAlong(lat, target.lat, row, height));
  const columnsOf = (sourceRow: number, lons: Intervals): Tap[][] =>
    lons.centresDeg.map((_, column) => sharesAlong(lonOf(sourceRow), lons, column, width));
  if (source.rectilinear && target.rectilinear) {
    return [
      { rows: sparseOf(rows, source.size / source.lons.length), columns: sparseOf(columnsOf(0, target.lons[0]!)) },
    ];
  }
  const builder = new SparseBuilder(target.size);
  rows.forEach((taps, row) => {
    for (const { index: sourceRow, weight: share } of taps) {
      columnsOf(sourceRow, target.lons[row]!).forEach((columns, column) => {
        for (const { index, weight } of columns) {
          builder.add(target.firsts[row]! + column, source.firsts[sourceRow]! + index, share * weight);
        }
      });
    }
  });
  return bandsOf(builder.finish());
}

/** South, north, west and east of a box that holds a polygon. */
function boxAround(polygon: Polygon): [number, number, number, number] {
  const middle = middleOf(polygon);
  const radius = 2 * Math.asin(Math.max(...polygon.map((corner) => chord(corner, middle))) / 2);
  const [latDeg, lonDeg, radiusDeg] = [latitudeOf(middle), longitudeOf(middle), radius / RADIANS_PER_DEGREE];
  if (Math.abs(latDeg) + 1.01 * radiusDeg >= 90) return [latDeg - radiusDeg, latDeg + radiusDeg, 0, 360];
  const [lats, lons] = [polygon.map(latitudeOf), polygon.map((corner) => signedLon(longitudeOf(corner) - lonDeg))];
  // A great circle bulges towards the pole.
  const bulgeDeg = radiusDeg * Math.min(1, radius * Math.tan(Math.abs(latDeg) * RADIANS_PER_DEGREE + radius));
  const [west, east] = [lonDeg + Math.min(...lons), lonDeg + Math.max(...lons)];
  return [Math.min(...lats) - bulgeDeg, Math.max(...lats) + bulgeDeg, west, east];
}

/** The parts of a polygon between a column's meridians, each with the east of its middle. */
function inColumn(polygon: Polygon, { lowDeg, highDeg }: Overlap): [Polygon, Vector][] {
  const count = Math.ceil((highDeg - lowDeg) / WIDEST_LUNE_DEG);
  const meridian = (at: number): number => lowDeg + (at * (highDeg - lowDeg)) / count;
  const parts: [Polygon, Vector][] = [];
  for (let at = 0; at < count; at++) {
    const part = clipped(clipped(polygon, eastAt(meridian(at))), eastAt(meridian(at + 1) + 180));
    if (part.length > 2) parts.push([part, eastAt(meridian(at + 0.5))]);
  }
  return parts;
}

function betweenPolygonsAndBoxes(polygons: PointGrid, boxes: RowGrid, target: Grid): Weights {
  const builder = new SparseBuilder(target.size);
  const { lat, lonOf } = linesOf(boxes, target === boxes);
  for (let cell = 0; cell < polygons.size; cell++) {
    const polygon = polygons.outline!(cell);
    const ownArea = Math.abs(signedArea(polygon));
    if (!(ownArea > 0)) continue;
    const [south, north, west, east] = boxAround(polygon);
    let columns: Map<number, [Polygon, Vector][]> | undefined;
    for (const { index: row, lowDeg, highDeg } of lat.touching(south, north)) {
      if (!columns || !boxes.rectilinear) {
        const touched = lonOf(row).touching(west, east);
        columns = new Map(touched.map((column) => [column.index, inColumn(polygon, column)]));
      }
      const [bottom, top] = [sinDeg(lowDeg), sinDeg(highDeg)];
      for (const [column, parts] of columns) {
        const area = parts.reduce((sum, [part, toEast]) => sum + areaBetween(part, toEast, bottom, top), 0);
        const [box, otherArea] = [boxes.firsts[row]! + column, boxArea(boxes, row, column)];
        if (!(area > LEAST_SHARE * Math.min(ownArea, otherArea) + 1e-15 * Math.sqrt(ownArea))) continue;
        if (target === boxes) builder.add(box, cell, area / otherArea);
        else builder.add(cell, box, area / ownArea);
      }
    }
  }
  return bandsOf(builder.finish());
}

function polygonsToPolygons(source: PointGrid, target: PointGrid): Weights {
  const [sourceCentres, centres] = [centresOf(source), centresOf(target)];
  const tree = new CapTree(sourceCentres, cellRadii(source, sourceCentres));
  const builder = new SparseBuilder(target.size);
  cellRadii(target, centres).forEach((radius, cell) => {
    const polygon = target.outline!(cell);
    const [ownArea, normals] = [Math.abs(signedArea(polygon)), edgeNormals(polygon)];
    if (!(ownArea > 0)) return;
    tree.near(pointIn(centres, cell), radius, (other) => {
      const area = Math.abs(signedArea(normals.reduce(clipped, source.outline!(other))));
      if (area > LEAST_SHARE * ownArea) builder.add(cell, other, area / ownArea);
    });
  });
  return bandsOf(builder.finish());
}

/** A grid of points must have outlines. A cell's weights add up to the share of it that the source covers. */
export function conservativeWeights(source: Grid, target: Grid): Weights {
  if (source.kind === "rows") {
    return target.kind === "rows" ? boxesToBoxes(source, target) : betweenPolygonsAndBoxes(target, source, target);
  }
  return target.kind === "rows" ? betweenPolygonsAndBoxes(source, target, target) : polygonsToPolygons(source, target);
}
