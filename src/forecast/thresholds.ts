import { InputError } from "../core/errors.js";
import { suggest } from "../core/suggest.js";
import { conversionOf } from "../dataset/units.js";
import { OUTPUT_VARIABLES, VARIABLE_NAMES, type VariableName } from "./variables.js";

/** An event such as `t850>20C`. `value` is in the variable's own units. */
export interface Threshold {
  text: string;
  variable: VariableName;
  levelHpa: number | undefined;
  above: boolean;
  value: number;
}

/** Reads a variable, for those on levels with its level in hPa, then `>` or `<`, a number and any unit. */
export function parseThreshold(text: string): Threshold {
  const refuse = (problem: string): never => {
    throw new InputError(`The threshold "${text}" ${problem}`);
  };
  const [, field = "", sign, amount, givenUnits] =
    /^\s*(\w+)\s*([<>])\s*([-+]?[\d.]+(?:e[-+]?\d+)?)\s*(.*?)\s*$/.exec(text) ??
    refuse("should read like t2m>30C, t850<0C or msl<980hPa.");
  const isVariable = (name: string | undefined): name is VariableName => VARIABLE_NAMES.includes(name as VariableName);
  const [, variable, level] = isVariable(field) ? [field, field] : (/^(\D+)(\d+)$/.exec(field) ?? []);
  if (!isVariable(variable)) return refuse(`names no output variable. ${suggest(field, VARIABLE_NAMES)}`);

  const { onLevels, units, dimension, possible } = OUTPUT_VARIABLES[variable];
  if (onLevels !== (level !== undefined))
    refuse(onLevels ? `needs a level in hPa, as in ${variable}850.` : "cannot have a level.");
  const what = `The threshold "${text}"`;
  const [from, to] = [conversionOf(givenUnits || units, dimension, what), conversionOf(units, dimension, what)];
  const value = Number(((Number(amount) * from.scale + from.offset - to.offset) / to.scale).toPrecision(10));
  if (!(value >= possible[0] && value <= possible[1])) {
    refuse(`means ${value} ${units}, and ${variable} can be from ${possible.join(" to ")} ${units}. Give its unit.`);
  }
  return { text, variable, levelHpa: level === undefined ? undefined : Number(level), above: sign === ">", value };
}

/** The name of its probability in the output, such as `t850_above_293p15`. */
export function probabilityName({ variable, levelHpa, above, value }: Threshold): string {
  return `${variable}${levelHpa ?? ""}_${above ? "above" : "below"}_${String(value).replace(".", "p").replace("-", "m")}`;
}
