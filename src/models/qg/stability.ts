// The longest stable step, from the frequency and damping of each wave that the grid holds.
import type { Flow } from "./flow.js";
import type { QgSettings } from "./options.js";

type Numerics = QgSettings["numerics"];
type Complex = [re: number, im: number];

/** As shaders/qg/stage.wgsl. */
const SLOPE_WEIGHTS = [6 / 7, -15 / 56, 5 / 63, -1 / 56, 1 / 385, -1 / 5544];
/** Euler's scheme amplifies an undamped wave at any step, so it counts as stable up to this gain a step. */
export const EULER_GAIN = 1.005;
/** Beyond the first waves, which hold the fast Rossby waves, rates change slowly from one to the next. */
const SAMPLED_WAVES = 64;

const times = ([a, b]: Complex, [c, d]: Complex): Complex => [a * c - b * d, a * d + b * c];

function eigenvalues(a: Complex, b: Complex, c: Complex, d: Complex): Complex[] {
  const half: Complex = [(a[0] - d[0]) / 2, (a[1] - d[1]) / 2];
  const [square, product] = [times(half, half), times(b, c)];
  const [re, im] = [square[0] + product[0], square[1] + product[1]];
  const [size, angle] = [Math.sqrt(Math.hypot(re, im)), Math.atan2(im, re) / 2];
  return [size, -size].map((root) => [
    d[0] + half[0] + root * Math.cos(angle),
    d[1] + half[1] + root * Math.sin(angle),
  ]);
}

/** In 1/s. `advection` is the frequency that the Jacobian adds for each m/s of eddy speed. */
export interface WaveRate {
  growth: number;
  frequency: number;
  advection: number;
}

function ratesOfWave(flow: Flow, { diffusion }: Numerics, column: number, row: number): WaveRate[] {
  const { unitWavenumber, spacingM, coupling, meanFlow, meanGradient } = flow;
  const [[dx, dy], k, l] = [spacingM, column * unitWavenumber[0], row * unitWavenumber[1]];
  const kSquared = k ** 2 + l ** 2;
  const slope = SLOPE_WEIGHTS.reduce((sum, weight, n) => sum + (2 * weight * Math.sin((n + 1) * k * dx)) / dx, 0);
  const curvature = ((2 * Math.sin((k * dx) / 2)) / dx) ** 2 + ((2 * Math.sin((l * dy) / 2)) / dy) ** 2;
  const damping = flow.viscosity * (diffusion === "biharmonic" ? curvature ** 2 : curvature);
  const entry = (layer: 0 | 1, from: 0 | 1): Complex => {
    const own = Number(layer === from);
    const psi = -(own * kSquared + coupling[1 - from]!) / (kSquared * (kSquared + coupling[0] + coupling[1]));
    return [
      layer * flow.drag * kSquared * psi - own * damping,
      -slope * (own * meanFlow[layer] + meanGradient[layer] * psi),
    ];
  };
  const advection = Math.hypot(
    (Math.sin(k * dx) * (2 + Math.cos(l * dy))) / (3 * dx),
    (Math.sin(l * dy) * (2 + Math.cos(k * dx))) / (3 * dy),
  );
  return eigenvalues(entry(0, 0), entry(0, 1), entry(1, 0), entry(1, 1)).map(([growth, frequency]) => ({
    growth,
    frequency: Math.abs(frequency),
    advection,
  }));
}

function sampled(cells: number): number[] {
  const last = Math.floor(cells / 2);
  const indices = Array.from({ length: SAMPLED_WAVES + 1 }, (_, n) => [
    Math.min(n, last),
    Math.round((n * last) / SAMPLED_WAVES),
  ]);
  return [...new Set(indices.flat())];
}

/** Of the model's own linear terms. */
export function waveRates(flow: Flow, numerics: Numerics): WaveRate[] {
  const [columns, rows] = flow.size.map(sampled);
  return columns!.flatMap((column) =>
    rows!.flatMap((row) => (column + row > 0 ? ratesOfWave(flow, numerics, column, row) : [])),
  );
}

/** Both schemes multiply a wave by the start of the series of exp(z). */
function isStable(scheme: Numerics["scheme"], z: Complex): boolean {
  let gain: Complex = [1, 0];
  for (let order = scheme === "rk4" ? 4 : 1; order > 0; order--) {
    const [re, im] = times(gain, z);
    gain = [1 + re / order, im / order];
  }
  return Math.hypot(...gain) <= (scheme === "rk4" ? 1 + 1e-12 : EULER_GAIN);
}

/** In seconds, among eddies of `speed` m/s. A wave that truly grows must be followed as well as one that decays. */
export function greatestStableStep(rates: WaveRate[], { scheme }: Numerics, speed: number): number {
  let seconds = Infinity;
  for (const { growth, frequency, advection } of rates) {
    const rate: Complex = [-Math.abs(growth), frequency + speed * advection];
    const holds = (step: number): boolean => isStable(scheme, [rate[0] * step, rate[1] * step]);
    // Neither scheme is stable as far as 3 from the origin.
    let [stable, unstable] = [0, Math.min(seconds, 3 / Math.hypot(...rate))];
    if (unstable === Infinity || holds(unstable)) continue;
    for (let halving = 0; halving < 30; halving++) {
      const middle = (stable + unstable) / 2;
      [stable, unstable] = holds(middle) ? [middle, unstable] : [stable, middle];
    }
    seconds = stable;
  }
  return seconds;
}
