import type { Command } from "commander";
import type { ModelSpeed } from "../forecast/bench-model.js";
import type { Comparison, ForecastBench } from "../forecast/bench.node.js";
import { formatMarkdownTable, printResult } from "./print.js";

type Rows = string[][];

const whole = (value: number): string => Math.round(value).toLocaleString("en-US");
const rounded = (value: number): string => (value < 100 ? value.toPrecision(3) : whole(value));
const percent = (share: number): string => `${(100 * share).toFixed(0)}%`;
const gridOf = ({ resolution, levels }: ModelSpeed): string => `${Number(resolution.toFixed(2))}°, ${levels} levels`;

function speedRows({ baseline, runs }: Comparison): Rows {
  const ours = runs.map((run) => [
    `${gridOf(run)}, ${run.physics}`,
    rounded(run.secondsPerMemberDay),
    run.timesBaseline?.toFixed(1) ?? "-",
    (run.secondsPerMemberDay / runs[0]!.secondsPerMemberDay).toFixed(2),
    whole(run.stepsPerDay),
  ]);
  if ("absent" in baseline) return ours;
  const { secondsPerMemberDay, stepsPerDay } = baseline;
  return [...ours, [`${gridOf(runs[0]!)}, NumPy`, rounded(secondsPerMemberDay), "1.0", "", whole(stepsPerDay)]];
}

function countRows(runs: ModelSpeed[], { copySpeeds }: ForecastBench): Rows {
  const row = (name: string, value: (run: ModelSpeed) => string): string[] => [name, ...runs.map(value)];
  const bytesPerSecond = (run: ModelSpeed): number => (1e9 * run.bytesPerCellStep) / run.nanosecondsPerCellStep;
  const shareRow = (name: string, speed: number): string[] =>
    row(`Of ${name} (${rounded(speed / 1e9)} GB/s)`, (run) => percent(bytesPerSecond(run) / speed));
  return [
    row("", (run) => `${gridOf(run)}, ${run.physics}`),
    row("Dispatches a step", (run) => whole(run.dispatchesPerStep)),
    row("Invocations a step", (run) => whole(run.invocationsPerStep)),
    row("Read-backs a step", (run) => whole(run.readBacksPerStep)),
    row("Device bytes a cell", (run) => whole(run.gpuBytesPerCell)),
    row("Bytes moved a cell-step", (run) => whole(run.bytesPerCellStep)),
    row("GB/s", (run) => rounded(bytesPerSecond(run) / 1e9)),
    shareRow("a copying kernel", copySpeeds.kernel),
    shareRow("copyBufferToBuffer", copySpeeds.buffers),
  ];
}

function kernelRows({ runs: [dry, moist], timestamps }: ForecastBench): Rows {
  const stepSeconds = dry!.kernels.reduce((sum, { seconds }) => sum + seconds, 0);
  const kernels = [...dry!.kernels, { ...moist!.kernels.at(-1)!, kernel: "columns, moist" }];
  return [
    [`Kernel, timed by ${timestamps ? "timestamps" : "the host"}`, "Dispatches", "ms a step", "Of a dry step", "GB/s"],
    ...kernels.map(({ kernel, dispatches, seconds, bytes }) => [
      kernel,
      whole(dispatches),
      rounded(1000 * seconds),
      percent(seconds / stepSeconds),
      rounded(bytes / seconds / 1e9),
    ]),
  ];
}

function fullTables({ scaling, startUp }: NonNullable<ForecastBench["full"]>): Rows[] {
  const smallest = scaling.members[0]!;
  const scalingRows = [smallest, scaling.members[1]!, scaling.cells[1]!].map((run) => [
    gridOf(run),
    whole(run.members),
    whole(run.cells),
    rounded(run.nanosecondsPerCellStep),
    (run.nanosecondsPerCellStep / smallest.nanosecondsPerCellStep).toFixed(2),
  ]);
  const startRows = startUp.map((one) => [
    `From ${one.start}, ${one.physics}`,
    ...[one.warmSeconds, one.coldSeconds].map(rounded),
  ]);
  return [
    [["Scaling, dry", "Members", "Cells", "ns a cell-step", "Times the first"], ...scalingRows],
    [["Seconds of start-up", "To the first step", "With empty caches"], ...startRows],
  ];
}

function describe(bench: ForecastBench): string {
  const { adapter, start, baseline, runs, full } = bench;
  const comparisons = full ? [bench, full.coarse] : [bench];
  const speeds = [["", "s a member-day", "Times NumPy", "Of dry", "Steps a day"], ...comparisons.flatMap(speedRows)];
  if (full?.speedySecondsPerDay) {
    const [dry, speedy] = [full.coarse.runs[0]!, full.speedySecondsPerDay];
    const ratio = (speedy / dry.secondsPerMemberDay).toFixed(2);
    speeds.push([`${gridOf(dry)}, SPEEDY (inferred, not run)`, rounded(speedy), "", ratio, ""]);
  }
  const counts = countRows(
    comparisons.flatMap(({ runs }) => runs),
    bench,
  );
  return [
    `Stepping ${runs[0]!.members} members from ${start}, on ${adapter.name} (${adapter.software ? "software" : "hardware"}), in workgroups of ${runs[0]!.workgroupSize}.`,
    ...[speeds, counts, kernelRows(bench), ...(full ? fullTables(full) : [])].map(formatMarkdownTable),
    ...("absent" in baseline ? [`The NumPy baseline did not run: ${baseline.absent}`] : []),
  ].join("\n\n");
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
    .option("--full", "also time a coarse grid, more members, more cells and start-up")
    .option("--adapter <name>", "hardware, software, or part of a name")
    .action(async (flags: object, command: Command) => {
      const { benchForecast } = await import("../forecast/bench.node.js");
      printResult(command, await benchForecast(flags), describe);
    });
}
