import type { Command } from "commander";
import type { RechunkOptions, RechunkReport } from "../archive/rechunk.js";
import { InputError } from "../core/errors.js";
import { formatBytes } from "../core/sizes.js";
import { runArchiveCommand, withJoinOptions, withLayoutOptions, withPartOptions } from "./archive-options.js";
import { describeWrite } from "./describe-write.js";

function describe(report: RechunkReport): string {
  const { sample, verified, backup } = report;
  return [
    describeWrite(report),
    sample &&
      `A sample of ${formatBytes(sample.bytes)} passed, and suggests ${formatBytes(sample.estimatedStoredBytes)} in all.`,
    verified && "It was read back, and equals the source.",
    backup && `The old store is at ${backup}.`,
  ]
    .filter(Boolean)
    .join("\n");
}

export function addRechunk(program: Command): void {
  const command = program
    .command("rechunk")
    .description("copy an array or a group to other chunks, within a memory limit")
    .option("--input <data>", "the store or array to read")
    .option("--output <store>", "the new store (with --swap, by default beside the input)")
    .option("--summary <file>", "for the JSON summary (default: the output's name and .rechunk.json)")
    .option("--sample", "try a slice first")
    .option("--swap", "put the result in the input's place, and keep a backup")
    .option("--backup <store>", "where --swap moves the input (default: its name and .backup)");
  withPartOptions(withLayoutOptions(withJoinOptions(command))).action(async () => {
    const { rechunk } = await import("../archive/rechunk.js");
    const work = (given: RechunkOptions & { input?: string; output?: string }): Promise<RechunkReport> => {
      const { input, output = given.swap ? input?.replace(/\/*$/, ".rechunked") : undefined, ...options } = given;
      if (!input || !output) throw new InputError("rechunk needs --input and --output.");
      return rechunk(input, output, options);
    };
    await runArchiveCommand(command, work, describe);
  });
}
