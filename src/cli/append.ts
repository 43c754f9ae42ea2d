import type { Command } from "commander";
import type { AppendReport } from "../archive/append.js";
import { runArchiveCommand, splitPaths, withArchiveOptions, withJoinOptions } from "./archive-options.js";
import { describeWrite } from "./describe-write.js";

function describe(report: AppendReport): string {
  const counts = `${report.appended} times were appended, and ${report.alreadyPresent} were already there.`;
  return report.appended > 0 ? `${describeWrite(report)}\n${counts}` : counts;
}

export function addAppend(program: Command): void {
  withArchiveOptions(withJoinOptions(program.command("append")))
    .description("add later times to a Zarr store")
    .usage("[options] <data...> <store>")
    .argument("<paths...>", "the data, and then the store")
    .action(async (paths: string[], _: object, command: Command) => {
      const { append } = await import("../archive/append.js");
      await runArchiveCommand(command, (options) => append(...splitPaths(paths), options), describe);
    });
}
