import type { Level } from "./levels.js";
import { ACCUMULATIONS, NAMES_AT_LEVELS, PARAMETER_TABLE } from "./parameter-table.js";

export const CENTRES = { ncep: 7, nws: 8, ecmwf: 98 };

/** The short name that ecCodes gives to whatever is not in its tables. */
const UNKNOWN = "unknown";

export interface Parameter {
  readonly name: string;
  readonly shortName: string;
  readonly units?: string;
  readonly longName: string;
  readonly standardName?: string;
}

const byCode = new Map<string, Parameter>();
const byName = new Map<string, Parameter>();
for (const line of PARAMETER_TABLE.trim().split("\n")) {
  const [codes, names, units, longName, standardName] = line.split(" | ") as [string, string, string, string, string?];
  const [name, shortName = name] = names.split(" ") as [string, string?];
  byName.set(name, { name, shortName, units, longName, standardName });
  for (const code of codes.split(" ")) byCode.set(code, byName.get(name)!);
}

/** The names of fields that exist at many heights. A standard name elsewhere would pass them off as surface fields. */
const ALOFT = /^(t|pt|q|r|u|v|ws|w|wz|z|gh|pres)$/;

function atLevel(parameter: Parameter, { type, value }: Level): Parameter {
  const other = NAMES_AT_LEVELS.find(
    (rule) => rule[0] === parameter.name && rule[1] === type && (rule[2] ?? value) === value,
  );
  if (other) return byName.get(other[3])!;
  if (parameter.name === "z" && type === "surface") return { ...parameter, standardName: "surface_geopotential" };
  return ALOFT.test(parameter.name) && type !== "isobaricInhPa" ? { ...parameter, standardName: undefined } : parameter;
}

function unlisted(numbers: number[], longName: string): Parameter {
  return { name: ["param", ...numbers].join("_"), shortName: UNKNOWN, longName };
}

export function parameterOfEdition1(centre: number, table: number, number: number, level: Level): Parameter {
  const code = table < 128 ? `w${number}` : centre === CENTRES.ecmwf ? `e${table}.${number}` : "";
  return atLevel(byCode.get(code) ?? unlisted([table, number], `Parameter ${number} of table ${table}`), level);
}

export function parameterOfEdition2(centre: number, numbers: number[], level: Level, stepType: string): Parameter {
  const code = numbers.join(".");
  const local = centre === CENTRES.ecmwf ? "e" : centre === CENTRES.ncep || centre === CENTRES.nws ? "n" : "";
  const sum = stepType === "accum" ? ACCUMULATIONS[code] : undefined;
  return atLevel(byCode.get(sum ?? local + code) ?? byCode.get(code) ?? unlisted(numbers, `Parameter ${code}`), level);
}
