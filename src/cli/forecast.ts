import type { Command } from "commander";
import { withSchedulerRank } from "../cluster/rank.js";
import { InputError } from "../core/errors.js";
import { describeNotice } from "../events/describe.js";
import { commaList } from "./comma-list.js";
import { describePlan, describeRun } from "./describe-run.js";
import { printResult } from "./print.js";
import { ProgressDisplay, withInterrupt } from "./progress.js";
import { withServeOptions, type ServeFlags } from "./serve-options.js";

interface Flags {
  dryRun?: boolean;
  perturbation?: string;
  variables?: string;
  outputLevels?: string;
  quantiles?: string;
  probability?: string[];
  statisticsOnly?: boolean;
  format?: string;
  nest: boolean;
  checkpoints: boolean;
  checkpointEvery?: string;
  observations?: string[];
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
  format,
  nest,
  checkpoints,
  checkpointEvery,
  observations,
  ...same
}: Flags): object {
  return {
    ...same,
    observations: observations && { data: observations },
    perturbation: perturbation === undefined ? undefined : { windMs: perturbation },
    nests: nest ? undefined : false,
    checkpoints: checkpoints && (checkpointEvery === undefined ? undefined : { everySeconds: checkpointEvery }),
    output: {
      variables: commaList(variables),
      levelsHpa: commaList(outputLevels),
      quantiles: commaList(quantiles),
      probabilities: probability,
      members: statisticsOnly ? false : undefined,
      format,
    },
  };
}

async function act(
  file: string | undefined,
  { serve, port, host, ...flags }: Flags & ServeFlags,
  command: Command,
): Promise<void> {
  const { mergeOptions } = await import("../core/options.js");
  const { readConfigFile } = await import("../stores/config-file.js");
  const { forecast, planForecast } = await import("../report/forecast.js");
  const { withOut } = await import("../forecast/out.js");
  const given = mergeOptions(file === undefined ? {} : await readConfigFile(file), configOfFlags(flags));
  const display = new ProgressDisplay();
  const onWarning = (message: string): void => display.note(`warning: ${message}`);
  if (flags.dryRun) {
    const plan = await planForecast(given);
    plan.warnings.forEach(onWarning);
    return printResult(command, plan, describePlan);
  }
  const config = withSchedulerRank(given);
  if (withOut(config).out === undefined) {
    await planForecast(config);
    throw new InputError(`Name the run's folder with --out${"model" in config ? " or io.path" : ""}.`);
  }
  const run = await withInterrupt(
    (signal) =>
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
    "Go on with --resume.",
  ).finally(() => display[Symbol.dispose]());
  printResult(command, run.summary, () => describeRun(run));
}

export function addForecast(program: Command): void {
  const command = program
    .command("forecast")
    .description("run an ensemble forecast, or an experiment with an idealised model")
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
    .option("--format <name>", "zarr, or netcdf to add OUT.nc beside the folder (default: zarr)")
    .option("--zarr-format <version>", "2 or 3 (default: 2)")
    .option("--max-gpu-mem <size>", "such as 4GiB; more members than fit run in batches")
    .option("--adapter <name>", "hardware, software, or part of a name")
    .option("--dry-run", "print memory, batches and output size, and stop")
    .option("--out <folder>", "the run's folder")
    .option("--overwrite", "replace an earlier run there")
    .option("--resume", "go on with the run there from its last checkpoint, or start it")
    .option("--extend", "like --resume, with more --members than before")
    .option("--checkpoint-every <seconds>", "of the wall clock (default: 60, or longer to keep them cheap)")
    .option("--no-checkpoints", "write none while members step")
    .option("--max-failed-share <share>", "of the members, that may blow up and be left out (default: 0.1)")
    .option("--devices <names>", "all, or adapters with commas: one process for each")
    .option("--rank <index>", "run this share of the members, from 0 (default: the scheduler's)")
    .option("--ranks <count>", "how many shares there are; isotach combine finishes them")
    .option("--setup-only", "fetch, fuse and lay the folder out, and run no member");
  withServeOptions(command).action(act);
}
