import * as z from "zod";
import { InputError } from "../core/errors.js";
import { count, numeric, switchable } from "../core/schemas.js";

export const MAX_RANKS = 100_000;
const MAX_DEVICES = 64;

/** How a run is carried out. None of it changes a member, so a resumed run may have other values. */
export const RUN_OPTIONS = {
  /** In bytes, or like `"4GiB"`. */
  maxGpuMem: z.union([z.string(), z.number()]).optional(),
  /** `"hardware"`, `"software"`, or part of a name. */
  adapter: z.string().optional(),
  /** `"all"`, or adapters' names: one process for each. */
  devices: z.union([z.string().min(1), z.array(z.string().min(1)).min(1).max(MAX_DEVICES)]).optional(),
  /** How often the run is saved. False saves none on the way. */
  checkpoints: switchable(
    z.strictObject({
      /** Of the wall clock. Default: a minute, or longer where that is needed to keep their cost small. */
      everySeconds: numeric(z.number().min(0)).optional(),
    }),
  ),
  /** The share of the members that may blow up and be left out. */
  maxFailedShare: numeric(z.number().min(0).max(1)).default(0.1),
  /** The run's folder. Without one, the library keeps the run in memory. */
  out: z
    .string()
    .min(1)
    .refine(
      (path) => !/^[a-z][\w+.-]+:\/\//i.test(path),
      "needs a folder on a disk, not a URL. Copy the finished run with isotach convert",
    )
    .optional(),
  /** Replaces an earlier run in `out`. */
  overwrite: z.boolean().default(false),
  /** Goes on with the run in `out`, or starts it if there is none. */
  resume: z.boolean().default(false),
  /** Like `resume`, and there may be more members than before. */
  extend: z.boolean().default(false),
  /** Lays the folder out, and runs no member. */
  setupOnly: z.boolean().default(false),
  /** This process's share of the members, from 0. */
  rank: count(0, MAX_RANKS).optional(),
  /** How many processes share the members. */
  ranks: count(1, MAX_RANKS).optional(),
};

export type RunSettings = z.output<z.ZodObject<typeof RUN_OPTIONS>>;
const RUN_OPTION_NAMES = Object.keys(RUN_OPTIONS);

/** A configuration without them. */
export function withoutRunOptions(configuration: object): Record<string, unknown> {
  return Object.fromEntries(Object.entries(configuration).filter(([key]) => !RUN_OPTION_NAMES.includes(key)));
}

/** Those that a summary's configuration keeps, as they would be given. */
export function lastingOptions({ maxGpuMem, adapter, checkpoints, maxFailedShare, out }: RunSettings): object {
  return { maxGpuMem, adapter, checkpoints: checkpoints ?? false, maxFailedShare, out, overwrite: false };
}

export function checkRunSettings(settings: RunSettings, converges: boolean): void {
  const { rank, ranks, setupOnly, devices, adapter, out } = settings;
  if (rank === undefined ? ranks !== undefined && !setupOnly : !(rank < (ranks ?? 0)))
    throw new InputError("--rank I and --ranks N go together, and I runs from 0 to N - 1.");
  if (setupOnly && rank !== undefined) throw new InputError("--setup-only is for all ranks at once. Leave --rank out.");
  if (devices !== undefined && adapter !== undefined) throw new InputError("Give either --devices or --adapter.");
  if (converges && (ranks !== undefined || devices !== undefined || settings.extend)) {
    throw new InputError(
      "With convergence one process decides how many members run, so it takes no --ranks, --devices or --extend.",
    );
  }
  const onDisk = (["resume", "extend", "setupOnly", "ranks", "devices"] as const).find((key) => settings[key]);
  if (onDisk && out === undefined) throw new InputError(`With ${onDisk}, name the run's folder with --out.`);
}
