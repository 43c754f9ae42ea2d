import { areaMean, latitudesDeg, type LatLonGrid } from "../grids/latlon.js";
import { spreadOf } from "../ensemble/moments.js";
import type { Atmosphere } from "../models/atmosphere/atmosphere.js";
import { diagnose, type Diagnostic } from "../models/atmosphere/diagnostics.js";
import type { BatchOutput, WatchedSums } from "../runs/experiment.js";
import type { CommonMetrics } from "../runs/summary.js";
import type { Extent, Tally } from "../runs/tally.js";

/** The field whose spread and convergence the metrics give: 500 hPa height. */
export const WATCHED_FIELD = "watched_height";

/** The state of the whole ensemble at one output time. Drifts are those of the member that drifted most. */
export interface Metrics extends CommonMetrics {
  /** ISO 8601 UTC. */
  time: string;
  /** At any level. */
  greatestWindMs: number;
  /** At sea level. */
  leastPressureHpa: number;
  /** Of 500 hPa height, as an area-weighted root mean square. */
  spreadM: number;
  /** How far the last members moved the mean 500 hPa height, as a share of its spread. Null without spread. */
  convergence: number | null;
  /** The change in the air's mass since the start, as a share. In a region, air also crosses the boundary. */
  massDrift: number;
  /** The same for the sum of enthalpy and latent, kinetic and potential energy. */
  energyDrift: number;
  /** The mean over area and members, since the start. */
  rainMm: number;
  /** The mean over area and members, since the start. */
  evaporationMm: number;
  /** Of the water in the air: the mean over area and members, since the start. */
  waterChangeMm: number;
}

const MEANS = ["sp", "energy", "tcwv", "tp", "evap"] as const;
/** Of each member. */
export type Means = Record<(typeof MEANS)[number], number[]>;

/** Rows are summed on the device, and weighted in float64. */
export async function areaMeans(atmosphere: Atmosphere): Promise<Means> {
  const { mesh, members } = atmosphere.state;
  const means: Partial<Means> = {};
  for (const name of MEANS) {
    using field = diagnose(atmosphere, name);
    using alongRows = field.mean("lon");
    const rows = await alongRows.read();
    means[name] = Array.from({ length: members }, (_, member) =>
      areaMean(latitudesDeg(mesh.grid), 1, (row) => rows[member * mesh.grid.rows + row]!),
    );
  }
  return means as Means;
}

async function extreme(atmosphere: Atmosphere, name: Diagnostic, kind: "min" | "max"): Promise<number> {
  using field = diagnose(atmosphere, name);
  using reduced = field[kind]();
  return (await reduced.read())[0]!;
}

/** Gives a batch's part in the metrics of an output time. */
export async function tallyMetrics(atmosphere: Atmosphere, atStart: Means, output: BatchOutput): Promise<void> {
  const means = await areaMeans(atmosphere);
  for (const name of ["sp", "energy"] as const)
    output.tally(
      name,
      means[name].map((value, member) => value / atStart[name][member]! - 1),
    );
  for (const name of ["tp", "evap", "tcwv"] as const)
    output.tally(
      name,
      means[name].map((value, member) => value - atStart[name][member]!),
    );
  output.tally("windMs", [await extreme(atmosphere, "greatestWind", "max")]);
  output.tally("pressureHpa", [(await extreme(atmosphere, "msl", "min")) / 100]);
  using heights = diagnose(atmosphere, "gh", [500]);
  await output.add(WATCHED_FIELD, heights);
}

export function describeTally({ values: { windMs, pressureHpa } }: Tally): string {
  return `wind ${windMs!.greatest.toFixed(0)} m/s, low ${pressureHpa!.least.toFixed(0)} hPa`;
}

export function metricsOf(
  grid: LatLonGrid,
  { members, values }: Tally,
  { all, latest }: WatchedSums,
): Omit<Metrics, keyof CommonMetrics | "time"> {
  const farthest = ({ least, greatest }: Extent): number => (-least > greatest ? least : greatest);
  const rootMeanSquare = (valueAt: (cell: number) => number): number =>
    Math.sqrt(areaMean(latitudesDeg(grid), grid.columns, (cell) => valueAt(cell) ** 2));
  const spread = spreadOf(all);
  const spreadM = rootMeanSquare((cell) => spread[cell]!);
  const pull =
    latest &&
    (rootMeanSquare((cell) => latest.mean[cell]! - all.mean[cell]!) * latest.count) / (all.count - latest.count);
  return {
    greatestWindMs: values.windMs!.greatest,
    leastPressureHpa: values.pressureHpa!.least,
    spreadM,
    convergence: pull !== undefined && Number.isFinite(pull / spreadM) ? pull / spreadM : null,
    massDrift: farthest(values.sp!),
    energyDrift: farthest(values.energy!),
    rainMm: values.tp!.sum / members,
    evaporationMm: values.evap!.sum / members,
    waterChangeMm: values.tcwv!.sum / members,
  };
}
