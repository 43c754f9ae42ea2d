import { LAPSE_POWER, saturationHumidity } from "./constants.js";
import type { Mesh } from "./mesh.js";
import { lowestAir, type HostState } from "./state.js";

/** The size of `Ground` in ground.wgsl. */
export const GROUND_BYTES = 28;

const FREEZING_SEA_K = 271.35;
/** The open sea is on average this much warmer than the air on it. */
const SEA_WARMER_K = 1;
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

/** One member's ground. What the input leaves open is inferred from the air of the lowest level. */
export function packGround(mesh: Mesh, state: HostState, surfaceAt: (cell: number) => SurfaceAt): Float32Array {
  const floats = GROUND_BYTES / 4;
  const values = new Float32Array(floats * mesh.cells);
  for (let cell = 0; cell < mesh.cells; cell++) {
    const { landShare, seaTemperatureK } = surfaceAt(cell);
    const { t, q, pressurePa } = lowestAir(mesh, state, cell);
    const airK = t / mesh.levels.at(-1)!.sigma ** LAPSE_POWER;
    const seaK = Math.max(FREEZING_SEA_K, Number.isNaN(seaTemperatureK) ? airK + SEA_WARMER_K : seaTemperatureK);
    const iceShare = seaK < FREEZING_SEA_K + 1 ? 1 - ramp(airK, ICE_AIR_K) : 0;
    const wetness = GREATEST_WETNESS * ramp(q / saturationHumidity(t, pressurePa), WETNESS_HUMIDITIES);
    values.set([landShare + (1 - landShare) * iceShare, seaK, airK, airK, wetness], floats * cell);
  }
  return values;
}
