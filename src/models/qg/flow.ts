import { wgslStruct } from "../../gpu/wgsl.js";
import type { QgSettings } from "./options.js";

type Two = [number, number];

/** The coefficients of the equations, as shaders/qg/flow.wgsl describes them. A pair is (x, y) or (upper, lower). */
export interface Flow {
  size: Two;
  /** How many wavenumbers along x are not negative. */
  columns: number;
  spacingM: Two;
  unitWavenumber: Two;
  coupling: Two;
  depthShare: Two;
  meanFlow: Two;
  meanGradient: Two;
  drag: number;
  viscosity: number;
}

export function flowOf({ grid: { nx, ny, Lx, Ly }, params }: QgSettings): Flow {
  const { f0, beta, gprime, drag, H1, H2, shear, viscosity } = params;
  const coupling: Two = [f0 ** 2 / (gprime * H1), f0 ** 2 / (gprime * H2)];
  return {
    size: [nx, ny],
    columns: Math.floor(nx / 2) + 1,
    spacingM: [Lx / nx, Ly / ny],
    unitWavenumber: [(2 * Math.PI) / Lx, (2 * Math.PI) / Ly],
    coupling,
    depthShare: [H1 / (H1 + H2), H2 / (H1 + H2)],
    meanFlow: [shear, 0],
    meanGradient: [beta + coupling[0] * shear, beta - coupling[1] * shear],
    drag,
    viscosity,
  };
}

export function flowUniform(flow: Flow): Uint32Array {
  const { size, spacingM, unitWavenumber, coupling, depthShare, meanFlow, meanGradient, drag, viscosity } = flow;
  const pairs = [unitWavenumber, spacingM.map((metres) => 1 / metres), coupling, depthShare, meanFlow, meanGradient];
  return wgslStruct(Uint32Array.from(size), Float32Array.of(...pairs.flat(), drag, viscosity));
}

/** The shells of isotropic spectra, which reach the corners of the wavenumber plane. `width` is in rad/m. */
export function shellsOf({ unitWavenumber, spacingM }: Flow): { count: number; width: number } {
  const width = Math.max(...unitWavenumber);
  return { width, count: Math.round(Math.hypot(Math.PI / spacingM[0], Math.PI / spacingM[1]) / width) };
}
