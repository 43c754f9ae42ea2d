import { InvalidArgumentError, type Command } from "commander";
import type { CycloneOptions } from "../events/cyclones/options.js";
import type { HeatwaveOptions } from "../events/heatwaves/options.js";
import { printResult } from "./print.js";
import { ProgressDisplay } from "./progress.js";

/** By the name of the option, which is the flag's in camel case. A `<number>` is passed on as one. */
type Flags<Options> = Record<keyof Options, [flag: string, description: string]>;

// prettier-ignore
const CYCLONE_FLAGS: Flags<CycloneOptions> = {
  pressureRise: ["--pressure-rise <amount>", "depth of the contour that must close (2hPa)"],
  pressureRadiusDeg: ["--pressure-radius-deg <number>", "distance within which it closes (5.5)"],
  warmCoreDrop: ["--warm-core-drop <amount>", "closed fall of 300-500 hPa thickness; 0 for no test (58.8m2/s2)"],
  warmCoreRadiusDeg: ["--warm-core-radius-deg <number>", "distance within which that closes (6.5)"],
  mergeRadiusDeg: ["--merge-radius-deg <number>", "lows this near are one (6)"],
  windRadiusDeg: ["--wind-radius-deg <number>", "distance within which the wind is the storm's (2)"],
  maxLatDeg: ["--max-lat-deg <number>", "highest latitude that is searched (60)"],
  maxTravelDeg: ["--max-travel-deg <number>", "furthest move in 6 hours (8)"],
  maxGapHours: ["--max-gap-hours <number>", "longest time between points of a track (24)"],
  maxOriginLatDeg: ["--max-origin-lat-deg <number>", "highest latitude at which a cyclone forms (35)"],
  maxTerrain: ["--max-terrain <amount>", "highest ground over which it forms (150m)"],
  minWind: ["--min-wind <amount>", "least wind with which it forms (10m/s)"],
  minHours: ["--min-hours <number>", "how long it takes to form (24)"],
  hurricaneWind: ["--hurricane-wind <amount>", "a hurricane has more wind (33m/s)"],
  hurricanePressure: ["--hurricane-pressure <amount>", "a hurricane has less pressure (980hPa)"],
  strikeRadiusKm: ["--strike-radius-km <number>", "distance that counts as a strike (120)"],
  maxCandidates: ["--max-candidates <number>", "length of the candidate list (256)"],
};

// prettier-ignore
const HEATWAVE_FLAGS: Flags<HeatwaveOptions> = {
  threshold: ["--threshold <amount>", "a hot day's maximum is over this (35C)"],
  anomaly: ["--anomaly <amount>", "or this far over the mean for the time of year, like 5K"],
  percentile: ["--percentile <number>", "or over this percentile for the time of year, like 90"],
  climatology: ["--climatology <data...>", "past temperatures for those two (the data itself)"],
  minDays: ["--min-days <number>", "hot days on end (3)"],
  minAreaKm2: ["--min-area-km2 <number>", "least extent (0)"],
  day: ["--day <local|utc>", "when a day starts (local)"],
  landOnly: ["--no-land-only", "include the sea, though the data has a land mask"],
};

interface Options {
  cyclones?: true;
  heatwaves?: true;
  region?: string;
  out?: string;
  overwrite?: true;
}

function parseNumber(text: string): number {
  if (text.trim() === "" || !Number.isFinite(Number(text))) throw new InvalidArgumentError("It must be a number.");
  return Number(text);
}

/** Undefined if none of the flags was given. */
function givenOptions<T>(command: Command, flags: Flags<T>): T | undefined {
  const given = Object.keys(flags).filter((name) => command.getOptionValueSource(name) === "cli");
  return given.length > 0
    ? (Object.fromEntries(given.map((name) => [name, command.getOptionValue(name)])) as T)
    : undefined;
}

async function run(data: string[], options: Options, command: Command): Promise<void> {
  const { detect } = await import("../events/detect.js");
  const { describeEvents, describeNotice } = await import("../events/describe.js");
  using progress = new ProgressDisplay();
  const { region, out, overwrite } = options;
  const events = await detect(data, {
    cyclones: givenOptions(command, CYCLONE_FLAGS) ?? options.cyclones,
    heatwaves: givenOptions(command, HEATWAVE_FLAGS) ?? options.heatwaves,
    region,
    out,
    overwrite,
    onProgress: progress.update,
    onEvent: (notice) => progress.note(describeNotice(notice)),
  });
  events.warnings.forEach(progress.note);
  progress[Symbol.dispose]();
  printResult(command, events, describeEvents);
}

export function addDetect(program: Command): void {
  const command = program
    .command("detect")
    .description("find tropical cyclones and heatwaves in any dataset")
    .argument("<data...>", "files, stores, URLs or globs")
    .option("--cyclones", "look for tropical cyclones (without either flag: whatever the data allows)")
    .option("--heatwaves", "look for heatwaves")
    .option("--region <S,W,N,E>", "only this box or place, or atlantic, pacific or indian")
    .option("--out <dir>", "write events.json, tracks.geojson and strike.zarr there")
    .option("--overwrite", "replace those files")
    .action(run);
  for (const [heading, flags] of Object.entries({ "Cyclones:": CYCLONE_FLAGS, "Heatwaves:": HEATWAVE_FLAGS })) {
    command.optionsGroup(heading);
    for (const [flag, description] of Object.values(flags)) {
      if (flag.endsWith("<number>")) command.option(flag, description, parseNumber);
      else command.option(flag, description);
    }
  }
}
