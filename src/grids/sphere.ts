// Points and polygons on the unit sphere, in float64. A polygon's edges are great circles.
import { cosDeg, RADIANS_PER_DEGREE, sinDeg } from "./latlon.js";

export type Vector = readonly [x: number, y: number, z: number];
export type Polygon = readonly Vector[];

export const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

export const cross = (a: Vector, b: Vector): Vector => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

/** `a + times * b`. */
export const plus = (a: Vector, b: Vector, times = 1): Vector => [
  a[0] + times * b[0],
  a[1] + times * b[1],
  a[2] + times * b[2],
];

export function normalised(vector: Vector): Vector {
  const length = Math.sqrt(dot(vector, vector));
  return [vector[0] / length, vector[1] / length, vector[2] / length];
}

export function chord(a: Vector, b: Vector): number {
  return Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2);
}

export const middleOf = (points: Polygon): Vector => normalised(points.reduce((sum, point) => plus(sum, point)));

export function pointAt(latDeg: number, lonDeg: number): Vector {
  const cosLat = cosDeg(latDeg);
  return [cosLat * cosDeg(lonDeg), cosLat * sinDeg(lonDeg), sinDeg(latDeg)];
}

export const latitudeOf = ([x, y, z]: Vector): number => Math.atan2(z, Math.sqrt(x * x + y * y)) / RADIANS_PER_DEGREE;
export const longitudeOf = ([x, y]: Vector): number => Math.atan2(y, x) / RADIANS_PER_DEGREE;

export const eastAt = (lonDeg: number): Vector => [-sinDeg(lonDeg), cosDeg(lonDeg), 0];
export const northAt = (latDeg: number, lonDeg: number): Vector => cross(pointAt(latDeg, lonDeg), eastAt(lonDeg));

/** Points that are kept three numbers each. */
export const pointIn = (points: Float64Array, index: number): Vector => [
  points[3 * index]!,
  points[3 * index + 1]!,
  points[3 * index + 2]!,
];

export function packedPoints(count: number, pointOf: (index: number) => Vector): Float64Array {
  const points = new Float64Array(3 * count);
  for (let index = 0; index < count; index++) points.set(pointOf(index), 3 * index);
  return points;
}

/** Positive if the corners run anticlockwise (Van Oosterom and Strackee, 1983). */
function triangleArea(a: Vector, b: Vector, c: Vector): number {
  return 2 * Math.atan2(dot(a, cross(plus(b, a, -1), plus(c, a, -1))), 1 + dot(a, b) + dot(b, c) + dot(c, a));
}

export function signedArea(polygon: Polygon): number {
  let area = 0;
  for (let at = 2; at < polygon.length; at++) area += triangleArea(polygon[0]!, polygon[at - 1]!, polygon[at]!);
  return area;
}

/** The part of a polygon on the side of a great circle that `normal` points to. */
export function clipped(polygon: Polygon, normal: Vector): Polygon {
  const kept: Vector[] = [];
  for (let at = 0; at < polygon.length; at++) {
    const from = polygon[at]!;
    const to = polygon[(at + 1) % polygon.length]!;
    const fromSide = dot(from, normal);
    const toSide = dot(to, normal);
    if (fromSide >= 0) kept.push(from);
    if (fromSide * toSide < 0) kept.push(normalised(plus(from, plus(to, from, -1), fromSide / (fromSide - toSide))));
  }
  return kept;
}

const SAME_POINT = 1e-11;

/** The inward unit normals of a convex polygon's edges. Repeated corners make no edge. */
export function edgeNormals(polygon: Polygon): Vector[] {
  const ordered = signedArea(polygon) < 0 ? polygon.toReversed() : polygon;
  const normals: Vector[] = [];
  ordered.forEach((from, at) => {
    const to = ordered[(at + 1) % ordered.length]!;
    if (chord(from, to) > SAME_POINT) normals.push(normalised(cross(from, plus(to, from, -1))));
  });
  return normals;
}

/** Adds the shares of the way along a chord at which the arc above it is at the height `z` or `-z`. */
function addCrossings(shares: number[], from: Vector, step: Vector, z: number): void {
  const along = dot(from, step);
  const squared = dot(step, step);
  const a = step[2] ** 2 - z * z * squared;
  const b = from[2] * step[2] - z * z * along;
  // The discriminant over z², expanded so that nothing cancels at the equator.
  const rest = step[2] ** 2 - 2 * from[2] * step[2] * along + squared * (from[2] ** 2 - z * z) + (z * along) ** 2;
  if (rest < 0) return;
  const q = -(b + (b < 0 ? -1 : 1) * Math.abs(z) * Math.sqrt(rest));
  for (const share of [q / a, (from[2] ** 2 - z * z) / q]) if (share > 0 && share < 1) shares.push(share);
}

/**
 * The exact area of a polygon between two circles of latitude, given by their sines. The polygon lies within a quarter
 * turn of the meridian whose east is `east`. By Green's theorem it is the integral of (top - z) dλ round the edge,
 * with z held between the circles.
 */
export function areaBetween(polygon: Polygon, east: Vector, bottom: number, top: number): number {
  if (bottom + top < 0) {
    const mirrored = polygon.map(([x, y, z]): Vector => [x, y, -z]);
    return areaBetween(mirrored, east, -top, -bottom);
  }
  const longitude = (point: Vector): number =>
    Math.atan2(dot(point, east), Math.abs(point[0] * east[1] - point[1] * east[0]));
  let area = 0;
  for (let at = 0; at < polygon.length; at++) {
    const first = polygon[at]!;
    const last = polygon[(at + 1) % polygon.length]!;
    const step = plus(last, first, -1);
    const shares = [1];
    addCrossings(shares, first, step, bottom);
    addCrossings(shares, first, step, top);
    let from = first;
    for (const share of shares.sort((a, b) => a - b)) {
      const to = share === 1 ? last : normalised(plus(first, step, share));
      const { 2: z } = normalised(plus(from, to));
      const turn = z < top ? longitude(to) - longitude(from) : 0;
      if (z <= bottom) area += (top - bottom) * turn;
      else if (z < top) area += triangleArea(from, to, [0, 0, 1]) - (1 - top) * turn;
      from = to;
    }
  }
  return Math.abs(area);
}
