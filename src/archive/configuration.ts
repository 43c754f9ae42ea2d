import { machine } from "#archive/host";
import { mergeOptions } from "../core/options.js";
import { readConfigFile } from "../stores/config-file.js";
import { COMMON, LAYOUT } from "./options.js";

/** Whatever destroys or does nothing is asked for each time, and never by the environment. */
const NOT_FROM_ENVIRONMENT = ["overwrite", "dryRun", "attrs", "variableAttrs", "branch", "message"];
const OF_TEMPLATES = ["globalStart", "globalEnd", "freq"];

const camelCase = (key: string): string => key.replace(/[-_]([a-z])/g, (_, letter: string) => letter.toUpperCase());
const variableFor = (key: string): string => `ISOTACH_${key.replace(/[A-Z]/g, "_$&").toUpperCase()}`;

/**
 * A command's options: those of a file, under those of the environment, under the flags. One file can serve a
 * template, its regions and later appends, so a command that lays nothing out ignores the options of layout.
 */
export async function configured(
  { config, ...flags }: { config?: string },
  { laysOut }: { laysOut: boolean },
): Promise<Record<string, unknown>> {
  const applies = (key: string): boolean => laysOut || !(key in LAYOUT || OF_TEMPLATES.includes(key));
  const fromFile = Object.entries(config ? await readConfigFile(config) : {})
    .map(([key, value]): [string, unknown] => [camelCase(key), value])
    // A command without a dry run must refuse one, and not write.
    .filter(([key, value]) => value !== null && (applies(key) || (key === "dryRun" && value !== false)));
  const fromEnvironment = Object.keys({ ...COMMON, ...LAYOUT })
    .filter((key) => applies(key) && !NOT_FROM_ENVIRONMENT.includes(key))
    .map((key): [string, unknown] => [key, machine.environment()[variableFor(key)] || undefined]);
  return mergeOptions(mergeOptions(Object.fromEntries(fromFile), Object.fromEntries(fromEnvironment)), flags);
}
