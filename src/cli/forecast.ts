import { InvalidArgumentError, Option, type Command } from "commander";
import { InputError } from "../core/errors.js";
import { formatBytes, formatSeconds } from "../core/sizes.js";
import { describeEvents, describeNotice } from "../events/describe.js";
import type { ForecastPlan, ForecastRun } from "../forecast/forecast.js";
import { formatTable, printResult } from "./print.js";
import { ProgressDisplay, withInterrupt } from "./progress.js";

const MAX_LISTED_EVENTS = 20;

interface Flags {
  dryRun?: boolean;
  perturbation?: string;
  variables?: string;
  outputLevels?: string;
  quantiles?: string;
  probability?: string[];
  statisticsOnly?: boolean;
  nest: boolean;
  observations?: string[];
}

interface ServeFlags {
  serve?: boolean;
  port?: number;
  host?: string;
}

function portNumber(text: string): number {
  if (/^\d+$/.test(text) && Number(text) < 2 ** 16) return Number(text);
  throw new InvalidArgumentError("Give a whole number up to 65535.");
}

/** Most flags have the names of their keys. */
function configOfFlags({
  dryRun,
  perturbation,
  variables,
  outputLevels,
  quantiles,
  probability,
  statisticsOnly,
  nest,
  observations,
  ...same
}: Flags): object {
  const list = (text: string | undefined): string[] | undefined => text?.split(",").map((item) => item.trim());
  return {
    ...same,
    observations: observations && { data: observations },
    perturbation: perturbation === undefined ? undefined : { windMs: perturbation },
    nests: nest ? undefined : false,
    output: {
      variables: list(variables),
      levelsHpa: list(outputLevels),
      quantiles: list(quantiles),
      probabilities: probability,
      members: statisticsOnly ? false : undefined,
    },
  };
}

const describeGrid = ({ columns, rows, levels, spacingDeg }: ForecastPlan["grid"]): string =>
  `${columns} x ${rows} x ${levels} at ${Number(spacingDeg.toPrecision(3))} degrees`;

function describePlan(plan: ForecastPlan): string {
  return formatTable([
    ["Grid", describeGrid(plan.grid)],
    ["Members", String(plan.members)],
    ["GPU memory for each member", formatBytes(plan.gpuBytesPerMember)],
    ["GPU memory in all", formatBytes(plan.gpuBytes)],
    ["Batches", `${plan.batches} of up to ${plan.batchSize}`],
    ["Output times", String(plan.outputTimes)],
    ["Output size before compression", formatBytes(plan.outputBytes)],
  ]);
}

function describeRun({ out, summary, events }: ForecastRun): string {
  const { members, grid, adapter, timings, metrics, timeStepSeconds } = summary;
  const every = Math.ceil(metrics.length / 13);
  const rows = metrics
    .filter((_, index) => index % every === 0 || index === metrics.length - 1)
    .map((at) => [
      at.time,
      at.greatestWindMs.toFixed(1),
      at.leastPressureHpa.toFixed(1),
      at.spreadM.toFixed(2),
      at.rainMm.toFixed(1),
      at.massDrift.toExponential(1),
    ]);
  const found = describeEvents(events).split("\n");
  return [
    `${members} ${members === 1 ? "member" : "members"} of ${describeGrid(grid)}, in steps of ${Math.round(timeStepSeconds)} s on ${adapter.name}: ${formatSeconds(timings.totalSeconds)}`,
    formatTable([["time", "wind m/s", "low hPa", "spread m", "rain mm", "mass drift"], ...rows]),
    ...found.slice(0, MAX_LISTED_EVENTS),
    ...(found.length > MAX_LISTED_EVENTS
      ? [`${found.length - MAX_LISTED_EVENTS} more events are in events.json.`]
      : []),
    `Written to ${out}; open ${out}/report.html to see it`,
  ].join("\n");
}

async function act(
  file: string | undefined,
  { serve, port, host, ...flags }: Flags & ServeFlags,
  command: Command,
): Promise<void> {
  const { mergeOptions } = await import("../core/options.js");
  const { readConfigFile } = await import("../stores/config-file.js");
  const { forecast, planForecast } = await import("../report/forecast.js");
  const config = mergeOptions(file === undefined ? {} : await readConfigFile(file), configOfFlags(flags));
  const display = new ProgressDisplay();
  const onWarning = (message: string): void => display.note(`warning: ${message}`);
  if (flags.dryRun) {
    const plan = await planForecast(config);
    plan.warnings.forEach(onWarning);
    return printResult(command, plan, describePlan);
  }
  if (config.out === undefined) {
    await planForecast(config);
    throw new InputError("Name the run's folder with --out.");
  }
  const run = await withInterrupt((signal) =>
    forecast({
      ...config,
      gpu: undefined,
      serve: serve && { port, host },
      onServe: (url) => display.note(`Watch the run at ${url}`),
      signal,
      onWarning,
      onProgress: display.update,
      onEvent: (notice) =>
        display.note(
          notice.type === "nest"
            ? `${notice.time} member ${notice.member}: A nest of ${Number(notice.nest.spacingDeg.toPrecision(3))} degrees opens round ${notice.nest.cyclone}`
            : describeNotice(notice),
        ),
    }),
  ).finally(() => display[Symbol.dispose]());
  printResult(command, run.summary, () => describeRun(run));
}

export function addForecast(program: Command): void {
  program
    .command("forecast")
    .description("run an ensemble forecast")
    .argument("[config]", "a YAML or JSON file, which flags override")
    .option("--init <data...>", "the analysis to start from")
    .option("--case <name>", "instead: hurricane, tropical-cyclone, baroclinic-wave, steady-jet, held-suarez or rest")
    .option("--source <name>", "instead: fetch the analysis from era5, arco, gfs or ecmwf")
    .option("--observations <data...>", "correct the start with station or satellite files, or stations or goes")
    .option("--cache <folder>", "for what is fetched (default: $ISOTACH_CACHE, else ~/.cache/isotach)")
    .option("--orography <data>", "terrain height or surface geopotential")
    .option("--start <time>", "such as 2022-01-01T06, in UTC (default: the first time of the input)")
    .option("--hours <hours>", "the length of the forecast (default: 72)")
    .option("--members <count>", "the size of the ensemble (default: 4)")
    .option("--resolution <spacing>", "degrees, or kilometres like 25km (default: 2.5)")
    .option("--levels <count>", "model levels (default: 16)")
    .option("--region <region>", "atlantic, pacific, indian or S,W,N,E (default: the globe)")
    .option("--boundaries <kind>", "what drives a region: input, global or held")
    .option("--physics <kind>", "dry or moist (default: moist)")
    .option("--seed <number>", "of the perturbations (default: 0)")
    .option("--perturbation <m/s>", "the size of the initial perturbations (default: 1.5)")
    .option("--step-seconds <seconds>", "the longest step (default: from the grid and the winds)")
    .option("--no-nest", "open no nests round hurricanes")
    .option("--output-every <hours>", "(default: 6)")
    .option("--variables <names>", "what to write, such as gh,t,msl")
    .option("--output-levels <hPa>", "such as 850,500,250")
    .option("--quantiles <shares>", "such as 0.1,0.5,0.9")
    .option("--probability <events...>", 'such as "t2m>30C"')
    .option("--statistics-only", "keep no members")
    .option("--zarr-format <version>", "2 or 3 (default: 2)")
    .option("--max-gpu-mem <size>", "such as 4GiB; more members than fit run in batches")
    .option("--adapter <name>", "hardware, software, or part of a name")
    .option("--dry-run", "print memory, batches and output size, and stop")
    .option("--serve", "serve a page that follows the run")
    .addOption(
      new Option("--port <number>", "of that page (default: 8642, or a free one)")
        .argParser(portNumber)
        .implies({ serve: true }),
    )
    .addOption(new Option("--host <address>", "where it listens (default: 127.0.0.1)").implies({ serve: true }))
    .option("--out <folder>", "the run's folder")
    .option("--overwrite", "replace an earlier run there")
    .action(act);
}
