import { Tensor } from "../../src/gpu/tensor.js";

const RADIANS = Math.PI / 180;

export const axis = (first, step, count) => Array.from({ length: count }, (_, at) => first + at * step);

export const GLOBE = { latsDeg: axis(-88.75, 2.5, 72), lonsDeg: axis(0, 2.5, 144) };

/** By the law of cosines, which the source does not use. */
export function arcDeg(a, b) {
  const [sines, cosines] = [Math.sin, Math.cos].map((f) => f(a.lat * RADIANS) * f(b.lat * RADIANS));
  return Math.acos(Math.min(1, sines + cosines * Math.cos((a.lon - b.lon) * RADIANS))) / RADIANS;
}

export const bump = (centre, radiusDeg) => (place) => Math.exp(-((arcDeg(centre, place) / radiusDeg) ** 2));

export const low =
  (centre, depthPa = 3000, radiusDeg = 2) =>
  (place) =>
    101_000 - depthPa * bump(centre, radiusDeg)(place);

export const planeOf = ({ latsDeg, lonsDeg }, valueAt) =>
  latsDeg.flatMap((lat) => lonsDeg.map((lon) => valueAt({ lat, lon })));

/** A member for each function of place, or each array of values. */
export function tensorOf(gpu, grid, ...members) {
  const values = members.flatMap((member) => (typeof member === "function" ? planeOf(grid, member) : member));
  const shape = [members.length, grid.latsDeg.length, grid.lonsDeg.length];
  return Tensor.from(gpu, Float32Array.from(values), { dims: ["member", "lat", "lon"], shape });
}

export const timeAt = (hours) => new Date(Date.UTC(2020, 8, 1) + hours * 3_600_000).toISOString().replace(".000", "");

export function seededRandom(seed) {
  return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}
