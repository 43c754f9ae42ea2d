import type { Command } from "commander";
import { InputError } from "../core/errors.js";
import { formatBytes } from "../core/sizes.js";
import { printResult } from "./print.js";
import { ProgressDisplay, withInterrupt } from "./progress.js";
import { withServeOptions, type ServeFlags } from "./serve-options.js";

async function act(run: string, flags: ServeFlags & { truth?: string[] }, command: Command): Promise<void> {
  const { truth, serve, port, host } = flags;
  const { followRun, remakeReport } = await import("../report/saved-run.node.js");
  using display = new ProgressDisplay();
  if (serve) {
    if (truth) throw new InputError("A page that follows a run has no scores. Give either --truth or --serve.");
    const onServe = (url: string): void => display.note(`Watch the run at ${url}`);
    return await withInterrupt((signal) =>
      followRun(run, { port, host }, onServe, { signal, onProgress: display.update }),
    );
  }
  const result = await remakeReport(run, { truth, onProgress: display.update });
  display[Symbol.dispose]();
  printResult(command, result, ({ path, bytes }) => `Written to ${path} (${formatBytes(bytes)})`);
}

export function addReport(program: Command): void {
  const command = program
    .command("report")
    .description("make a run's report.html again, or follow a run from its folder")
    .argument("<run>", "the run's folder")
    .option("--truth <data...>", "analyses of the forecast's times, to add scores");
  withServeOptions(command).action(act);
}
