import { Option, type Command } from "commander";
import type { StationOptions } from "../formats/stations/dataset.js";
import { formatTable, printResult } from "./print.js";

interface Flags extends StationOptions {
  out?: string;
  overwrite?: boolean;
}

async function act(data: string[], flags: Flags, command: Command): Promise<void> {
  const { convertStations } = await import("../archive/stations.js");
  printResult(command, await convertStations(data, flags), (report) => {
    const { rows, kind, formats, stations, first, last, columns, assumptions, out } = report;
    const counts = Object.entries(columns).map(([name, { values, flagged }]) => [name, `${values}`, `${flagged}`]);
    return [
      `${rows} rows of ${kind} (${formats.join(", ")}) with ${stations} ${stations === 1 ? "id" : "ids"}${first ? `, ${first} to ${last}` : ""}`,
      formatTable([["column", "values", "flagged"], ...counts]),
      ...assumptions.map((assumption) => `Note: ${assumption}.`),
      ...(out ? [`Written to ${out}`] : []),
    ].join("\n");
  });
}

export function addStations(program: Command): void {
  program
    .command("stations")
    .description("summarise station or best-track files, and write them as one Parquet table")
    .argument("<data...>", "files, URLs or globs; a station list among them gives places to the reports")
    .addOption(new Option("--date-order <order>", "of dates like 01/02/2024").choices(["day-first", "month-first"]))
    .option("--out <file>", "the Parquet file to write")
    .option("--overwrite", "replace it if it exists")
    .action(act);
}
