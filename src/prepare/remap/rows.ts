// Finding places along the rows and columns of a latitude-longitude grid.
import { lastAtOrBelow, type Intervals, type RowGrid } from "../../grids/grid.js";
import { signedLon } from "../../grids/latlon.js";
import { latitudeAxis, longitudeAxis, nearAxis, type SourceAxis } from "./taps.js";

/** Coordinates are often float32. */
export const SLACK_DEG = 5e-5;

/** Cells that reach halfway to their neighbours, or as far as `boundsDeg` says, which has two edges for each. */
export function intervalsOf(role: "lat" | "lon", centresDeg: number[], boundsDeg?: ArrayLike<number>): Intervals {
  const axis = role === "lat" ? latitudeAxis(centresDeg) : longitudeAxis(centresDeg);
  const { points, periodic, limitsDeg } = axis;
  const edges = centresDeg.map((centre, index): [number, number] => {
    if (boundsDeg) {
      const ends = [boundsDeg[2 * index]!, boundsDeg[2 * index + 1]!];
      const near = ends.map((end) => (Math.abs(end - centre) > 180 ? centre + signedLon(end - centre) : end));
      return [Math.min(...near), Math.max(...near)];
    }
    const degrees = role === "lat" ? centre : nearAxis(axis, centre);
    const found = lastAtOrBelow(points.length, (at) => points[at]!.degrees, degrees + 4 * SLACK_DEG);
    const at = Math.max(0, found);
    const gap = (side: number): number | undefined => {
      const other = points[at + side]?.degrees ?? (periodic ? points.at(side < 0 ? -1 : 0)!.degrees + 360 * side : NaN);
      return Math.abs(other - points[at]!.degrees) || undefined;
    };
    const reachesPole = (side: number): boolean =>
      role === "lat" && !points[at + side] && limitsDeg[(side + 1) / 2] === 90 * side;
    const edge = (side: number): number =>
      reachesPole(side) ? 90 * side : centre + (side * (gap(side) ?? gap(-side) ?? 0)) / 2;
    return [edge(-1), edge(1)];
  });
  const onEarth = (degrees: number): number => (role === "lat" ? Math.max(-90, Math.min(90, degrees)) : degrees);
  return {
    centresDeg,
    lowsDeg: edges.map(([low]) => onEarth(low)),
    highsDeg: edges.map(([, high]) => onEarth(high)),
  };
}

/** A cell, and the part of it that lies in a range. */
export interface Overlap {
  index: number;
  lowDeg: number;
  highDeg: number;
}

/** Searches one axis of a grid. */
export class Line {
  readonly axis: SourceAxis;
  readonly #isCircle: boolean;
  readonly #cells: Overlap[];

  /** A column at 360 that repeats the one at 0 counts only `withRepeats`. */
  constructor(role: "lat" | "lon", { centresDeg, lowsDeg, highsDeg }: Intervals, withRepeats: boolean) {
    this.#isCircle = role === "lon";
    this.axis = role === "lat" ? latitudeAxis(centresDeg) : longitudeAxis(centresDeg);
    const indices = withRepeats ? [...centresDeg.keys()] : this.axis.points.map(({ index }) => index);
    const cells = indices.flatMap((index) =>
      (this.#isCircle ? [-1, 0, 1, 2] : [0]).map((turn) => {
        const shift = this.#isCircle ? 360 * (turn - Math.floor(lowsDeg[index]! / 360)) : 0;
        return { index, lowDeg: lowsDeg[index]! + shift, highDeg: highsDeg[index]! + shift };
      }),
    );
    this.#cells = cells.sort((a, b) => a.highDeg - b.highDeg);
  }

  /** The cells that a range touches, whole, with their longitudes in the range's turn of the circle. */
  touching(lowDeg: number, highDeg: number): Overlap[] {
    const cells = this.#cells;
    const shift = this.#isCircle ? 360 * Math.floor(lowDeg / 360) : 0;
    const found: Overlap[] = [];
    let at = 1 + lastAtOrBelow(cells.length, (place) => cells[place]!.highDeg, lowDeg - shift);
    for (; at < cells.length && cells[at]!.lowDeg < highDeg - shift; at++) {
      found.push({ index: cells[at]!.index, lowDeg: cells[at]!.lowDeg + shift, highDeg: cells[at]!.highDeg + shift });
    }
    return found;
  }

  /** The cells that a range touches, cut to it. */
  within(lowDeg: number, highDeg: number): Overlap[] {
    return this.touching(lowDeg, highDeg).map((cell) => ({
      index: cell.index,
      lowDeg: Math.max(lowDeg, cell.lowDeg),
      highDeg: Math.min(highDeg, cell.highDeg),
    }));
  }

  holds(degrees: number): boolean {
    return this.touching(degrees - SLACK_DEG, degrees + SLACK_DEG).length > 0;
  }
}

/** The lines of a grid's latitudes, and of each row's longitudes. */
export function linesOf(grid: RowGrid, withRepeats = false): { lat: Line; lonOf: (row: number) => Line } {
  const lines = new Map<Intervals, Line>();
  return {
    lat: new Line("lat", grid.lat, withRepeats),
    lonOf(row) {
      const intervals = grid.lons[row]!;
      return lines.get(intervals) ?? lines.set(intervals, new Line("lon", intervals, withRepeats)).get(intervals)!;
    },
  };
}
