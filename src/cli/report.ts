import type { Command } from "commander";
import { formatBytes } from "../core/sizes.js";
import { printResult } from "./print.js";
import { ProgressDisplay } from "./progress.js";

export function addReport(program: Command): void {
  program
    .command("report")
    .description("make a run's report.html again")
    .argument("<run>", "the run's folder")
    .option("--truth <data...>", "analyses of the forecast's times, to add scores")
    .action(async (run: string, { truth }: { truth?: string[] }, command: Command) => {
      const { remakeReport } = await import("../report/saved-run.node.js");
      using display = new ProgressDisplay();
      const result = await remakeReport(run, { truth, onProgress: display.update });
      display[Symbol.dispose]();
      printResult(command, result, ({ path, bytes }) => `Written to ${path} (${formatBytes(bytes)})`);
    });
}
