import type { Command } from "commander";
import { runArchiveCommand, splitPaths, withArchiveOptions, withJoinOptions } from "./archive-options.js";
import { describeWrite } from "./describe-write.js";

export function addWriteRegion(program: Command): void {
  withArchiveOptions(withJoinOptions(program.command("write-region")))
    .description("write data into its place in a Zarr store, beside other writers")
    .usage("[options] <data...> <store>")
    .argument("<paths...>", "the data, and then the store")
    .option("--region <ranges>", "like time=0:24 (default: where the data's coordinates are)")
    .action(async (paths: string[], _: object, command: Command) => {
      const { writeRegion } = await import("../archive/write-region.js");
      await runArchiveCommand(command, (options) => writeRegion(...splitPaths(paths), options), describeWrite);
    });
}
