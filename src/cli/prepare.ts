import type { Command } from "commander";
import { formatSeconds } from "../core/sizes.js";
import type { PreparedArray, PrepareReport } from "../prepare/training/prepare.js";
import { runArchiveCommand } from "./archive-options.js";
import { formatTable } from "./print.js";

function rowOf({ name, shape, invariant, statistics }: PreparedArray): string[] {
  const figure = (value?: number | number[]): string =>
    Array.isArray(value) ? "by level" : (value?.toPrecision(5) ?? "-");
  const sample = `${shape.join(" x ") || "1"}${invariant ? " (invariant)" : ""}`;
  return [name, sample, statistics?.scaling ?? "-", figure(statistics?.mean), figure(statistics?.std)];
}

function describe({ arrays, splits, pieces, written, complete, output, seconds }: PrepareReport): string {
  const outcome = written.length > 0 ? `Wrote ${written.join(", ")} to ${output}` : `Found ${output} up to date`;
  return [
    formatTable([["array", "sample", "scaling", "mean", "std"], ...arrays.map(rowOf)]),
    ...splits.map(({ name, years, samples }) => `${name}: ${samples} samples, ${years[0]} to ${years.at(-1)}`),
    `Pieces: ${pieces.computed} computed and ${pieces.cached} cached, of ${pieces.total}.`,
    complete ? `${outcome} in ${formatSeconds(seconds)}.` : "A run without --dry-run and --rank writes the set.",
  ].join("\n");
}

export function addPrepare(program: Command): void {
  program
    .command("prepare")
    .description("make a training set: regridded, derived, split by year and scaled")
    .argument("<config>", "in YAML or JSON")
    .option("--out <folder>", "for the set (default: the configuration's)")
    .option("--cache <folder>", "for weights and stages (default: cache in the set's folder)")
    .option("--max-mem <size>", "for data in memory (default: 2GB)")
    .option("--rank <I>", "compute only this share of the cached pieces, from 0")
    .option("--ranks <N>", "how many shares there are")
    .option("--overwrite", "replace a set that came from other inputs or options")
    .option("--dry-run", "check and plan, and write nothing but weights")
    .action(async (config: string, _: object, command: Command) => {
      const { prepare } = await import("../prepare/training/prepare.js");
      await runArchiveCommand(command, (options) => prepare(config, options), describe);
    });
}
