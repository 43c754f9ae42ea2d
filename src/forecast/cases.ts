import type { AnalyticAtmosphere } from "../models/atmosphere/cases/analytic.js";
import { baroclinicWave } from "../models/atmosphere/cases/baroclinic-wave.js";
import { restingAtmosphere } from "../models/atmosphere/cases/rest.js";
import { tropicalVortex, VORTEX_SEA_TEMPERATURE_K } from "../models/atmosphere/cases/vortex.js";

/** An experiment that needs no data. */
export interface BuiltInCase {
  atmosphere: AnalyticAtmosphere;
  /** Without one, it is inferred from the air. */
  seaTemperatureK?: number;
  acceptsOrography?: boolean;
  /** Options that differ from a real forecast's. The user's own still win. */
  defaults: object;
}

const ADIABATIC = { physics: "dry", processes: { drag: false }, filterImbalance: false };

/** The "simple physics" that the vortex is defined with. */
const VORTEX = { processes: { radiation: false, convection: false, landTemperature: false }, filterImbalance: false };

export const CASES = {
  "baroclinic-wave": {
    atmosphere: baroclinicWave(1),
    defaults: { ...ADIABATIC, hours: 240, outputEvery: 24, perturbation: { windMs: 0.1 } },
  },
  "steady-jet": { atmosphere: baroclinicWave(0), defaults: { ...ADIABATIC, hours: 240, outputEvery: 24, members: 1 } },
  "held-suarez": {
    atmosphere: { ...baroclinicWave(1), surface: () => ({ pressurePa: 1e5, geopotential: 0 }) },
    defaults: {
      physics: "dry",
      processes: { heldSuarez: true },
      hours: 24 * 300,
      outputEvery: 120,
      members: 1,
      detection: { cyclones: false, heatwaves: false },
    },
  },
  rest: {
    atmosphere: restingAtmosphere,
    acceptsOrography: true,
    defaults: { physics: "dry", filterImbalance: false, hours: 24, members: 1 },
  },
  "tropical-cyclone": {
    atmosphere: tropicalVortex({ latDeg: 10, lonDeg: 180, deficitPa: 1115, radiusM: 282e3 }),
    seaTemperatureK: VORTEX_SEA_TEMPERATURE_K,
    defaults: {
      ...VORTEX,
      region: "0,155,40,195",
      resolution: 0.5,
      hours: 240,
      members: 1,
      perturbation: { windMs: 0.5 },
    },
  },
  hurricane: {
    atmosphere: tropicalVortex({ latDeg: 18, lonDeg: -55, deficitPa: 3300, radiusM: 200e3 }),
    seaTemperatureK: VORTEX_SEA_TEMPERATURE_K,
    defaults: {
      ...VORTEX,
      region: "8,-68,32,-44",
      resolution: 0.5,
      hours: 36,
      outputEvery: 3,
      members: 3,
      perturbation: { windMs: 1 },
    },
  },
} satisfies Record<string, BuiltInCase>;

export type CaseName = keyof typeof CASES;
export const CASE_NAMES = Object.keys(CASES) as CaseName[];
