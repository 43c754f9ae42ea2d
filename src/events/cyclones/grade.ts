import { KNOT_MS } from "../../dataset/units.js";
import { rounded } from "../grid.js";
import type { Cyclone, TrackPoint } from "../types.js";
import type { Candidate } from "./detector.js";
import type { CycloneSettings } from "./options.js";

/** The least wind of each Saffir-Simpson category. */
const CATEGORY_KNOTS = [64, 83, 96, 113, 137];

export function saffirSimpson(windMs: number): number {
  return CATEGORY_KNOTS.filter((knots) => windMs >= knots * KNOT_MS).length;
}

export function gradedPoint(time: string, low: Candidate, settings: CycloneSettings): TrackPoint {
  const { pressurePa, windMs } = low;
  return {
    time,
    lat: rounded(low.lat, 3),
    lon: rounded(low.lon, 3),
    pressureHpa: rounded(pressurePa / 100, 2),
    windMs: windMs === null ? null : rounded(windMs, 2),
    category: windMs === null ? null : saffirSimpson(windMs),
    hurricane: windMs !== null && windMs > settings.hurricaneWind && pressurePa < settings.hurricanePressure,
  };
}

export function cycloneOf(id: string, member: number, points: readonly TrackPoint[]): Cyclone {
  const greatest = (key: "windMs" | "category"): number | null =>
    points.reduce<number | null>(
      (most, { [key]: value }) => (value === null ? most : Math.max(most ?? 0, value)),
      null,
    );
  return {
    id,
    member,
    minPressureHpa: points.reduce((least, { pressureHpa }) => Math.min(least, pressureHpa), Infinity),
    maxWindMs: greatest("windMs"),
    category: greatest("category"),
    hurricane: points.some(({ hurricane }) => hurricane),
    points: [...points],
  };
}
