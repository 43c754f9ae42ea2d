import type { Command } from "commander";
import { formatBytes } from "../core/sizes.js";
import type { Fetched } from "../sources/session.js";
import { commaList } from "./comma-list.js";
import { printResult } from "./print.js";
import { ProgressDisplay, withInterrupt } from "./progress.js";

interface Flags {
  every?: string;
  levels?: string;
  variables?: string;
  grid?: string;
}

async function act(
  sources: string[],
  { every, levels, variables, grid, ...same }: Flags,
  command: Command,
): Promise<void> {
  const { fetchSeveral } = await import("../sources/several.js");
  const options = {
    ...same,
    everyHours: every,
    levelsHpa: commaList(levels),
    variables: commaList(variables),
    gridDeg: grid,
  };
  const display = new ProgressDisplay();
  const results = await withInterrupt((signal) =>
    fetchSeveral(sources, { ...options, signal, onProgress: display.update }),
  ).finally(() => display[Symbol.dispose]());
  for (const { source, files, warnings, downloadedBytes } of results) {
    for (const warning of warnings) display.note(`warning: ${warning}`);
    const origin = downloadedBytes > 0 ? `${formatBytes(downloadedBytes)} downloaded` : "all from the cache";
    display.note(`${source}: ${files.length} ${files.length === 1 ? "file" : "files"}, ${origin}`);
  }
  printResult(command, results, (all: Fetched[]) =>
    all.flatMap(({ files }) => files.map(({ path }) => path)).join("\n"),
  );
}

export function addFetch(program: Command): void {
  program
    .command("fetch")
    .description("download from public services into the cache, and print the files' paths")
    .argument("<sources...>", "era5, arco, gfs, ecmwf, goes, stations, isd or ghcnh")
    .requiredOption("--start <time>", "such as 2022-01-01T06, in UTC")
    .option("--end <time>", "the last time or day (default: the start, or for stations a day later)")
    .option("--every <hours>", "between the times (default: 6)")
    .option("--region <region>", "atlantic, pacific, indian or S,W,N,E (default: the globe)")
    .option("--variables <names>", "such as t,u,v,msl (default: what a forecast starts from)")
    .option("--levels <hPa>", "such as 850,500,250 (default: 13 from 1000 to 50)")
    .option("--forecast", "gfs, ecmwf: the steps of the run at the start, not each run's analysis")
    .option("--grid <degrees>", "gfs: 0.25, 0.5 or 1 (default: 0.25)")
    .option("--product <name>", "goes (default: ABI-L2-TPWF)")
    .option("--satellite <number>", "goes (default: by the date and the region)")
    .option("--limit <count>", "the most stations (default: 500)")
    .option("--url <url>", "the service's root, for a mirror")
    .option("--list-url <url>", "the list of stations, for a mirror")
    .option("--retries <count>", "after a failure that may pass (default: 5)")
    .option("--cache <folder>", "(default: $ISOTACH_CACHE, else ~/.cache/isotach)")
    .option("--refresh", "download again what the cache holds")
    .action(act);
}
