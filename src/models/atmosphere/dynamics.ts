import { Resources } from "../../core/resources.js";
import advance from "../../generated/atmosphere/advance.js";
import nextState from "../../generated/atmosphere/next-state.js";
import stageShader from "../../generated/atmosphere/stage.js";
import stateShader from "../../generated/atmosphere/state.js";
import stencil from "../../generated/atmosphere/stencil.js";
import tendencies from "../../generated/atmosphere/tendencies.js";
import wavesHeight from "../../generated/atmosphere/waves-height.js";
import wavesStart from "../../generated/atmosphere/waves-start.js";
import wavesWind from "../../generated/atmosphere/waves-wind.js";
import waves from "../../generated/atmosphere/waves.js";
import type { Dispatch } from "../../gpu/kernel.js";
import type { Planes } from "../../gpu/planes.js";
import { wgslConstants } from "../../gpu/wgsl.js";
import type { Bindings } from "./mesh.js";
import type { State } from "./state.js";
import { HEIGHT_LEAD, substepCount } from "./time-step.js";

/** Each stage goes from the start of the step to this share of it (Wicker and Skamarock 2002). */
const STAGE_SHARES = [1 / 3, 1 / 2, 1];

/** How many layers each work texture has; stage.wgsl names them. */
export function dynamicsLayers(
  levels: number,
): Record<"provisional" | "tendency" | "forcing" | "wind" | "height" | "nextWind" | "nextHeight", number> {
  return { provisional: levels + 4, tendency: levels + 4, forcing: 7, wind: 2, height: 2, nextWind: 2, nextHeight: 2 };
}

/**
 * The adiabatic part of a step, from a state to `provisional`: three Runge-Kutta stages, with the four fastest
 * vertical modes of gravity waves substepped in two dimensions inside each.
 */
export class Dynamics extends Resources {
  readonly dispatches: Dispatch[] = [];
  readonly provisional: Planes;

  constructor({ mesh, members, planes: start }: State, stepSeconds: number) {
    super();
    const layers = dynamicsLayers(mesh.levels.length);
    const work = (name: keyof typeof layers): Planes => this.keep(mesh.planes(layers[name], members, name));
    const [provisional, tendency, forcing] = [work("provisional"), work("tendency"), work("forcing")];
    let [wind, height, nextWind, nextHeight] = [work("wind"), work("height"), work("nextWind"), work("nextHeight")];
    this.provisional = provisional;

    for (const [index, share] of STAGE_SHARES.entries()) {
      const seconds = share * stepSeconds;
      const substeps = substepCount(mesh.grid, mesh.modes, seconds);
      const stage = this.keep(mesh.gpu.upload(Float32Array.of(seconds, seconds / substeps, Math.sign(index)), "stage"));
      const pass = (label: string, sources: string[], special: Bindings = {}): void => {
        const bindings = {
          stage,
          start,
          provisional,
          tendency,
          forcing,
          wind,
          height,
          nextWind,
          nextHeight,
          ...special,
        };
        const code = [wgslConstants({ f32: { HEIGHT_LEAD } }), stageShader, ...sources];
        this.dispatches.push(mesh.overColumns(label, code, bindings, members));
      };

      pass("tendencies", [stateShader, stencil, tendencies], { state: index === 0 ? start : provisional });
      pass("fast start", [wavesStart], { nextWind: wind, nextHeight: height });
      for (let substep = 0; substep < substeps; substep++) {
        pass("fast wind", [waves, wavesWind]);
        [wind, nextWind] = [nextWind, wind];
        pass("fast height", [waves, wavesHeight]);
        [height, nextHeight] = [nextHeight, height];
      }
      pass("advance", [stateShader, nextState, advance], { state: start, nextState: provisional });
    }
  }
}
