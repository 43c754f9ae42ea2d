import { addMembers, type Sums } from "../ensemble/moments.js";
import { areaMean, latitudesDeg, type LatLonGrid } from "../grids/latlon.js";
import type { Atmosphere } from "../models/atmosphere/atmosphere.js";
import { diagnose, type Diagnostic } from "../models/atmosphere/diagnostics.js";
import type { Scratch } from "./scratch.js";

/** The state of the whole ensemble at one output time. Drifts are those of the member that drifted most. */
export interface Metrics {
  time: string;
  hours: number;
  /** How many members have reached this time. */
  members: number;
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
  /** Area means since the start, averaged over members. */
  rainMm: number;
  evaporationMm: number;
  waterChangeMm: number;
  /** Spent on stepping up to this time, by all members. */
  computeSeconds: number;
}

const MEANS = ["sp", "energy", "tcwv", "tp", "evap"] as const;
type Means = Record<(typeof MEANS)[number], number[]>;

/** Rows are summed on the device, and weighted in float64. */
async function areaMeans(atmosphere: Atmosphere): Promise<Means> {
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

const farthest = (values: number[]): number =>
  values.reduce((most, value) => (Math.abs(value) > Math.abs(most) ? value : most));

/** Gathers metrics as batches pass each output time. */
export class MetricsLog {
  readonly byTime: Metrics[] = [];
  readonly #grid: LatLonGrid;
  readonly #scratch: Scratch;
  #atStart: Means | undefined;
  /** Convergence is judged against the mean of the members before this one. */
  compareFromMember = 0;

  constructor(grid: LatLonGrid, scratch: Scratch) {
    this.#grid = grid;
    this.#scratch = scratch;
  }

  async record(atmosphere: Atmosphere, index: number, time: string, computeSeconds: number): Promise<void> {
    const means = await areaMeans(atmosphere);
    if (index === 0) this.#atStart = means;
    const [atStart, before] = [this.#atStart!, this.byTime[index]];
    const members = (before?.members ?? 0) + atmosphere.state.members;
    const drift = (name: keyof Means, worst = 0): number =>
      farthest([worst, ...means[name].map((value, at) => value / atStart[name][at]! - 1)]);
    const change = (name: keyof Means, mean = 0): number =>
      means[name].reduce((sum, value, at) => sum + value - atStart[name][at]!, mean * (before?.members ?? 0)) / members;
    this.byTime[index] = {
      time,
      hours: atmosphere.seconds / 3600,
      members,
      greatestWindMs: Math.max(before?.greatestWindMs ?? 0, await extreme(atmosphere, "greatestWind", "max")),
      leastPressureHpa: Math.min(before?.leastPressureHpa ?? Infinity, (await extreme(atmosphere, "msl", "min")) / 100),
      ...(await this.#spread(atmosphere, index)),
      massDrift: drift("sp", before?.massDrift),
      energyDrift: drift("energy", before?.energyDrift),
      rainMm: change("tp", before?.rainMm),
      evaporationMm: change("evap", before?.evaporationMm),
      waterChangeMm: change("tcwv", before?.waterChangeMm),
      computeSeconds: (before?.computeSeconds ?? 0) + computeSeconds,
    };
  }

  async #spread(atmosphere: Atmosphere, index: number): Promise<Pick<Metrics, "spreadM" | "convergence">> {
    const { firstMember } = atmosphere.options;
    const [key, earlierKey] = [`monitor-${index}`, `monitor-earlier-${index}`];
    const before = await this.#scratch.load(key, firstMember);
    using heights = diagnose(atmosphere, "gh", [500]);
    const now = await addMembers(heights, before);
    await this.#scratch.save(key, now);

    let earlier: Sums | undefined;
    const leading = this.compareFromMember - firstMember;
    if (leading < 0) earlier = await this.#scratch.load(earlierKey, this.compareFromMember);
    else if (leading === 0) earlier = before;
    else if (leading < atmosphere.state.members) {
      using first = heights.slice({ member: { stop: leading } });
      earlier = await addMembers(first, before);
    }
    if (earlier) await this.#scratch.save(earlierKey, earlier);

    const rootMeanSquare = (valueAt: (cell: number) => number): number =>
      Math.sqrt(areaMean(latitudesDeg(this.#grid), this.#grid.columns, (cell) => valueAt(cell) ** 2));
    const spreadM = rootMeanSquare((cell) => now.spread[cell]!);
    return {
      spreadM,
      convergence:
        earlier && spreadM > 0 ? rootMeanSquare((cell) => now.mean[cell]! - earlier.mean[cell]!) / spreadM : null,
    };
  }
}
