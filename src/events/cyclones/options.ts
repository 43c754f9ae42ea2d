import * as z from "zod";
import { measure } from "../measures.js";

const radiusDeg = z.number().positive().max(20);
const latitudeDeg = z.number().min(0).max(85);

/** The criteria for a low and its warm core are those of TempestExtremes (Ullrich and Zarzycki 2017). */
export const cycloneOptionsSchema = z.strictObject({
  /** A contour this far above the least pressure must close round it (Pa). */
  pressureRise: measure("pressure difference").default(200),
  /** The contour must close within this distance. */
  pressureRadiusDeg: radiusDeg.default(5.5),
  /** A contour this far below the greatest 300-500 hPa thickness must close (m²/s²). 0 switches the test off. */
  warmCoreDrop: measure("thickness difference").default(58.8),
  /** The contour of thickness must close within this distance. */
  warmCoreRadiusDeg: radiusDeg.default(6.5),
  /** A low this near a deeper one is part of it. */
  mergeRadiusDeg: z.number().min(0).max(20).default(6),
  /** A storm's wind is the greatest within this distance of its centre. */
  windRadiusDeg: radiusDeg.default(2),
  /** Lows are not looked for poleward of this. */
  maxLatDeg: latitudeDeg.default(60),
  /** How far a centre can move in 6 hours. */
  maxTravelDeg: radiusDeg.default(8),
  /** A track ends when its low has not been seen for longer than this. */
  maxGapHours: z.number().positive().default(24),
  /** A cyclone starts, and forms, equatorward of this. */
  maxOriginLatDeg: latitudeDeg.default(35),
  /** It forms over ground no higher than this (m). */
  maxTerrain: measure("height").default(150),
  /** It forms with at least this wind (m/s). */
  minWind: measure("wind speed").default(10),
  /** It has formed once the three conditions above have held for this long, or at once if it is a hurricane. */
  minHours: z.number().min(0).default(24),
  /** A hurricane has more wind than this (m/s). */
  hurricaneWind: measure("wind speed").default(33),
  /** A hurricane has less pressure than this (Pa). */
  hurricanePressure: measure("sea-level pressure").default(98_000),
  /** A place is struck when a centre passes within this distance. */
  strikeRadiusKm: z.number().positive().max(2000).default(120),
  /** The length of the candidate list, for one member at one time. */
  maxCandidates: z.int().min(1).max(65_536).default(256),
});

/** What counts as a tropical cyclone. Thresholds are text such as `"980hPa"`, or numbers in SI units. @interface */
export type CycloneOptions = z.input<typeof cycloneOptionsSchema>;
export type CycloneSettings = z.output<typeof cycloneOptionsSchema>;
