import { Resources } from "../../core/resources.js";
import advance from "../../generated/atmosphere/advance.js";
import levelTexels from "../../generated/atmosphere/level-texels.js";
import levelUniform from "../../generated/atmosphere/level-uniform.js";
import stageShader from "../../generated/atmosphere/stage.js";
import stateShader from "../../generated/atmosphere/state.js";
import stencil from "../../generated/atmosphere/stencil.js";
import tendencies from "../../generated/atmosphere/tendencies.js";
import wavesEnd from "../../generated/atmosphere/waves-end.js";
import wavesHeight from "../../generated/atmosphere/waves-height.js";
import wavesStart from "../../generated/atmosphere/waves-start.js";
import wavesWind from "../../generated/atmosphere/waves-wind.js";
import waves from "../../generated/atmosphere/waves.js";
import { planesBytes, TEXEL_BYTES, type Planes } from "../../gpu/planes.js";
import { cellCount, type LatLonGrid } from "../../grids/latlon.js";
import type { Bindings, ColumnDispatch } from "./mesh.js";
import { State, stateBytes } from "./state.js";
import { stripsSize } from "./strips.js";
import { planSubsteps } from "./time-step.js";

/** Each stage goes from the start of the step to this share of it (Wicker and Skamarock 2002, with one stage more). */
const STAGE_SHARES = [1 / 4, 1 / 3, 1 / 2, 1];

/** How many layers each work texture of the fast modes has; stage.wgsl names them. */
const MODE_LAYERS = {
  modeTendency: 4,
  forcing: 4,
  wind: 2,
  nextWind: 2,
  height: 2,
  nextHeight: 2,
  noDeparture: 3,
  evenDeparture: 3,
  oddDeparture: 3,
};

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
    const shared = { provisional, tendency, modeTendency: work("modeTendency"), forcing: work("forcing") };
    const pairs = {
      wind: [work("wind"), work("nextWind")],
      height: [work("height"), work("nextHeight")],
      departure: [work("evenDeparture"), work("oddDeparture")],
    };
    const level = mesh.variant.levelsInTexture ? levelTexels : levelUniform;
    // Neighbours in a span share the taps of the polar filter, which only the globe has.
    const { workgroupSize, span: wanted } = mesh.variant;
    const filterSpan = mesh.grid.global && mesh.grid.columns % wanted === 0 ? wanted : 1;
    let departure = work("noDeparture");

    for (const [index, share] of STAGE_SHARES.entries()) {
      const seconds = share * stepSeconds;
      const { count, heightLeads } = planSubsteps(mesh.grid, mesh.modes, seconds);
      const stage = this.keep(
        mesh.gpu.upload(Float32Array.of(...heightLeads, seconds, seconds / count, stepSeconds), "stage"),
      );
      const nextDeparture = pairs.departure[index % 2]!;
      // `idleLayers` of the modes are bound but not touched, and are left out of the count of bytes.
      const pass = (
        label: string,
        sources: string[],
        idleLayers: number,
        special: Bindings,
        span = filterSpan,
      ): void => {
        const bindings = { ...shared, stage, departure, nextDeparture, ...special };
        const code = [stageShader, ...sources];
        const dispatch = mesh.overColumns(label, code, bindings, members, { workgroupSize, span });
        this.dispatches.push({ ...dispatch, bytes: dispatch.bytes - planesBytes({ ...size, layers: idleLayers }) });
      };

      pass("tendencies", [stateShader, level, stencil, tendencies], 0, { state: index === 0 ? start : provisional }, 1);
      let [wind, height] = [pairs.wind[1]!, departure];
      pass("fast start", [waves, wavesStart], 0, { nextWind: wind });
      for (let substep = 0; substep < count - 1; substep++) {
        const [nextWind, nextHeight] = [pairs.wind[substep % 2]!, pairs.height[substep % 2]!];
        pass("fast height", [waves, wavesHeight], 2 + height.size.layers, { wind, height, nextHeight });
        pass("fast wind", [waves, wavesWind], 3, { wind, height: nextHeight, nextWind });
        [wind, height] = [nextWind, nextHeight];
      }
      pass("fast end", [waves, wavesEnd], 2 + height.size.layers, { wind, height });
      pass("advance", [stateShader, level, advance], 0, { state: start });
      departure = nextDeparture;
    }
  }
}
