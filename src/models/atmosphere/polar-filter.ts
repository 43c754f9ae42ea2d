import { cosDeg, type LatLonGrid } from "../../grids/latlon.js";

/** Poleward of this, tendencies are smoothed along rows, so that narrow cells do not set the time step. */
export const FILTER_LATITUDE_DEG = 45;

/** The greatest frequency of fourth-order centred advection, in units of wind over spacing. */
export const ADVECTION_FREQUENCY = 1.3723;

const SAMPLED_WAVES = 64;

/** A triangle of weights max(0, halfWidth - |offset|) / total. Its response is never negative. */
export interface RowFilter {
  halfWidth: number;
  total: number;
}

/** The sum of the triangle's weights times cos(offset * phase), as a blend of two whole-width triangles. */
function unscaledResponse(halfWidth: number, phase: number): number {
  const whole = (width: number): number =>
    (phase === 0 ? width : Math.sin((width * phase) / 2) / Math.sin(phase / 2)) ** 2;
  const below = Math.floor(halfWidth);
  return whole(below) + (halfWidth - below) * (whole(below + 1) - whole(below));
}

/** The fastest filtered wave, as a share of the fastest unfiltered one, for advection or gravity waves. */
function frequencyShare(halfWidth: number): number {
  let share = 0;
  for (let wave = 1; wave <= SAMPLED_WAVES; wave++) {
    const phase = (wave / SAMPLED_WAVES) * Math.min(Math.PI, (2 * Math.PI) / halfWidth);
    const advection = (8 * Math.sin(phase) - Math.sin(2 * phase)) / 6 / ADVECTION_FREQUENCY;
    const response = unscaledResponse(halfWidth, phase) / unscaledResponse(halfWidth, 0);
    share = Math.max(share, response * Math.max(advection, Math.sin(phase / 2)));
  }
  return share;
}

/** The narrowest filter that leaves no wave on this row faster than on the row at {@link FILTER_LATITUDE_DEG}. */
export function rowFilter(grid: LatLonGrid, latDeg: number): RowFilter {
  const allowedShare = cosDeg(latDeg) / cosDeg(FILTER_LATITUDE_DEG);
  const isPole = allowedShare < 1e-9;
  if (!grid.global || allowedShare >= 1 || isPole) return { halfWidth: 1, total: 1 };
  let [narrow, wide] = [1, grid.columns / 2];
  while (wide - narrow > 1e-3) {
    const middle = (narrow + wide) / 2;
    if (frequencyShare(middle) > allowedShare) narrow = middle;
    else wide = middle;
  }
  // Exact in float32, so that the kernel's weights sum to the total and mass is kept.
  const halfWidth = Math.ceil(wide * 64) / 64;
  return { halfWidth, total: unscaledResponse(halfWidth, 0) };
}
