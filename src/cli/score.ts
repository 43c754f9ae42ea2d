import type { Command } from "commander";
import type { ScoreReport } from "../forecast/score.js";
import { formatTable, printResult } from "./print.js";

const BARS = "▁▂▃▄▅▆▇█";
const MOST_BARS = 21;

interface Flags {
  truth: string[];
  var?: string[];
  level?: string[];
  threshold?: string[];
}

/** As `forecast` takes its lists. */
const splitAtCommas = (words: string[] | undefined): string[] | undefined =>
  words
    ?.join()
    .split(/[\s,]+/)
    .filter(Boolean);

function sparkline(shares: number[]): string {
  const each = Math.ceil(shares.length / MOST_BARS);
  const groups = Array.from({ length: Math.ceil(shares.length / each) }, (_, at) =>
    shares.slice(at * each, (at + 1) * each),
  );
  const heights = groups.map((group) => group.reduce((sum, share) => sum + share) / group.length);
  return heights.map((height) => BARS[Math.round(((BARS.length - 1) * height) / Math.max(...heights))]).join("");
}

function describe({ members, scores }: ScoreReport): string {
  const figure = (value: number): string => (Math.abs(value) >= 1000 ? value.toFixed(0) : value.toPrecision(3));
  const rows = scores.map((row) => [
    `${row.variable}${row.levelHpa ?? ""} (${row.units})`,
    String(row.hours),
    ...[row.rmse, row.persistenceRmse, row.bias, row.meanRmse, row.spread, row.spreadToError, row.crps].map(figure),
    sparkline(row.rankHistogram),
    Object.entries(row.brier)
      .map(([event, value]) => `${event} ${value.toFixed(3)}`)
      .join(", "),
  ]);
  const heading = [
    "field",
    "hours",
    "RMSE",
    "persistence",
    "bias",
    "mean RMSE",
    "spread",
    "spread/error",
    "CRPS",
    "ranks",
    "Brier",
  ];
  return `${formatTable([heading, ...rows])}\nRMSE and bias are of member 0; the columns after them are of all ${members}.`;
}

export function addScore(program: Command): void {
  program
    .command("score")
    .description("score a run against analyses, beside persistence")
    .argument("<run>", "the run's folder")
    .requiredOption("--truth <data...>", "analyses of the forecast's times")
    .option("--var <names...>", "only these variables, such as gh")
    .option("--level <hPa...>", "only these levels")
    .option("--threshold <events...>", 'events for the Brier score, such as "t850>20C"')
    .action(async (run: string, flags: Flags, command: Command) => {
      const { score } = await import("../forecast/score.js");
      const report = await score(run, {
        truth: flags.truth,
        variables: splitAtCommas(flags.var),
        levelsHpa: splitAtCommas(flags.level)?.map(Number),
        thresholds: flags.threshold,
      });
      if (report.status !== "complete")
        console.error(`warning: The run is unfinished: its status is ${report.status}.`);
      printResult(command, report, describe);
    });
}
