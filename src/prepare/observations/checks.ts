import type { Covariance, Departure } from "./covariance.js";
import { Neighbourhood } from "./neighbours.js";
import type { Tally } from "./observation.js";

/** In standard deviations. Between the two, a departure stays only if its neighbours bear it out. */
const SUSPECT = 4;
const GROSS = 15;
/** Fewer departures than this say little about the errors. */
const LEAST_FOR_ESTIMATES = 30;
const MOST_FOR_ESTIMATES = 400;
const GREATEST_ERROR_FACTOR = 4;
const LENGTH_FACTORS = [0.5, 1, 2, 4];

/** A standard deviation about zero that gross errors do not sway. */
function robustSpread(values: readonly number[]): number {
  return 1.4826 * Float64Array.from(values, Math.abs).sort()[values.length >> 1]!;
}

/** The background's variance, raised to what the departures show, within a limit. */
export function estimateVariance(departures: readonly Departure[], usual: number): number {
  if (departures.length < LEAST_FOR_ESTIMATES) return usual;
  const observed = departures.reduce((least, { variance }) => Math.min(least, variance), Infinity);
  const shown = robustSpread(departures.flatMap(({ values }) => values)) ** 2 - observed;
  return Math.min(GREATEST_ERROR_FACTOR ** 2 * usual, Math.max(usual, shown));
}

/** Of a few multiples of the usual length, the one under which departures best foretell each other. */
export function estimateLengthKm(departures: readonly Departure[], usual: Covariance, leastKm: number): number {
  if (departures.length < LEAST_FOR_ESTIMATES) return usual.lengthKm;
  const neighbourhood = new Neighbourhood(departures);
  const sample = [...departures.keys()].filter(
    (index) => index % Math.ceil(departures.length / MOST_FOR_ESTIMATES) === 0,
  );
  const trials = LENGTH_FACTORS.map((factor) => {
    const lengthKm = Math.max(leastKm, factor * usual.lengthKm);
    const misses = sample.map((index) => neighbourhood.surpriseAt(index, { ...usual, lengthKm }).miss);
    return { lengthKm, total: misses.reduce((sum, miss) => sum + miss) };
  });
  return trials.sort((a, b) => a.total - b.total)[0]!.lengthKm;
}

/** The departures that pass the checks against the background and against their neighbours. */
export function screen(departures: readonly Departure[], covariance: Covariance, tally: Tally): Departure[] {
  const neighbourhood = new Neighbourhood(departures);
  const { excluded } = neighbourhood;
  const sizes = departures.map(
    ({ values, variance }) => Math.hypot(...values) / Math.sqrt(values.length * (covariance.variance + variance)),
  );
  sizes.forEach((size, index) => size > GROSS && excluded.add(index));

  const surprises = departures.map((_, index) => neighbourhood.surpriseAt(index, covariance));
  const scores = surprises.map(({ score }) => score);
  // A network that is noisier than was assumed is judged by its own noise.
  const noise =
    departures.length < LEAST_FOR_ESTIMATES ? 1 : robustSpread(scores) / Math.sqrt(departures[0]!.values.length);
  const limit = SUSPECT * Math.max(1, noise);
  let suspects = [...departures.keys()].filter((index) => !excluded.has(index) && scores[index]! > limit);
  while (suspects.length > 0) {
    // A gross error makes its neighbours look wrong too, so the worst goes first and the rest are judged again.
    const [spared, pending] = [new Set<number>(), new Set(suspects)];
    for (const index of suspects.sort((a, b) => surprises[b]!.score - surprises[a]!.score)) {
      const isBesideWorse = surprises[index]!.neighbours.some((other) => pending.has(other) && excluded.has(other));
      (isBesideWorse ? spared : excluded).add(index);
    }
    for (const index of spared) surprises[index] = neighbourhood.surpriseAt(index, covariance);
    suspects = [...spared].filter((index) => surprises[index]!.score > limit);
  }
  for (const index of excluded)
    tally.reject(sizes[index]! > SUSPECT ? "background" : "neighbours", departures[index]!.station);
  return departures.filter((_, index) => !excluded.has(index));
}
