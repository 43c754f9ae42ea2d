import type { Command } from "commander";
import type { ReferencesReport } from "../archive/references/refs.js";
import { formatBytes } from "../core/sizes.js";
import { runArchiveCommand, withCommitOptions, withFileFilters, withRankOptions } from "./archive-options.js";
import { describeRanks } from "./describe-write.js";
import { formatTable } from "./print.js";

function describe({ sets, dryRun, missingRanks }: ReferencesReport): string {
  if (sets.length === 0) return missingRanks ? describeRanks(missingRanks) : "This rank is done.";
  const rows = sets.map(({ output, files, variables, references, inlineBytes }) => [
    output,
    ...[files.length, variables.length, references].map(String),
    formatBytes(inlineBytes),
  ]);
  return formatTable([[dryRun ? "would write" : "wrote", "files", "variables", "references", "inline"], ...rows]);
}

export function addRefs(program: Command): void {
  withRankOptions(withCommitOptions(withFileFilters(program.command("refs"))))
    .description("write Kerchunk or Icechunk references to NetCDF and GRIB files")
    .argument("<data...>", "files, folders or globs")
    .option("--out <set>", "one combined set: a .json, .parq or .icechunk (default: a sidecar for each file)")
    .option("--format <format>", "json, parquet or icechunk")
    .option("--relative", "name the files by their paths from the set")
    .option("--remote-url <url>", "also write a copy that looks for the files here")
    .option("--remote-root <folder>", "what that URL stands for (default: the folder of the files)")
    .option("--overwrite", "replace existing sets")
    .option("--dry-run", "show what would be written")
    .action(async (data: string[], _: object, command: Command) => {
      const { writeReferences } = await import("../archive/references/refs.js");
      await runArchiveCommand(command, (options) => writeReferences(data, options), describe);
    });
}
