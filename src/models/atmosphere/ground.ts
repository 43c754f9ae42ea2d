import { CONSTANTS, saturationHumidity } from "./constants.js";
import type { Mesh } from "./mesh.js";
import { lowestAir, type HostState } from "./state.js";

/** The size of `Ground` in ground.wgsl. */
export const GROUND_BYTES = 28;

const FREEZING_SEA_K = 271.35;
/** The open sea is on average this much warmer than the air on it. */
const SEA_WARMER_K = 1;
/** Air that is colder than is usual at its latitude has come from elsewhere: the sea shares only this much of that. */
const SEA_SHARE_OF_COLD = 0.5;
/** Sea at its freezing point counts as ice under air colder than the first, and as open under air warmer than the second. */
const ICE_AIR_K = [262, 269] as const;
/** Land under air of these relative humidities is taken to be desert, and to be as wet as vegetation gets. */
const WETNESS_HUMIDITIES = [0.3, 0.9] as const;
const GREATEST_WETNESS = 0.4;

/** What the input says of the surface. NaN means that it says nothing there. */
export interface SurfaceAt {
  landShare: number;
  seaTemperatureK: number;
}

function ramp(value: number, [from, to]: readonly [number, number]): number {
  return Math.min(1, Math.max(0, (value - from) / (to - from)));
}

/** The mean along each row, over its sea. NaN for a row with none. */
function meansOverSea(mesh: Mesh, airK: Float64Array, surfaces: SurfaceAt[]): number[] {
  const { rows, columns } = mesh.grid;
  return Array.from({ length: rows }, (_, row) => {
    const cells = Array.from({ length: columns }, (_, column) => row * columns + column).filter(
      (cell) => surfaces[cell]!.landShare < 0.5,
    );
    return cells.reduce((sum, cell) => sum + airK[cell]!, 0) / cells.length;
  });
}

/** One member's ground. What the input leaves open is inferred from the air of the lowest level. */
export function packGround(mesh: Mesh, state: HostState, surfaceAt: (cell: number) => SurfaceAt): Float32Array {
  const surfaces = Array.from({ length: mesh.cells }, (_, cell) => surfaceAt(cell));
  const airK = Float64Array.from(
    surfaces,
    (_, cell) => lowestAir(mesh, state, cell).t / mesh.levels.at(-1)!.sigma ** CONSTANTS.KAPPA,
  );
  const usualK = meansOverSea(mesh, airK, surfaces);
  const floats = GROUND_BYTES / 4;
  const values = new Float32Array(floats * mesh.cells);
  surfaces.forEach(({ landShare, seaTemperatureK }, cell) => {
    const { t, q, pressurePa } = lowestAir(mesh, state, cell);
    const hereK = airK[cell]!;
    const colderK = Math.max(0, usualK[Math.floor(cell / mesh.grid.columns)]! - hereK) || 0;
    const inferredK = hereK + (1 - SEA_SHARE_OF_COLD) * colderK + SEA_WARMER_K;
    const seaK = Math.max(FREEZING_SEA_K, Number.isNaN(seaTemperatureK) ? inferredK : seaTemperatureK);
    const iceShare = seaK < FREEZING_SEA_K + 1 ? 1 - ramp(hereK, ICE_AIR_K) : 0;
    const wetness = GREATEST_WETNESS * ramp(q / saturationHumidity(t, pressurePa), WETNESS_HUMIDITIES);
    values.set([landShare + (1 - landShare) * iceShare, seaK, hereK, hereK, wetness], floats * cell);
  });
  return values;
}

/** Of land and sea ice together, in each cell of a packed ground. */
export const solidShares = (ground: Float32Array): Float32Array =>
  ground.filter((_, at) => at % (GROUND_BYTES / 4) === 0);
