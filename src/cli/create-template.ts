import type { Command } from "commander";
import { runArchiveCommand, splitPaths, withJoinOptions, withLayoutOptions } from "./archive-options.js";
import { describeWrite } from "./describe-write.js";

export function addCreateTemplate(program: Command): void {
  withLayoutOptions(withJoinOptions(program.command("create-template")))
    .description("lay out a Zarr store like a sample, for write-region to fill")
    .usage("[options] <sample...> <store>")
    .argument("<paths...>", "the sample, and then the store")
    .option("--global-start <time>", "the first time, like 2020-01-01")
    .option("--global-end <time>", "the last time, like 2020-12-31T18:00")
    .option("--freq <step>", "like 30min, 6h, 1D or 1MS (default: the sample's)")
    .action(async (paths: string[], _: object, command: Command) => {
      const { createTemplate } = await import("../archive/template.js");
      await runArchiveCommand(command, (options) => createTemplate(...splitPaths(paths), options), describeWrite);
    });
}
