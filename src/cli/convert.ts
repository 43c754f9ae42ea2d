import type { Command } from "commander";
import {
  runArchiveCommand,
  splitPaths,
  withJoinOptions,
  withLayoutOptions,
  withPartOptions,
} from "./archive-options.js";
import { describeWrite } from "./describe-write.js";

export function addConvert(program: Command): void {
  withPartOptions(withLayoutOptions(withJoinOptions(program.command("convert"))))
    .description("write data as a Zarr store, or as NetCDF-4")
    .usage("[options] <data...> <output>")
    .argument("<paths...>", "the data, and then the store, or a file that ends in .nc")
    .action(async (paths: string[], _: object, command: Command) => {
      const { convert } = await import("../archive/convert.js");
      await runArchiveCommand(command, (options) => convert(...splitPaths(paths), options), describeWrite);
    });
}
