import { lastAtOrBelow } from "../../grids/grid.js";

/**
 * - `linear`: between the two nearest points.
 * - `mean`: the same, or the mean over the target's cell where the source is finer. It makes no new extreme.
 * - `cubic`: like `mean`, but through the four nearest points.
 * - `smooth`: a Gaussian mean that leaves almost nothing of a wave two target cells long.
 */
export type TapMethod = "linear" | "mean" | "cubic" | "smooth";

export interface Tap {
  index: number;
  weight: number;
}

/** A source coordinate in rising order, with each point's index in the file. */
export interface SourceAxis {
  points: { degrees: number; index: number }[];
  periodic: boolean;
  /** Targets between these are covered. */
  limitsDeg: [number, number];
}

const SMOOTHING_CELLS = 0.7;
const SAME_DEG = 1e-4;

function rising(degrees: number[]): SourceAxis["points"] {
  const points = degrees.map((value, index) => ({ degrees: value, index })).sort((a, b) => a.degrees - b.degrees);
  return points.filter((point, at) => at === 0 || point.degrees - points[at - 1]!.degrees > SAME_DEG);
}

function meanSpacing(points: SourceAxis["points"]): number {
  return (points.at(-1)!.degrees - points[0]!.degrees) / Math.max(1, points.length - 1);
}

export function latitudeAxis(latsDeg: number[]): SourceAxis {
  const points = rising(latsDeg);
  const spacing = meanSpacing(points);
  // Gaussian and cell-centred grids stop short of the poles.
  const limit = (edge: number, side: number): number =>
    90 - side * edge <= 1.01 * spacing ? side * 90 : edge + (side * spacing) / 2;
  return { points, periodic: false, limitsDeg: [limit(points[0]!.degrees, -1), limit(points.at(-1)!.degrees, 1)] };
}

/** Any convention: the axis starts after its widest gap, so a region may lie across the seam. */
export function longitudeAxis(lonsDeg: number[]): SourceAxis {
  const circle = rising(lonsDeg.map((lon) => ((((lon + SAME_DEG) % 360) + 360) % 360) - SAME_DEG));
  const gaps = circle.map(({ degrees }, at) => degrees - (circle[at - 1]?.degrees ?? circle.at(-1)!.degrees - 360));
  const widest = gaps.reduce((best, gap, at) => (gap > gaps[best]! ? at : best), 0);
  if (circle.length > 2 && gaps[widest]! < (1.5 * 360) / circle.length) {
    return { points: circle, periodic: true, limitsDeg: [-Infinity, Infinity] };
  }
  const points = [
    ...circle.slice(widest),
    ...circle.slice(0, widest).map(({ degrees, index }) => ({ degrees: degrees + 360, index })),
  ];
  const margin = meanSpacing(points) / 2;
  return { points, periodic: false, limitsDeg: [points[0]!.degrees - margin, points.at(-1)!.degrees + margin] };
}

/** The same longitude, in the turn of the circle that the axis is in. */
export function nearAxis({ points }: SourceAxis, lonDeg: number): number {
  const middle = (points[0]!.degrees + points.at(-1)!.degrees) / 2;
  return lonDeg - 360 * Math.round((lonDeg - middle) / 360);
}

/** The source points and weights that give the value at `targetDeg`, on a target grid of `cellDeg`. */
export function tapsAt(axis: SourceAxis, targetDeg: number, cellDeg: number, method: TapMethod): Tap[] {
  const { points, periodic } = axis;
  const count = points.length;
  const exists = (at: number): boolean => periodic || (at >= 0 && at < count);
  const indexOf = (at: number): number => points[((at % count) + count) % count]!.index;
  const degreesOf = (at: number): number =>
    points[((at % count) + count) % count]!.degrees + 360 * Math.floor(at / count);
  const x = periodic ? targetDeg : Math.min(degreesOf(count - 1), Math.max(degreesOf(0), targetDeg));
  const before = lastAtOrBelow(count, (at) => points[at]!.degrees, x);
  const within = (reach: number): number[] =>
    Array.from({ length: 2 * reach }, (_, step) => before + 1 - reach + step).filter(exists);
  const spacing = meanSpacing(points) || cellDeg;

  const lagrange = (nodes: number[]): Tap[] =>
    nodes.map((at) => ({
      index: indexOf(at),
      weight: nodes.reduce(
        (product, other) =>
          other === at ? product : (product * (x - degreesOf(other))) / (degreesOf(at) - degreesOf(other)),
        1,
      ),
    }));
  const mean = (reachDeg: number, weightAt: (offsetDeg: number) => number): Tap[] => {
    const taps = within(Math.ceil(reachDeg / spacing) + 1).map((at) => ({
      index: indexOf(at),
      weight: weightAt(degreesOf(at) - x),
    }));
    const total = taps.reduce((sum, { weight }) => sum + weight, 0);
    return total > 0 ? taps.map(({ index, weight }) => ({ index, weight: weight / total })) : lagrange(within(1));
  };

  const choose = (): Tap[] => {
    if (method === "smooth") {
      const width = Math.max(SMOOTHING_CELLS * cellDeg, 0.5 * spacing);
      return mean(3 * width, (offset) => Math.exp(-0.5 * (offset / width) ** 2));
    }
    if (method !== "linear" && spacing < 0.75 * cellDeg) {
      return mean(cellDeg / 2, (offset) => Math.max(0, Math.min(spacing, (cellDeg + spacing) / 2 - Math.abs(offset))));
    }
    return lagrange(method === "cubic" && within(2).length === 4 ? within(2) : within(1));
  };
  return choose().filter(({ weight }) => Math.abs(weight) > 1e-9);
}
