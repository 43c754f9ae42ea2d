import type { JobOptions } from "../core/progress.js";
import type { Experiment } from "./experiment.js";
import type { CommonSummary } from "./summary.js";

export const OUTPUT_FORMATS = ["zarr", "netcdf"] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

export const ENDINGS: Record<OutputFormat, string> = { zarr: ".zarr", netcdf: ".nc" };

export const exportPathOf = (out: string, format: OutputFormat): string => out.replace(/[\\/]+$/, "") + ENDINGS[format];

/** What may be replaced. */
export interface Replacing {
  /** Any output of that kind, but for the `inputs`. */
  overwrite: boolean;
  inputs: readonly string[];
  /** That run's own output. */
  earlier?: CommonSummary | undefined;
}

/** The main store of the run in the folder X, as X.nc or X.zarr beside it. */
export interface Export {
  /** Refuses to replace what must stay. */
  check(experiment: Experiment, replacing: Replacing): Promise<void>;
  /** After `check`. */
  remove(): Promise<void>;
  /** After `check`, from a store that is complete. */
  write(job: JobOptions): Promise<void>;
}
