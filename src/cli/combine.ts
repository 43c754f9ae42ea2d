import type { Command } from "commander";
import type { CombineOptions } from "../forecast/forecast.js";
import { describeRun } from "./describe-run.js";
import { printResult } from "./print.js";
import { ProgressDisplay, withInterrupt } from "./progress.js";

export function addCombine(program: Command): void {
  program
    .command("combine")
    .description("finish a forecast that ranks have run: statistics, events, summary and page")
    .argument("<run>", "the run's folder")
    .option("--max-failed-share <share>", "of the members, that may have blown up (default: as it was set up)")
    .option("--adapter <name>", "for quantiles: hardware, software, or part of a name")
    .action(async (out: string, flags: CombineOptions, command: Command) => {
      const { combine } = await import("../report/forecast.js");
      using display = new ProgressDisplay();
      const onWarning = (message: string): void => display.note(`warning: ${message}`);
      const run = await withInterrupt((signal) =>
        combine(out, { ...flags, signal, onWarning, onProgress: display.update }),
      );
      display[Symbol.dispose]();
      printResult(command, run.summary, () => describeRun(run));
    });
}
