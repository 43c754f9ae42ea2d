import type { Command } from "commander";
import type { ForecastBench } from "../forecast/bench.node.js";
import { formatTable, printResult } from "./print.js";

function describe({ adapter, grid, start, baseline, runs }: ForecastBench): string {
  const rows = runs.map((run) => [
    `Isotach, ${run.physics}`,
    run.secondsPerMemberDay.toPrecision(3),
    run.timesBaseline?.toFixed(1) ?? "-",
    ...[run.stepsPerDay, run.members, run.dispatchesPerStep, run.readBacksPerStep, run.gpuBytesPerCell].map((count) =>
      count.toFixed(0),
    ),
  ]);
  if (!("absent" in baseline))
    rows.push(["NumPy, dry", baseline.secondsPerMemberDay.toPrecision(3), "1.0", String(baseline.stepsPerDay), "1"]);
  const heading = [
    "",
    "s/member-day",
    "x NumPy",
    "steps/day",
    "members",
    "dispatches/step",
    "read-backs/step",
    "GPU bytes/cell",
  ];
  return [
    `Stepping ${grid.columns} x ${grid.rows} x ${grid.levels} cells from ${start}, on ${adapter.name} (${adapter.software ? "software" : "hardware"})`,
    formatTable([heading, ...rows]),
    ...("absent" in baseline ? [`The NumPy baseline did not run: ${baseline.absent}`] : []),
  ].join("\n");
}

export function addBenchForecast(bench: Command): void {
  bench
    .command("forecast")
    .description("time the model beside a NumPy baseline")
    .option("--init <data...>", "a global analysis (default: the baroclinic wave)")
    .option("--orography <data>", "terrain for it")
    .option("--resolution <degrees>", "(default: 2.5)")
    .option("--levels <count>", "(default: 16)")
    .option("--members <count>", "(default: 4)")
    .option("--hours <hours>", "how long to simulate (default: 24)")
    .option("--adapter <name>", "hardware, software, or part of a name")
    .action(async (flags: object, command: Command) => {
      const { benchForecast } = await import("../forecast/bench.node.js");
      printResult(command, await benchForecast(flags), describe);
    });
}
