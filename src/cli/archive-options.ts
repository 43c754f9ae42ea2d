import { InvalidArgumentError, type Command } from "commander";
import type { WriteReport } from "../archive/report.js";
import { withSchedulerRank } from "../cluster/rank.js";
import { InputError } from "../core/errors.js";
import type { JobOptions } from "../core/progress.js";
import { printResult } from "./print.js";
import { ProgressDisplay, withInterrupt } from "./progress.js";

export const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

function attribute(text: string, earlier: object = {}): object {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError("Write it like title=ERA5.");
  return { ...earlier, [name]: value };
}

function withVariableOptions(command: Command): Command {
  return command
    .option("--variables <names>", "only these variables, such as t,u,v", repeated)
    .option("--exclude <names>", "all variables but these", repeated);
}

export function withFileFilters(command: Command): Command {
  return withVariableOptions(command)
    .option("--ext <extensions>", "only files with these, such as .nc,.nc4", repeated)
    .option("--pattern <glob>", 'only files whose names match, such as "tas_*"');
}

export function withCommitOptions(command: Command): Command {
  return command
    .option("--branch <name>", "of an Icechunk repository (default: main)")
    .option("--message <text>", "for the commit to an Icechunk repository");
}

export function withJoinOptions(command: Command): Command {
  return command.option("--along <name>", "join the files along a new dimension, such as their scalar time");
}

/** The flags of every command that reads or writes an archive. */
export function withArchiveOptions(command: Command): Command {
  return withCommitOptions(withVariableOptions(command))
    .option("--config <file>", "options in YAML or JSON, which ISOTACH_* variables and flags override")
    .option("--max-mem <size>", "for data in memory (default: 2GB)")
    .option("--out-of-range <action>", "error (the default), warn or ignore, for values that the packing cannot hold")
    .option("--missing-chunks <action>", "fill (the default) or error, for absent chunks of the source")
    .option("--retries-on-missing <count>", "write absent chunks again, up to this many times")
    .option("--temp <folder>", "for temporary stores");
}

/** The flags of the commands that lay out new arrays. */
export function withLayoutOptions(command: Command): Command {
  return withArchiveOptions(command)
    .option("--chunks <lengths>", "by name, like time=100,lat=50, or in order; -1 is a whole dimension")
    .option("--shards <lengths>", "chunks that are stored together, in the same form (Zarr 3)")
    .option("--access-pattern <pattern>", "plan the chunks: temporal, spatial or balanced")
    .option("--chunk-size <size>", "what planned chunks aim at (default: 8MB)")
    .option("--compression <codec>", "like blosc:zstd:3, zstd:5, gzip:4 or none")
    .option("--zarr-format <format>", "2 or 3")
    .option("--pack-bits <bits>", "store integers of 8, 16 or 32 bits")
    .option("--pack-range <ranges>", "like t=180:340,q=0:0.05")
    .option("--pack-margin <share>", "added to a range that is found in the data (default: 0.05)")
    .option("--attrs <name=value>", "an attribute to add; may be repeated", attribute)
    .option("--overwrite", "replace an existing store")
    .option("--dry-run", "show the plan, and write nothing");
}

export function withRankOptions(command: Command): Command {
  return command
    .option("--rank <I>", "write only this part, from 0 (default: the scheduler's task index)")
    .option("--ranks <N>", "how many parts there are")
    .option("--setup-only", "only ready the output for the parts; with --overwrite, clear it")
    .option("--finish", "only complete the output, or name the ranks that are missing");
}

export function withPartOptions(command: Command): Command {
  return withRankOptions(command.option("--select <ranges>", "only these indices, like time=0:24"));
}

/** The last path of a command line is the output. */
export function splitPaths(paths: string[]): [inputs: string[], output: string] {
  if (paths.length < 2) throw new InputError("Name the input and then the output.");
  return [paths.slice(0, -1), paths.at(-1)!];
}

/** Runs the library with the options of a file, the environment and the flags, and prints its report. */
export async function runArchiveCommand<Report extends object>(
  command: Command,
  work: (options: JobOptions & Record<string, unknown>) => Promise<Report>,
  describe: (report: Report) => string,
): Promise<Report> {
  const { configured } = await import("../archive/configuration.js");
  const has = (flag: string): boolean => command.options.some(({ long }) => long === flag);
  const options = has("--config") ? await configured(command.opts(), { laysOut: has("--chunks") }) : command.opts();
  using display = new ProgressDisplay();
  const report = await withInterrupt((signal) =>
    work({ ...withSchedulerRank(options), signal, onProgress: display.update }),
  );
  for (const warning of (report as Partial<WriteReport>).warnings ?? []) display.note(`warning: ${warning}`);
  printResult(command, report, describe);
  return report;
}
