import { cosDeg, latitudesDeg, spacingM, type LatLonGrid } from "../../grids/latlon.js";
import { CONSTANTS } from "./constants.js";
import { sigmaLevels } from "./levels.js";
import type { FastModes } from "./modes.js";
import { ADVECTION_FREQUENCY, FILTER_LATITUDE_DEG } from "./polar-filter.js";

/** Four-stage Runge-Kutta is stable for oscillations up to this many radians a step. */
const RUNGE_KUTTA_LIMIT = Math.sqrt(8);

/** Winds grow during a forecast, and one step must serve all of it, for every member. */
const WIND_HEADROOM = 1.15;
const LEAST_DESIGN_WIND_MS = 90;

/** A jet that is fastest just where the cells are narrowest, and lies diagonally there, would make this 1. */
const JET_ALIGNMENT = 0.7;

/** The updraught to allow for at a spacing of one degree. A storm's is as narrow as the grid lets it be. */
const UPDRAUGHT_PA_PER_S = 20;

/** On a coarse grid, a stable step would be too long to follow the daily cycle and the turning of the Earth. */
const LONGEST_SECONDS = 3600;

/** The lead of stage.wgsl. It shortens the stable substep, so the fastest mode may get less than the usual. */
const HEIGHT_LEAD = { usual: 0.5, least: 0.1 };
const SUBSTEP_SAFETY = 0.95;

/** The length over which the shortest wave that the grid holds, lying diagonally, changes by one radian or two. */
export function shortestLengthM(grid: LatLonGrid): number {
  const narrowestDeg = grid.global ? FILTER_LATITUDE_DEG : Math.max(...latitudesDeg(grid).map(Math.abs));
  return spacingM(grid) / Math.hypot(1, 1 / cosDeg(narrowestDeg));
}

/** That of vertical advection. Beyond a degree, a cell is wider than a storm, and its mean ascent falls with its area. */
function updraughtFrequency({ spacingDeg }: LatLonGrid, levelCount: number): number {
  const middleLayerPa = CONSTANTS.REFERENCE_PRESSURE * sigmaLevels(levelCount)[levelCount >> 1]!.thickness;
  return UPDRAUGHT_PA_PER_S / Math.max(spacingDeg, spacingDeg ** 2) / middleLayerPa;
}

/** The longest step for a flow whose greatest wind at the start is `windMs`. */
export function longestStepSeconds(grid: LatLonGrid, modes: FastModes, windMs: number): number {
  const lengthM = shortestLengthM(grid);
  const advection =
    (JET_ALIGNMENT * ADVECTION_FREQUENCY * Math.max(LEAST_DESIGN_WIND_MS, WIND_HEADROOM * windMs)) / lengthM;
  // At the wavelength that advection turns fastest, a gravity wave has 0.8 of its greatest frequency.
  const inertiaGravity = Math.hypot((0.8 * 2 * modes.slowSpeedMs) / lengthM, 2 * CONSTANTS.EARTH_ROTATION);
  const frequency = Math.max(advection + inertiaGravity, updraughtFrequency(grid, modes.levels.length));
  return Math.min(LONGEST_SECONDS, RUNGE_KUTTA_LIMIT / frequency);
}

/** How many forward-backward substeps the fast modes need to cross `seconds`, and the lead that each can have. */
export function planSubsteps(
  grid: LatLonGrid,
  { speedsMs }: FastModes,
  seconds: number,
): { count: number; heightLeads: number[] } {
  // A substep is stable while its Courant number squared, times 1 + 2 lead, is under 1.
  const courants = speedsMs.map((speed) => (speed * Math.abs(seconds)) / (SUBSTEP_SAFETY * shortestLengthM(grid)));
  const count = Math.ceil(courants[0]! * Math.sqrt(1 + 2 * HEIGHT_LEAD.least));
  return { count, heightLeads: courants.map((one) => Math.min(HEIGHT_LEAD.usual, ((count / one) ** 2 - 1) / 2)) };
}
