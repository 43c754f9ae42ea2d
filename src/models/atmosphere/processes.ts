import random from "../../generated/ensemble/random.js";
import condensation from "../../generated/atmosphere/physics/condensation.js";
import convection from "../../generated/atmosphere/physics/convection.js";
import drag from "../../generated/atmosphere/physics/drag.js";
import heldSuarez from "../../generated/atmosphere/physics/held-suarez.js";
import landTemperature from "../../generated/atmosphere/physics/land-temperature.js";
import mixing from "../../generated/atmosphere/physics/mixing.js";
import radiation from "../../generated/atmosphere/physics/radiation.js";
import saturation from "../../generated/atmosphere/physics/saturation.js";
import surfaceFluxes from "../../generated/atmosphere/physics/surface-fluxes.js";
import stochasticShader from "../../generated/atmosphere/stochastic.js";
import { wgslConstants } from "../../gpu/wgsl.js";
import { customSources, type ColumnProcess } from "./custom-processes.js";

/** In the order that they act. Each shader has a function of its name, which changes `column`. */
const PROCESSES = { heldSuarez, drag, radiation, surfaceFluxes, landTemperature, mixing, convection, condensation };

export type ProcessName = keyof typeof PROCESSES;
export const PROCESS_NAMES = Object.keys(PROCESSES) as ProcessName[];

export const PHYSICS_PRESETS: Record<"dry" | "moist", ProcessName[]> = {
  dry: ["drag"],
  moist: ["radiation", "surfaceFluxes", "landTemperature", "mixing", "convection", "condensation"],
};

export interface Physics {
  processes: readonly ProcessName[];
  custom?: readonly ColumnProcess[] | undefined;
  /** Random scaling of the processes' tendencies. `size` is its standard deviation. */
  stochastic?: { size: number; lengthKm: number; hours: number };
}

/** WGSL that defines `prepareProcesses` and `runProcesses` for column.wgsl. */
export function physicsSources({ processes, custom = [], stochastic }: Physics): string[] {
  const active = PROCESS_NAMES.filter((name) => processes.includes(name));
  const own = customSources(custom);
  const sources = [saturation, ...active.map((name) => PROCESSES[name]), ...own.sources];
  const calls = [...active.map((name) => `${name}();`), ...own.calls].join(" ");
  if (!stochastic?.size || calls === "") return [...sources, `fn prepareProcesses() {} fn runProcesses() { ${calls} }`];
  return [
    ...sources,
    wgslConstants({ f32: { STOCHASTIC_SIZE: stochastic.size, STOCHASTIC_LENGTH: 1000 * stochastic.lengthKm } }),
    random,
    stochasticShader,
    `fn runProcesses() { var before = column; ${calls} perturbTendencies(&before); }`,
  ];
}
