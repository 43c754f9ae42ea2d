import { CapTree } from "../../grids/cap-tree.js";
import { centresOf, lastAtOrBelow, type Grid, type PointGrid, type RowGrid } from "../../grids/grid.js";
import { cosDeg, signedLon, sinDeg } from "../../grids/latlon.js";
import { chord, dot, edgeNormals, pointAt, pointIn, type Vector } from "../../grids/sphere.js";
import { nearAxis, type SourceAxis, type Tap } from "./taps.js";
import { linesOf } from "./rows.js";
import { cellByCell, sparseOf, type TapsAt, type Weights } from "./sparse.js";

/** A loose point stands for the ground as far as this many of its neighbours. */
const NEIGHBOURS = 4;
/** Distances that differ by less are a tie, which goes to the cell that is stored first. */
const TIE = 1e-12;

/** Keeps the nearest of the cells that it is offered. */
class Nearest {
  cell = -1;
  distance = Infinity;

  readonly offer = (cell: number, distance: number): void => {
    if (distance > this.distance + TIE || (distance > this.distance - TIE && cell > this.cell)) return;
    this.cell = cell;
    this.distance = distance;
  };

  get taps(): Tap[] {
    return this.cell < 0 ? [] : [{ index: this.cell, weight: 1 }];
  }
}

function around({ points, periodic }: SourceAxis, degrees: number, steps: number[]): SourceAxis["points"] {
  const before = lastAtOrBelow(points.length, (at) => points[at]!.degrees, degrees);
  const places = steps.map((step) => (periodic ? (before + step + points.length) % points.length : before + step));
  return places.map((at) => points[at]!).filter(Boolean);
}

function fromRows(source: RowGrid): TapsAt {
  const { lat, lonOf } = linesOf(source);
  const cosines = source.lat.centresDeg.map(cosDeg);
  return (latDeg, lonDeg) => {
    const nearest = new Nearest();
    const rows = lat.holds(latDeg) ? around(lat.axis, latDeg, [-1, 0, 1, 2]) : [];
    if (!rows.some((row) => lonOf(row.index).holds(lonDeg))) return [];
    const cosLat = cosDeg(latDeg);
    for (const row of rows) {
      const { axis } = lonOf(row.index);
      const alongMeridian = sinDeg((row.degrees - latDeg) / 2) ** 2;
      for (const column of around(axis, nearAxis(axis, lonDeg), [0, 1])) {
        const haversine = alongMeridian + cosLat * cosines[row.index]! * sinDeg((column.degrees - lonDeg) / 2) ** 2;
        nearest.offer(source.firsts[row.index]! + column.index, Math.sqrt(haversine));
      }
    }
    return nearest.taps;
  };
}

/**
 * Between rectilinear grids, the nearest column is the same in every row. The nearest row shifts poleward as that column
 * lies further off, so if it is the same for the closest and the furthest, it is so for all. Else this gives undefined.
 */
function byRowsAndColumns(source: RowGrid, target: RowGrid, tapsOf: TapsAt): Weights | undefined {
  const [sourceLonsDeg, lonsDeg] = [source.lons[0]!.centresDeg, target.lons[0]!.centresDeg];
  const width = sourceLonsDeg.length;
  const lowestLatDeg = source.lat.centresDeg.reduce((a, b) => (Math.abs(b) < Math.abs(a) ? b : a));
  const columns = lonsDeg.map((lonDeg) =>
    tapsOf(lowestLatDeg, lonDeg).map(({ index, weight }) => ({ index: index % width, weight })),
  );
  const offDeg = (at: number): number => Math.abs(signedLon(sourceLonsDeg[columns[at]![0]!.index]! - lonsDeg[at]!));
  const covered = [...lonsDeg.keys()].filter((at) => columns[at]!.length > 0).sort((a, b) => offDeg(a) - offDeg(b));
  if (covered.length === 0) return undefined;
  const rowsAt = (at: number): Tap[][] =>
    target.lat.centresDeg.map((latDeg) =>
      tapsOf(latDeg, lonsDeg[at]!).map(({ index, weight }) => ({ index: index - (index % width), weight })),
    );
  const [rows, furthest] = [rowsAt(covered[0]!), rowsAt(covered.at(-1)!)];
  if (rows.some((taps, row) => taps[0]?.index !== furthest[row]![0]?.index)) return undefined;
  return [{ rows: sparseOf(rows), columns: sparseOf(columns) }];
}

/** The chord from each cell's centre to its furthest corner. */
export function cellRadii({ size, outline }: PointGrid, centres: Float64Array): Float64Array {
  return new Float64Array(size).map((_, cell) => {
    const centre = pointIn(centres, cell);
    return outline!(cell).reduce((most, corner) => Math.max(most, chord(corner, centre)), 0) + 1e-9;
  });
}

function looseRadii(centres: Float64Array): Float64Array {
  const radii = new Float64Array(centres.length / 3);
  const tree = new CapTree(centres, radii);
  let reach = 1e-6;
  return radii.map((_, cell) => {
    if (Number.isNaN(centres[3 * cell])) return NaN;
    for (reach = Math.min(reach, 1e-2); ; reach *= 2) {
      const distances: number[] = [];
      tree.near(pointIn(centres, cell), reach, (_, distance) => distance > 0 && distances.push(distance));
      if (distances.length < NEIGHBOURS && reach < 2) continue;
      return (reach = distances.sort((a, b) => a - b)[Math.min(NEIGHBOURS, distances.length) - 1] ?? 1e-6);
    }
  });
}

function fromPoints(source: PointGrid): TapsAt {
  const { outline } = source;
  const centres = centresOf(source);
  const radii = outline ? cellRadii(source, centres) : looseRadii(centres);
  // A cell on the limb of a satellite's view has no outline, and may still be the nearest.
  const tree = new CapTree(
    centres,
    radii.map((radius) => radius || 1e-9),
  );
  const holds = (cell: number, point: Vector): boolean =>
    !outline || edgeNormals(outline(cell)).every((normal) => dot(normal, point) > -1e-9);
  return (latDeg, lonDeg) => {
    const [point, nearest] = [pointAt(latDeg, lonDeg), new Nearest()];
    const reached: number[] = [];
    tree.near(point, 0, (cell, distance) => (reached.push(cell), nearest.offer(cell, distance)));
    if (reached.length === 0 || !(holds(nearest.cell, point) || reached.some((cell) => holds(cell, point)))) return [];
    tree.near(point, nearest.distance, nearest.offer);
    return nearest.taps;
  };
}

/** The source point that is nearest along the sphere, for targets that lie in some cell of the source. */
export function nearestWeights(source: Grid, target: Grid): Weights {
  if (source.kind === "points") return cellByCell(target, fromPoints(source));
  const tapsOf = fromRows(source);
  const areRectilinear = source.rectilinear && target.kind === "rows" && target.rectilinear;
  return (areRectilinear && byRowsAndColumns(source, target, tapsOf)) || cellByCell(target, tapsOf);
}
