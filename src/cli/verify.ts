import type { Command } from "commander";
import type { ChunkList, VerifyReport } from "../archive/verify.js";
import { runArchiveCommand, withArchiveOptions, withJoinOptions } from "./archive-options.js";

function describe({ store, ok, arrays, absent, different, corrupt, unfinished, rewritten }: VerifyReport): string {
  const listed = (what: string, { count, chunks }: ChunkList): string[] => [
    ...chunks.map((chunk) => `${what}: ${chunk}`),
    ...(count > chunks.length ? [`and ${count - chunks.length} more`] : []),
  ];
  const partly = arrays.some(({ shape, checked }) => String(shape) !== String(checked.shape));
  return [
    ...listed("absent", absent),
    ...listed("different", different),
    ...corrupt,
    ...unfinished.map((what) => `unfinished: ${what}`),
    ...(rewritten > 0 ? [`${rewritten} absent chunks were written again.`] : []),
    `${store} ${ok ? "passes" : "fails"}${partly ? ", in the part that the source covers" : ""}.`,
  ].join("\n");
}

export function addVerify(program: Command): void {
  withArchiveOptions(withJoinOptions(program.command("verify")))
    .description("list a store's absent and corrupt chunks, and compare it with its source")
    .argument("<store>", "the store")
    .option("--source <data...>", "what it was written from")
    .option("--region <ranges>", "where the source lies in the store, like time=0:24")
    .option("--select <ranges>", "the part of the source that was written")
    .action(async (store: string, _: object, command: Command) => {
      const { verify } = await import("../archive/verify.js");
      if (!(await runArchiveCommand(command, (options) => verify(store, options), describe)).ok) process.exitCode = 1;
    });
}
