import type { Command } from "commander";
import type { AlignmentOptions, AlignmentPlan, AlignmentReport, ChunkStorage } from "../archive/references/align.js";
import { runArchiveCommand, withFileFilters } from "./archive-options.js";

const storage = ({ chunks, filters }: ChunkStorage): string =>
  [chunks?.join(" x ") ?? "not chunked", ...filters].join(", ");

function describePlan({ fileCount, majority, outliers }: AlignmentPlan): string {
  const lines = outliers.flatMap(({ file, variables }) =>
    Object.entries(variables).map(
      ([name, own]) => `${file}: ${name} is ${storage(own)}; most are ${storage(majority[name]!)}`,
    ),
  );
  return [...lines, `${outliers.length} of ${fileCount} files differ from the majority.`].join("\n");
}

const describeRun = ({ rewritten }: AlignmentReport): string =>
  [...rewritten.map(({ file, output }) => `${file} -> ${output}`), `${rewritten.length} files were rewritten.`].join(
    "\n",
  );

export function addAlignChunks(program: Command): void {
  const align = program
    .command("align-chunks")
    .description("make the chunks of NetCDF files agree, for one reference set");
  const library = (): Promise<typeof import("../archive/references/align.js")> =>
    import("../archive/references/align.js");

  withFileFilters(align.command("plan"))
    .description("list the files whose chunks differ from the majority's; with --json, as a plan to save")
    .argument("<data...>", "files, folders or globs")
    .action(async (data: string[], _: object, command: Command) => {
      const { planAlignment } = await library();
      await runArchiveCommand(command, (options) => planAlignment(data, options), describePlan);
    });

  withFileFilters(align.command("execute"))
    .description("rewrite those files to a new folder")
    .argument("<data...>", "the same as for plan, or a saved plan that ends in .json")
    .requiredOption("--out <folder>", "for the rewritten files")
    .option("--max-mem <size>", "for data in memory (default: 2GB)")
    .option("--overwrite", "replace files of an earlier run")
    .action(async (data: string[], _: object, command: Command) => {
      const { alignChunks, planAlignment, readPlan } = await library();
      const work = async (
        given: AlignmentOptions & { out?: string; maxMem?: string; overwrite?: boolean },
      ): Promise<AlignmentReport> => {
        const { out, maxMem, overwrite, ...options } = given;
        const saved = data.length === 1 && data[0]!.endsWith(".json");
        const plan = saved ? await readPlan(data[0]!) : await planAlignment(data, options);
        return alignChunks(plan, out!, { maxMem, overwrite, signal: options.signal, onProgress: options.onProgress });
      };
      await runArchiveCommand(command, work, describeRun);
    });
}
