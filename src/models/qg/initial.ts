// The tables from which shaders/qg/start.wgsl makes the initial state.
import type { Flow } from "./flow.js";
import type { QgSettings } from "./options.js";

type Initial = QgSettings["initial"];

/** The fastest of many random eddies, as a multiple of their root-mean-square speed. */
const PEAK_OVER_RMS = 4;

/** The streamfunction of the given waves: two complex amplitudes for each kept wave. */
export function givenWaves({ size: [, ny], columns }: Flow, { waves }: Initial): Float32Array {
  const psi = new Float32Array(4 * columns * ny);
  for (const { k, l, psi1, psi2, phase1, phase2 } of waves) {
    for (const sign of [1, -1].filter((sign) => sign * k >= 0)) {
      const at = 4 * (((sign * l + ny) % ny) * columns + sign * k);
      const parts = [
        psi1 * Math.cos(phase1),
        sign * psi1 * Math.sin(phase1),
        psi2 * Math.cos(phase2),
        sign * psi2 * Math.sin(phase2),
      ];
      parts.forEach((part, index) => (psi[at + index]! += part / 2));
    }
  }
  return psi;
}

/** Calls `visit` for each kept wave that the grid resolves, with how many waves it stands for. */
function eachWave(flow: Flow, visit: (index: number, kSquared: number, copies: number) => void): void {
  const { size, columns, unitWavenumber } = flow;
  for (let row = 0; row < size[1]; row++) {
    if (2 * row === size[1]) continue;
    const l = Math.min(row, size[1] - row) * unitWavenumber[1];
    for (let column = row === 0 ? 1 : 0; 2 * column < size[0]; column++) {
      visit(row * columns + column, (column * unitWavenumber[0]) ** 2 + l ** 2, column === 0 ? 1 : 2);
    }
  }
}

/**
 * For each kept wave, the sizes of the barotropic and baroclinic streamfunction in eddies of 1 m/s. Their energy
 * spectrum goes as K⁵ exp(-2.5 K²/K0²), and baroclinic eddies are weaker where most of their energy is potential.
 */
export function eddySizes(flow: Flow, { wavelength }: Initial): Float32Array {
  const { size, columns, coupling, depthShare, unitWavenumber } = flow;
  const sizes = new Float64Array(2 * columns * size[1]);
  const longestSquared = Math.min(...unitWavenumber) ** 2;
  let meanSquareSpeed = 0;
  eachWave(flow, (index, kSquared, copies) => {
    const decay = 1.25 * (kSquared - longestSquared) * (wavelength / (2 * Math.PI)) ** 2;
    const barotropic = Math.sqrt(kSquared) * Math.exp(-decay);
    const baroclinic = barotropic * Math.sqrt(kSquared / (kSquared + coupling[0] + coupling[1]));
    [sizes[2 * index], sizes[2 * index + 1]] = [barotropic, baroclinic];
    meanSquareSpeed += copies * kSquared * (barotropic ** 2 + depthShare[0] * depthShare[1] * baroclinic ** 2);
  });
  return new Float32Array(sizes.map((value) => value / Math.sqrt(meanSquareSpeed)));
}

/** In m/s: the root-mean-square speed of a member's own eddies, and the greatest speed to expect at the start. */
export function initialSpeeds(flow: Flow, initial: Initial, amplitude: number): { own: number; peak: number } {
  const psi = givenWaves(flow, initial);
  let [meanSquare, wavePeak] = [initial.speed ** 2, 0];
  eachWave(flow, (index, kSquared, copies) => {
    const upper = psi[4 * index]! ** 2 + psi[4 * index + 1]! ** 2;
    const lower = psi[4 * index + 2]! ** 2 + psi[4 * index + 3]! ** 2;
    meanSquare += copies * kSquared * (flow.depthShare[0] * upper + flow.depthShare[1] * lower);
    wavePeak += copies * Math.sqrt(kSquared * Math.max(upper, lower));
  });
  const own = amplitude * Math.sqrt(meanSquare);
  return { own, peak: wavePeak + PEAK_OVER_RMS * Math.hypot(initial.speed, own) };
}
