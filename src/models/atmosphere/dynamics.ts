import { Resources } from "../../core/resources.js";
import advance from "../../generated/atmosphere/advance.js";
import stageShader from "../../generated/atmosphere/stage.js";
import stateShader from "../../generated/atmosphere/state.js";
import stencil from "../../generated/atmosphere/stencil.js";
import tendencies from "../../generated/atmosphere/tendencies.js";
import wavesHeight from "../../generated/atmosphere/waves-height.js";
import wavesStart from "../../generated/atmosphere/waves-start.js";
import wavesWind from "../../generated/atmosphere/waves-wind.js";
import waves from "../../generated/atmosphere/waves.js";
import { planesBytes, TEXEL_BYTES, type Planes } from "../../gpu/planes.js";
import { wgslConstants } from "../../gpu/wgsl.js";
import { cellCount, type LatLonGrid } from "../../grids/latlon.js";
import type { Bindings, ColumnDispatch } from "./mesh.js";
import { State, stateBytes } from "./state.js";
import { stripsSize } from "./strips.js";
import { HEIGHT_LEAD, substepCount } from "./time-step.js";

/** Each stage goes from the start of the step to this share of it (Wicker and Skamarock 2002, with one stage more). */
const STAGE_SHARES = [1 / 4, 1 / 3, 1 / 2, 1];

/** How many layers each work texture of the fast modes has; stage.wgsl names them. */
const MODE_LAYERS = { modeTendency: 4, moved: 3, forcing: 7, wind: 2, height: 2, nextWind: 2, nextHeight: 2 };

/** The device memory that stepping takes for each member, beyond its state. */
export function dynamicsBytes(grid: LatLonGrid, levels: number): number {
  const modeLayers = Object.values(MODE_LAYERS).reduce((sum, layers) => sum + layers);
  return (
    stateBytes(grid, levels) + planesBytes(stripsSize(grid, levels, 1)) + cellCount(grid) * modeLayers * TEXEL_BYTES
  );
}

/**
 * The adiabatic part of a step, from a state to `provisional`: four Runge-Kutta stages, with the four fastest
 * vertical modes of gravity waves substepped in two dimensions inside each.
 */
export class Dynamics extends Resources {
  readonly dispatches: ColumnDispatch[] = [];
  readonly provisional: State;

  constructor({ mesh, members, planes: start }: State, stepSeconds: number) {
    super();
    this.provisional = this.keep(new State(mesh, members));
    const provisional = this.provisional.planes;
    const tendency = this.keep(mesh.strips(mesh.levels.length, members, "tendency"));
    const size = { width: mesh.grid.columns, height: members * mesh.grid.rows };
    const work = (name: keyof typeof MODE_LAYERS): Planes =>
      this.keep(mesh.gpu.allocatePlanes({ ...size, layers: MODE_LAYERS[name] }, name));
    const shared = {
      provisional,
      tendency,
      modeTendency: work("modeTendency"),
      moved: work("moved"),
      forcing: work("forcing"),
    };
    let [wind, height, nextWind, nextHeight] = [work("wind"), work("height"), work("nextWind"), work("nextHeight")];

    for (const [index, share] of STAGE_SHARES.entries()) {
      const seconds = share * stepSeconds;
      const substeps = substepCount(mesh.grid, mesh.modes, seconds);
      const stage = this.keep(
        mesh.gpu.upload(Float32Array.of(seconds, seconds / substeps, Math.sign(index), stepSeconds), "stage"),
      );
      // `idleLayers` of the modes are bound but not touched, and are left out of the count of bytes.
      const pass = (label: string, sources: string[], idleLayers: number, special: Bindings = {}): void => {
        const bindings = { ...shared, stage, wind, height, nextWind, nextHeight, ...special };
        const code = [wgslConstants({ f32: { HEIGHT_LEAD } }), stageShader, ...sources];
        const dispatch = mesh.overColumns(label, code, bindings, members, mesh.dynamicsWorkgroupSize);
        this.dispatches.push({ ...dispatch, bytes: dispatch.bytes - planesBytes({ ...size, layers: idleLayers }) });
      };

      pass("tendencies", [stateShader, stencil, tendencies], 0, { state: index === 0 ? start : provisional });
      pass("fast start", [wavesStart], 0, { nextWind: wind, nextHeight: height });
      for (let substep = 0; substep < substeps; substep++) {
        pass("fast wind", [waves, wavesWind], 6);
        [wind, nextWind] = [nextWind, wind];
        pass("fast height", [waves, wavesHeight], 7);
        [height, nextHeight] = [nextHeight, height];
      }
      pass("advance", [stateShader, advance], 1, { state: start });
    }
  }
}
