import { spacingM } from "../../grids/latlon.js";
import { estimateLengthKm, estimateVariance, screen } from "./checks.js";
import { siteAt, type Covariance, type Departure } from "./covariance.js";
import { optimalInterpolation, type Surface } from "./interpolate.js";
import { mergeNeighbours } from "./merge.js";
import type { Filling, Observation, Observed, Rejection, Tally } from "./observation.js";
import { stencilAt, type Stencil } from "./stencil.js";

/** Standard deviations in Pa, K, m/s or kg/m², and the length over which the background's errors are alike. */
export interface ErrorSettings {
  observationError?: number;
  backgroundError?: number;
  lengthKm?: number;
}

/** An observation's error includes what it sees and the grid cannot. Pressure's errors are alike at all heights. */
const USUAL: Record<Observed, Required<ErrorSettings> & { heightM: number }> = {
  pressure: { observationError: 70, backgroundError: 120, lengthKm: 250, heightM: Infinity },
  temperature: { observationError: 1.2, backgroundError: 2, lengthKm: 150, heightM: 800 },
  wind: { observationError: 1.8, backgroundError: 2, lengthKm: 150, heightM: 800 },
  precipitableWater: { observationError: 3, backgroundError: 3, lengthKm: 100, heightM: Infinity },
};

/** Compares an observation with the background, or says why it cannot be compared. */
export type Comparison = (
  observation: Observation,
  stencil: Stencil,
) => { values: number[]; heightM: number; addedVariance: number } | Rejection;

/** What fusion did with one quantity. */
export interface QuantityReport {
  /** Reports within the time window, or a satellite's pixels. */
  offered: number;
  /** Stations, or boxes of pixels, that corrected the state. */
  used: number;
  /** How many were left out, by the reason. */
  rejected: Partial<Record<Rejection, number>>;
  /** The first 100 stations that were left out. */
  rejectedStations: { station: string; reason: Rejection }[];
  /** How many lacked a value that was then filled in, by the way of it. */
  filled: Partial<Record<Filling, number>>;
  /** As given or estimated, in the quantity's units and in km. Null, like the two below, if nothing was used. */
  errors: { observationError: number; backgroundError: number; lengthKm: number } | null;
  /** The root mean square departure of what was used, before the interpolation, in the quantity's units. */
  rmsBefore: number | null;
  /** The same after it. */
  rmsAfter: number | null;
}

export interface AnalysisJob extends Surface {
  quantity: Observed;
  observations: readonly Observation[];
  compare: Comparison;
  settings: ErrorSettings;
  tally: Tally;
}

function departuresOf({ observations, grid, compare, tally }: AnalysisJob, error: number): Departure[] {
  return observations.flatMap((observation) => {
    const { station, lat, lon } = observation;
    const stencil = stencilAt(grid, observation);
    const found = stencil ? compare(observation, stencil) : "outside";
    if (typeof found === "string") return (tally.reject(found, stencil && station), []);
    return {
      ...siteAt(lat, lon, found.heightM),
      station,
      values: found.values,
      variance: error ** 2 + found.addedVariance,
    };
  });
}

function rootMeanSquare(values: readonly number[]): number | null {
  return values.length === 0 ? null : Math.sqrt(values.reduce((sum, value) => sum + value ** 2, 0) / values.length);
}

/** Screens observations of one quantity, and interpolates their departures. No increments if none is left. */
export function analyse(job: AnalysisJob): { increments?: Float64Array[]; report: QuantityReport } {
  const { quantity, settings, grid, tally } = job;
  const usual = USUAL[quantity];
  const observationError = settings.observationError ?? usual.observationError;
  const departures = departuresOf(job, observationError);
  // A grid cannot hold a correction that is narrower than its cells.
  const leastKm = spacingM(grid) / 1000;
  const first: Covariance = {
    variance: settings.backgroundError
      ? settings.backgroundError ** 2
      : estimateVariance(departures, usual.backgroundError ** 2),
    lengthKm: Math.max(leastKm, settings.lengthKm ?? usual.lengthKm),
    heightM: usual.heightM,
  };
  const fitted = (to: readonly Departure[]): Covariance =>
    settings.lengthKm ? first : { ...first, lengthKm: estimateLengthKm(to, first, leastKm) };
  const used = screen(departures, fitted(departures), tally);
  const covariance = fitted(used);
  const merged = mergeNeighbours(used, covariance.lengthKm / 2, covariance.heightM / 2);
  const increments = used.length > 0 ? optimalInterpolation(merged, covariance, job) : undefined;

  const remaining = used.flatMap((one) => {
    const stencil = stencilAt(grid, one)!;
    return one.values.map((value, part) => value - stencil((cell) => increments![part]![cell]!));
  });
  const { offered, rejected, rejectedStations, filled } = tally;
  const errors = { observationError, backgroundError: Math.sqrt(covariance.variance), lengthKm: covariance.lengthKm };
  const fit = { rmsBefore: rootMeanSquare(used.flatMap(({ values }) => values)), rmsAfter: rootMeanSquare(remaining) };
  return {
    increments,
    report: {
      offered,
      used: used.length,
      rejected,
      rejectedStations,
      filled,
      errors: increments ? errors : null,
      ...fit,
    },
  };
}
