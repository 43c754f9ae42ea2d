import { LAPSE_POWER } from "./constants.js";

/** One terrain-following layer. Sigma is pressure as a share of surface pressure. */
export interface Level {
  /** Where the layer's values are taken to lie. */
  sigma: number;
  logSigma: number;
  sigmaTop: number;
  sigmaBottom: number;
  thickness: number;
  /** ln(sigmaBottom / sigmaTop). The top layer's is infinite and never used, so it is 0. */
  logThickness: number;
  /** ln(sigmaBottom / sigma), chosen to conserve energy (Simmons and Burridge 1981). */
  logDepth: number;
}

/** From the top down. Layers are thinner near the ground and in the stratosphere than between. */
export function sigmaLevels(count: number): Level[] {
  const stretched = (x: number): number => 0.4 * x + 0.6 * x * x * (3 - 2 * x);
  return Array.from({ length: count }, (_, k) => {
    const [sigmaTop, sigmaBottom] = [stretched(k / count), stretched((k + 1) / count)];
    const thickness = sigmaBottom - sigmaTop;
    const logThickness = k === 0 ? 0 : Math.log(sigmaBottom / sigmaTop);
    const logDepth = 1 - (sigmaTop / thickness) * logThickness;
    const sigma = sigmaBottom * Math.exp(-logDepth);
    return { sigma, logSigma: Math.log(sigma), sigmaTop, sigmaBottom, thickness, logThickness, logDepth };
  });
}

/** The standard atmosphere over ground at sea level, up to its isothermal stratosphere. */
export function standardTemperatureK(sigma: number): number {
  return Math.max(216.65, 288.15 * sigma ** LAPSE_POWER);
}

/** How much warmer the standard atmosphere is at this level for each unit of ln(surface pressure). */
export function standardWarmingK({ sigma }: Level): number {
  // A wide difference rounds off the kink at the tropopause, whose real height varies.
  const logSpan = 0.5;
  return (
    (standardTemperatureK(sigma * Math.exp(logSpan / 2)) - standardTemperatureK(sigma / Math.exp(logSpan / 2))) /
    logSpan
  );
}
