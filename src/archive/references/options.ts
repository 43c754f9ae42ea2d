import * as z from "zod";
import type { JobOptions } from "../../core/progress.js";
import type { StoreOptions } from "../../stores/options.js";
import { COMMON, flag, RANKS, type CommitOptions, type RankOptions, type Settings } from "../options.js";
import { FILE_FILTERS, type FileFilters } from "./files.js";

/** Options of {@link writeReferences}. */
export interface ReferencesOptions extends JobOptions, StoreOptions, FileFilters, CommitOptions, RankOptions {
  /** One set for all the files, joined in time. Without it, each file gets a sidecar. */
  out?: string;
  /** Default: what the name of `out` says, else JSON. */
  format?: "json" | "parquet" | "icechunk";
  /** Only these variables, with their coordinates. */
  variables?: string | readonly string[];
  /** All variables but these. */
  exclude?: string | readonly string[];
  /** Names the files by their paths from the set, so that both can be moved together. */
  relative?: boolean;
  /** Also writes a copy of each set, with `.remote` in its name, that looks for the files under this URL. */
  remoteUrl?: string;
  /** The folder that `remoteUrl` stands for. Default: the deepest that holds all the files. */
  remoteRoot?: string;
  /** Replaces existing sets, and nothing else. */
  overwrite?: boolean;
  /** Reports, and writes nothing. */
  dryRun?: boolean;
}

/** What {@link writeReferences} wrote, or in a dry run what it would. */
export interface ReferencesReport {
  /** If so, nothing was written. */
  dryRun: boolean;
  /** `references` counts the chunks that lie in files, and `inlineBytes` is the size of those held in the set. */
  sets: { output: string; files: string[]; variables: string[]; references: number; inlineBytes: number }[];
  /** What is no error, and may be unexpected. */
  warnings: string[];
  /** With `ranks` and no `rank`: those that have files left to do. */
  missingRanks?: number[];
  /** With `missingRanks`: whether every set has been written. */
  complete?: boolean;
}

const text = z.string().min(1).optional();
export const REFS = {
  ...COMMON,
  ...FILE_FILTERS,
  ...RANKS,
  out: text,
  format: z.enum(["json", "parquet", "icechunk"]).optional(),
  relative: flag.default(false),
  remoteUrl: z
    .string()
    .regex(/^(https?|s3|gs):\/\/./, "it must start with http://, https://, s3:// or gs://")
    .optional(),
  remoteRoot: text,
  overwrite: flag.default(false),
  dryRun: flag.default(false),
};

export type RefsSettings = Settings<typeof REFS>;
