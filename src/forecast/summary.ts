import type { AdapterDescription } from "../gpu/adapter.js";
import type { LatLonGrid } from "../grids/latlon.js";
import type { ForecastConfig } from "./config.js";
import type { RunStatus } from "./field-store.js";
import type { Fingerprint } from "./fingerprint.js";
import type { Metrics } from "./metrics.js";
import type { NestRecord } from "./refinement.js";
import type { Scenario } from "./scenario.js";

export const SUMMARY_FILE = "summary.json";

/** Wall-clock seconds. */
export interface Timings {
  /** Reading the input, interpolating it and filtering it. */
  prepareSeconds: number;
  /** Stepping alone, for all members and their nests. */
  stepSeconds: number;
  detectSeconds: number;
  /** Diagnostics, statistics, and waiting for the disk. */
  outputSeconds: number;
  totalSeconds: number;
}

/** What a run did: the content of summary.json. */
export interface RunSummary {
  formatVersion: number;
  status: RunStatus;
  /** Why it failed. */
  error?: string;
  packageVersion: string;
  /** With every default filled in. As a file, it repeats the run. */
  configuration: ForecastConfig;
  inputs: Fingerprint[];
  adapter: AdapterDescription;
  grid: LatLonGrid & { levels: number };
  /** The model's step. */
  timeStepSeconds: number;
  processes: readonly string[];
  /** What drove a region's edges. Null on the globe. */
  boundaries: NonNullable<Scenario["boundaries"]> | null;
  surface: Scenario["surface"];
  /** What the observations did to the start. Absent without them. */
  observations?: Scenario["observations"];
  /** How many have finished. */
  members: number;
  batches: number;
  /** Null unless the run was asked to converge. */
  converged: boolean | null;
  peakGpuBytes: number;
  nests: NestRecord[];
  warnings: string[];
  timings: Timings;
  metrics: Metrics[];
}
