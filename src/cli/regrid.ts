import { InvalidArgumentError, type Command } from "commander";
import type { RegridReport } from "../prepare/regrid-files.js";
import { repeated, runArchiveCommand, splitPaths, withJoinOptions, withLayoutOptions } from "./archive-options.js";
import { describeWrite } from "./describe-write.js";

function definition(text: string, earlier: object = {}): object {
  const [, name, formula] = /^\s*([^=\s]+)\s*=(?!=)(.*)$/s.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('Write it like "celsius=t2m - 273.15".');
  return { ...earlier, [name]: formula };
}

function describe(report: RegridReport): string {
  const { computed, cached } = report.weights;
  const weights = computed + cached > 0 ? `\nWeights: ${computed} computed, ${cached} from the cache.` : "";
  return describeWrite(report) + weights;
}

export function addRegrid(program: Command): void {
  const command = program
    .command("regrid")
    .description("move data to another grid or to pressure levels, and derive variables")
    .usage("[options] <data...> <output>")
    .argument("<paths...>", "the data, and then the store, or a file that ends in .nc")
    .option("--to <data>", "a file whose grid is the target; may be a glob, or be repeated", repeated)
    .option("--resolution <degrees>", "a regular grid over the source as the target")
    .option("--region <region>", "S,W,N,E or a name: what --resolution fills, or what another grid is cropped to")
    .option("--method <method>", "bilinear (the default), conservative or nearest")
    .option("--coarsen <factor>", "the mean of blocks of this many rows and columns")
    .option("--levels <hPa>", "interpolate to these pressures, such as 850,500,250")
    .option("--pressure <expression>", "the pressure on the source's levels in Pa, where it cannot be found")
    .option("--derived <name=expression>", "a variable of your own; may be repeated", definition)
    .option("--mask <expression>", 'use the source only where this is not 0, such as "lsm < 0.5"')
    .option("--target-mask <expression>", "NaN where this, of the variables of --to, is 0")
    .option("--min-valid <share>", "of a cell's weight that must be known (default: 1 for bilinear, else any)")
    .option("--source-grid <data>", "the grid files of data without positions; may be a glob, or be repeated", repeated)
    .option("--winds <directions>", "of the result: earth (the default) or grid")
    .option("--source-winds <directions>", "earth or grid (default: what the source says)")
    .option("--vectors <pairs>", "more components to turn, such as tauu:tauv", repeated)
    .option("--static <names>", "variables of --to to copy, or none (default: a WRF file's static fields)", repeated)
    .option("--cache <folder>", "for weights (default: $ISOTACH_CACHE, else ~/.cache/isotach)");
  withLayoutOptions(withJoinOptions(command)).action(async (paths: string[]) => {
    const { regrid } = await import("../prepare/regrid-files.js");
    await runArchiveCommand(command, (options) => regrid(...splitPaths(paths), options), describe);
  });
}
