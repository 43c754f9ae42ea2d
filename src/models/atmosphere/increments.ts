import { cosDeg, latitudesDeg, sinDeg, spacingM, type LatLonGrid } from "../../grids/latlon.js";
import { CONSTANTS, saturationHumidity } from "./constants.js";
import type { Mesh } from "./mesh.js";
import { lowestAir, packState, type Air, type HostState } from "./state.js";

const { R_DRY, GRAVITY, EARTH_ROTATION } = CONSTANTS;

/** Corrections leave the heights above this level as they were. */
const LIFT_TOP_SIGMA = 0.25;
/** About the Rossby radius of the boundary layer. Narrower patches of warm air are not geostrophic. */
const BALANCE_WIDTH_M = 100e3;
/** Nearer the equator than this, geostrophic winds fade out. */
const BALANCE_LATITUDE_DEG = 15;
/** The widths of the Gaussians by which corrections fade above the lowest level. */
const TEMPERATURE_DEPTH_M = 600;
const WIND_DEPTH_M = 800;
const SCALE_HEIGHT_M = 8000;
const MOISTENING_PASSES = 4;

type Field = ArrayLike<number>;

/** A copy of the state, in which `change` has edited each column: its air from the top down, and its pressure. */
function changed(
  mesh: Mesh,
  { values }: HostState,
  change: (cell: number, column: { air: Air[]; pressurePa: number }) => void,
): HostState {
  const { levels, cells } = mesh;
  return packState(mesh, (cell) => {
    const at = (k: number, part: number): number => values[4 * (k * cells + cell) + part]!;
    const air = levels.map((_, k) => ({ u: at(k, 0), v: at(k, 1), t: at(k, 2), q: at(k, 3) }));
    const column = { air, pressurePa: at(levels.length, 2) };
    change(cell, column);
    return {
      pressurePa: column.pressurePa,
      geopotential: at(levels.length, 3),
      air: (_, k) => air[k]!,
    };
  });
}

/** The cell so many steps east and north, or the nearest one inside the grid. */
function beside({ columns, rows, global }: LatLonGrid, cell: number, east: number, north: number): number {
  const [row, column] = [Math.floor(cell / columns) + north, (cell % columns) + east];
  const inRow = global ? (column + columns) % columns : Math.min(columns - 1, Math.max(0, column));
  return Math.min(rows - 1, Math.max(0, row)) * columns + inRow;
}

function fadingUpwards({ levels }: Mesh, depthM: number): number[] {
  return levels.map(({ sigma }) =>
    Math.exp(-0.5 * ((SCALE_HEIGHT_M * Math.log(levels.at(-1)!.sigma / sigma)) / depthM) ** 2),
  );
}

/** Keeps the relative humidity, so that cooling makes no cloud. */
function warm(air: Air, kelvins: number, pressurePa: number): void {
  air.q *= saturationHumidity(air.t + kelvins, pressurePa) / saturationHumidity(air.t, pressurePa);
  air.t += kelvins;
}

/** Adds winds that are given at the cells' centres to their east and north faces. */
function blow(air: Air[], grid: LatLonGrid, cell: number, [u, v]: readonly Field[], shares: readonly number[]): void {
  const [east, north] = [
    (u![cell]! + u![beside(grid, cell, 1, 0)]!) / 2,
    (v![cell]! + v![beside(grid, cell, 0, 1)]!) / 2,
  ];
  air.forEach((level, k) => {
    level.u += shares[k]! * east;
    level.v += shares[k]! * north;
  });
}

function geostrophicWind(grid: LatLonGrid, geopotential: Float64Array): Float64Array[] {
  const lats = latitudesDeg(grid);
  const component = (east: number, north: number): Float64Array =>
    geopotential.map((_, cell) => {
      const lat = lats[Math.floor(cell / grid.columns)]!;
      const sine = sinDeg(lat);
      const perCoriolis = sine ** 3 / (sine ** 4 + sinDeg(BALANCE_LATITUDE_DEG) ** 4) / (2 * EARTH_ROTATION);
      const rise = geopotential[beside(grid, cell, east, north)]! - geopotential[beside(grid, cell, -east, -north)]!;
      return (perCoriolis * rise) / (2 * spacingM(grid) * (east ? cosDeg(lat) : 1));
    });
  return [component(0, -1), component(1, 0)];
}

/** The share of a correction's lift that is left at a level. */
function remainingAt(sigma: number): number {
  return Math.cos((Math.PI / 2) * Math.min(1, Math.log(sigma) / Math.log(LIFT_TOP_SIGMA))) ** 2;
}

/**
 * Balances the lift that a correction gives to the levels above it, so that the model keeps the correction. Heights
 * return to the background's with altitude, through a hydrostatic change of temperature, and geostrophic winds hold
 * them. `lifts` are in m²/s², and a level has its share of them before they fade.
 */
function balanced(mesh: Mesh, state: HostState, lifts: Float64Array, shares: readonly number[]): HostState {
  const { grid, levels } = mesh;
  const wind = geostrophicWind(grid, lifts);
  const windShares = levels.map(({ sigma }, k) => shares[k]! * remainingAt(sigma));
  const fading = levels.map(({ sigmaTop, sigmaBottom, logThickness }, k) =>
    logThickness === 0 ? 0 : (shares[k]! * (remainingAt(sigmaBottom) - remainingAt(sigmaTop))) / logThickness,
  );
  return changed(mesh, state, (cell, { air, pressurePa }) => {
    air.forEach((level, k) => warm(level, (-lifts[cell]! / R_DRY) * fading[k]!, levels[k]!.sigma * pressurePa));
    blow(air, grid, cell, wind, windShares);
  });
}

/** Three passes of a running mean each way, which is nearly a Gaussian of `widthM`. */
function smoothed(grid: LatLonGrid, field: Float64Array, widthM: number): Float64Array {
  const half = Math.round(widthM / spacingM(grid));
  const mean = (values: Float64Array, east: number, north: number): Float64Array =>
    values.map((_, cell) => {
      let sum = 0;
      for (let step = -half; step <= half; step++) sum += values[beside(grid, cell, step * east, step * north)]!;
      return sum / (2 * half + 1);
    });
  return [0, 1, 2].reduce((values) => mean(mean(values, 1, 0), 0, 1), field);
}

/** Raises ln(surface pressure). */
export function addPressure(mesh: Mesh, state: HostState, logRatios: Float64Array): HostState {
  const { levels } = mesh;
  const raised = changed(mesh, state, (cell, column) => {
    const before = column.air.map(({ t }) => t);
    column.pressurePa *= Math.exp(logRatios[cell]!);
    column.air.forEach((level, k) => {
      // Each level has moved to another pressure, where the background has another temperature.
      const [upper, lower] = [Math.max(0, k - 1), Math.min(levels.length - 1, k + 1)];
      const lapse = (before[lower]! - before[upper]!) / Math.log(levels[lower]!.sigma / levels[upper]!.sigma);
      warm(level, lapse * logRatios[cell]!, levels[k]!.sigma * column.pressurePa);
    });
  });
  const lifts = logRatios.map((ratio, cell) => R_DRY * lowestAir(mesh, state, cell).t * ratio);
  return balanced(
    mesh,
    raised,
    lifts,
    levels.map(() => 1),
  );
}

/** `kelvins` is the change at the lowest level. */
export function addTemperature(mesh: Mesh, state: HostState, kelvins: Float64Array): HostState {
  const { grid, levels } = mesh;
  const shares = fadingUpwards(mesh, TEMPERATURE_DEPTH_M);
  const warmed = changed(mesh, state, (cell, { air, pressurePa }) =>
    air.forEach((level, k) => warm(level, shares[k]! * kelvins[cell]!, levels[k]!.sigma * pressurePa)),
  );
  const depths = levels.map(({ logDepth }, k) =>
    levels.reduce(
      (sum, { logThickness }, below) => sum + (below > k ? shares[below]! * logThickness : 0),
      shares[k]! * logDepth,
    ),
  );
  return balanced(
    mesh,
    warmed,
    smoothed(grid, kelvins, BALANCE_WIDTH_M).map((change) => R_DRY * change),
    depths,
  );
}

/** `wind` is the change at the lowest level. */
export function addWind(mesh: Mesh, state: HostState, wind: readonly Field[]): HostState {
  const shares = fadingUpwards(mesh, WIND_DEPTH_M);
  return changed(mesh, state, (cell, { air }) => blow(air, mesh.grid, cell, wind, shares));
}

/** Scales each column's humidity to hold `waterMm` more. What would pass saturation goes to the other levels. */
export function addWater(mesh: Mesh, state: HostState, waterMm: Field): HostState {
  const { levels } = mesh;
  return changed(mesh, state, (cell, { air, pressurePa }) => {
    const limits = air.map(({ t, q }, k) => Math.max(q, saturationHumidity(t, levels[k]!.sigma * pressurePa)));
    let wanted = (waterMm[cell]! * GRAVITY) / pressurePa;
    for (let pass = 0; pass < MOISTENING_PASSES; pass++) {
      const open = [...air.keys()].filter((k) => wanted < 0 || air[k]!.q < limits[k]!);
      const held = open.reduce((sum, k) => sum + levels[k]!.thickness * air[k]!.q, 0);
      const factor = held > 0 ? Math.max(0, 1 + wanted / held) : 1;
      for (const k of open) {
        const q = Math.min(limits[k]!, factor * air[k]!.q);
        wanted -= levels[k]!.thickness * (q - air[k]!.q);
        air[k]!.q = q;
      }
    }
  });
}
