import { Option, type Command } from "commander";
import type { Attributes, Dataset, Variable } from "../dataset/dataset.js";
import type { OpenDatasetOptions } from "../formats/open.js";
import type { StatisticsReport, VariableReport } from "../loader/inspect.js";
import { printResult } from "./print.js";
import { ProgressDisplay } from "./progress.js";

const MAX_ATTRIBUTE_CHARACTERS = 200;
const MAX_WARNINGS = 10;

interface Options extends Pick<OpenDatasetOptions, "along" | "history" | "overlaps" | "gaps"> {
  select?: string[];
  where?: string[];
  var?: string;
  message?: string;
  stats?: boolean;
  raw?: boolean;
  decode: "auto" | "cpu" | "gpu";
  missingChunks: "fill" | "error";
}

type Entry = VariableReport & Partial<StatisticsReport>;

/** Text from a file must not steer the terminal. */
const plain = (text: string): string => text.replace(/\p{Cc}/gu, " ");

function describeAttributes(attrs: Attributes): string[] {
  return Object.entries(attrs).map(([name, value]) => {
    const text = typeof value === "object" ? JSON.stringify(value) : `${value as string}`;
    return `  ${name}: ${text.length > MAX_ATTRIBUTE_CHARACTERS ? `${text.slice(0, MAX_ATTRIBUTE_CHARACTERS)}...` : text}`;
  });
}

function describeStatistics({ min, max, mean, count_nan }: Partial<StatisticsReport>): string {
  const short = (value: unknown): string =>
    String(typeof value === "number" ? Number(value.toPrecision(7)) : ((value as string | null) ?? NaN));
  return `  min ${short(min)}, max ${short(max)}, mean ${short(mean)}, ${count_nan} missing`;
}

function describeEntry(name: string, entry: Entry): string[] {
  const { dims, shape, dtype, chunks, codecs, attrs, unreadable } = entry;
  const axes = shape.map((length, axis) => (dims ? `${dims[axis]}: ${length}` : length)).join(", ");
  const units = typeof attrs.units === "string" ? [`[${attrs.units}]`] : [];
  const storage = chunks?.length ? [`chunks ${chunks.join(" x ")}`, ...(codecs ?? [])] : [];
  const heading = [`${name} (${axes})`, dtype, ...units, storage.join(", ")].join("  ").trimEnd();
  const statistics = entry.count_nan === undefined ? [] : [describeStatistics(entry)];
  return [heading, ...(unreadable ? [`  cannot be read: ${unreadable}`] : statistics)];
}

async function inspect(data: string[], options: Options, command: Command): Promise<void> {
  const { openDataset } = await import("../formats/open.js");
  const { findVariable } = await import("../dataset/dataset.js");
  const { describeVariable, summarizeVariable } = await import("../loader/inspect.js");
  using progress = new ProgressDisplay();
  const print = <T>(result: T, lines: string[]): void => {
    progress[Symbol.dispose]();
    printResult(command, result, () => lines.map(plain).join("\n"));
  };
  const startedMs = performance.now();
  const onProgress: typeof progress.update = (state) =>
    void (performance.now() - startedMs > 1000 && progress.update(state));
  const { selectIndices, selectLabels } = await import("../dataset/select.js");
  const { parseIndexSelection, parseLabelSelection } = await import("../dataset/select-text.js");
  const [indices, labels] = [parseIndexSelection(options.select ?? []), parseLabelSelection(options.where ?? [])];
  const select = async <Data extends Dataset | Variable>(all: Data): Promise<Data> =>
    selectIndices(await selectLabels(all, labels), indices);

  const { along, history, overlaps, gaps } = options;
  using whole = await openDataset(data, { along, history, overlaps, gaps, onProgress });
  const { warnings } = whole;
  for (const warning of warnings.slice(0, MAX_WARNINGS)) progress.note(plain(warning));
  if (warnings.length > MAX_WARNINGS) progress.note(`There are ${warnings.length - MAX_WARNINGS} more warnings.`);
  const { messageOfDataset } = await import("../formats/grib/dataset.js");
  const dataset = options.message === undefined ? whole : messageOfDataset(whole, options.message);

  // The values are wanted on the host, so "auto" has no reason to go by way of a device.
  using gpu = options.stats && options.decode === "gpu" ? await (await import("../gpu/open.js")).openGpu() : undefined;

  const summarize = async (variable: Variable): Promise<StatisticsReport> => {
    const { report, counts } = await summarizeVariable(variable, { ...options, gpu, onProgress });
    const note = (text: string): void => progress.note(plain(`${variable.name}: ${text}.`));
    if (counts.missingChunks > 0)
      note(`${counts.missingChunks} of ${counts.chunks} chunks are absent, and read as the fill value`);
    if (counts.whyNotOnGpu) note(`decoded on the CPU, as ${counts.whyNotOnGpu}`);
    return report;
  };

  if (options.var !== undefined || (options.stats && dataset.variables.size === 1)) {
    const variable = await select(findVariable(dataset, options.var));
    const statistics = options.stats ? await summarize(variable) : undefined;
    const entry = describeVariable(variable);
    const lines = [...describeEntry(variable.name, { ...entry, ...statistics }), ...describeAttributes(entry.attrs)];
    return print(statistics ?? entry, lines);
  }
  const entries: [string, Entry][] = [];
  for (const [name, variable] of (await select(dataset)).variables) {
    const statistics = options.stats && !variable.unreadable ? await summarize(variable) : {};
    entries.push([name, { ...describeVariable(variable), ...statistics }]);
  }
  const { source, attrs } = dataset;
  const lines = [source, ...describeAttributes(attrs), "", ...entries.flatMap((entry) => describeEntry(...entry))];
  print({ source, attrs, warnings, variables: Object.fromEntries(entries) }, lines);
}

const collect = (text: string, earlier: string[] = []): string[] => [...earlier, text];

export function addInspect(program: Command): void {
  program
    .command("inspect")
    .description("list the variables of NetCDF, HDF5, GRIB, Zarr or station data, or summarise their values")
    .argument("<data...>", "files, stores, run folders, URLs or globs")
    .option("--var <name>", "only this variable")
    .option("--message <number>", "only this message of a GRIB file, counted from 0, in stored order")
    .option("--where <labels>", "a part by label, like time=2022-01-02, level=850,500 or lon=-20..20", collect)
    .option("--select <indices>", "a part by index, like time=0, time=0:8 or level=0,3", collect)
    .option("--along <name>", "join the files along a new dimension")
    .option("--history <name>", "only these history files of an FV3 or SHiELD run")
    .addOption(
      new Option("--overlaps <policy>", "which file gives a time that several hold")
        .choices(["error", "first", "last"])
        .default("error"),
    )
    .addOption(
      new Option("--gaps <policy>", "what a gap in time between files means")
        .choices(["warn", "error"])
        .default("warn"),
    )
    .option("--stats", "read the values, and give their least, greatest and mean")
    .option("--raw", "stored values, without masking or unpacking")
    .addOption(
      new Option("--decode <where>", "where chunks are decoded").choices(["auto", "cpu", "gpu"]).default("auto"),
    )
    .addOption(
      new Option("--missing-chunks <policy>", "what an absent chunk means").choices(["fill", "error"]).default("fill"),
    )
    .action(inspect);
}
