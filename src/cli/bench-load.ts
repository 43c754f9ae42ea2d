import { InvalidArgumentError, Option, type Command } from "commander";
import { formatBytes } from "../core/sizes.js";
import type { LoadMeasurement } from "../loader/bench/measure.js";
import type { BenchOptions, LoadReport, Machine } from "../loader/bench/report.js";
import { formatTable, printResult } from "./print.js";
import { ProgressDisplay } from "./progress.js";

const HEADINGS = [
  "decode",
  "loaded",
  "MB/s",
  "stored MB/s",
  "sent",
  "read s",
  "decode s",
  "upload s",
  "wait s",
  "streams",
];
const LEGEND =
  "sent: bytes to the device. read: while any request was under way. decode: summed over threads.\n" +
  "wait: a consumer that does nothing else. streams: the most independent ones in a dispatch. *: only a part, for time.";

function positive(text: string): number {
  if (Number(text) > 0) return Number(text);
  throw new InvalidArgumentError("Give a number above 0.");
}

function cellsOf(run: LoadMeasurement): string[] {
  const times = [run.readSeconds, run.decodeSeconds, run.uploadSeconds, run.waitSeconds];
  return [
    run.decode,
    (run.complete ? "" : "* ") + formatBytes(run.bytes),
    ...[run.mbPerSecond, run.storedMbPerSecond].map((rate) => rate.toFixed(rate < 10 ? 1 : 0)),
    formatBytes(run.uploadedBytes),
    ...times.map((seconds) => seconds.toFixed(2)),
    run.streamsPerDispatch ? String(run.streamsPerDispatch) : "-",
  ];
}

function describe({ adapter, threads, engines }: Machine, reports: readonly LoadReport[]): string {
  const several = reports.length > 1;
  const rows = reports.flatMap(({ source, runs }) => runs.map((run) => [several ? source : "", ...cellsOf(run)]));
  const advice = reports.flatMap(({ source, advice }) =>
    advice.map((text) => `- ${several ? `${source}: ` : ""}${text}`),
  );
  const [first] = reports as [LoadReport];
  const subject = several
    ? "Made-up data like ERA5's, 640 x 1280 float32"
    : `${first.source}: ${first.variables.join(", ")}`;
  const machine = `Adapter ${adapter}; ${threads} threads with ${Object.values(engines).join(", ")}`;
  return [`${subject}\n${machine}`, formatTable([["", ...HEADINGS], ...rows]), LEGEND, advice.join("\n")]
    .join("\n\n")
    .trim();
}

type Flags = BenchOptions & { var?: string; html?: string; overwrite: boolean };

async function benchLoad(data: string[], { html, overwrite, ...flags }: Flags, command: Command): Promise<void> {
  const draw = html ? await (await import("../report/bench-page.node.js")).openBenchPage(html, overwrite) : undefined;
  const bench = await import("../loader/bench/report.js");
  using dataset = data.length > 0 ? await (await import("../formats/open.js")).openDataset(data) : undefined;
  using gpu = await (await import("../gpu/open.js")).openGpu();
  using progress = new ProgressDisplay();
  const options = { ...flags, variable: flags.var, onProgress: progress.update };
  const result = dataset
    ? await bench.benchLoad(gpu, dataset, options)
    : await (await import("../loader/bench/compare.node.js")).compareLayouts(gpu, options);
  progress[Symbol.dispose]();
  const machine = bench.describeMachine(gpu);
  const reports = "cases" in result ? result.cases : [result];
  printResult(command, { ...machine, ...result }, () => describe(machine, reports));
  await draw?.(machine, reports);
  if (draw) progress.note(`Drawn in ${html}`);
}

export function addBenchLoad(bench: Command): void {
  bench
    .command("load")
    .description("measure how fast data reaches the GPU, and why; without data, compare codecs and layouts")
    .argument("[data...]", "files, stores, URLs or globs")
    .option("--var <name>", "only this variable")
    .addOption(new Option("--decode <where>", "measure only this path (default: both)").choices(["auto", "cpu", "gpu"]))
    .option("--along <dimension>", "the dimension to take batches along (default: the first)")
    .option("--size <steps>", "steps in a batch (default: about 25 MB of them)", positive)
    .option("--shuffle", "take the batches in random order")
    .option("--seconds <limit>", "stop a measurement after about this long", positive, 30)
    .addOption(new Option("--html [file]", "also draw the comparison on a page").preset("bench-load.html"))
    .option("--overwrite", "replace that page", false)
    .action(benchLoad);
}
