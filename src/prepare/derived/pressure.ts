import { InputError } from "../../core/errors.js";
import type { Variable } from "../../dataset/dataset.js";
import { findConversion } from "../../dataset/units.js";
import { coordinate, pressuresPa } from "../weather/axes.js";
import { verticalDim } from "../fields/align.js";
import type { Field } from "../fields/field.js";
import { formula } from "../fields/pointwise.js";
import { hostField } from "../fields/stored.js";
import type { Workshop } from "../fields/workshop.js";
import type { Holdings } from "./holdings.js";

/** CF's vertical coordinates, by the terms that each has. */
const FORMULAS: [terms: string, formula: string][] = [
  ["ap b ps", "ap + b * ps"],
  ["a b p0 ps", "a * p0 + b * ps"],
  ["a b ps", "a + b * ps"],
  ["ps ptop sigma", "ptop + sigma * (ps - ptop)"],
  ["ps sigma", "sigma * ps"],
];

/** The pressure in Pa on hybrid or sigma levels, if a field's vertical coordinate has `formula_terms`. */
export async function pressureByTerms(work: Workshop, holdings: Holdings, like: Field): Promise<Field | undefined> {
  const levels = like.coords.get(verticalDim(like) ?? "");
  const stated = levels?.attrs.formula_terms;
  const terms = new Map([...String(stated).matchAll(/(\w+):\s*(\S+)/g)].map(([, term, name]) => [term!, name!]));
  const text = FORMULAS.find(([names]) => names === [...terms.keys()].sort().join(" "))?.[1];
  if (!text) return undefined;
  const inputs: Record<string, Field> = {};
  for (const [term, name] of terms) {
    const variable = holdings.find(name);
    if (!variable)
      throw new InputError(`The levels of "${like.name}" need "${name}", which is not in ${holdings.dataset.source}.`);
    const [x, { scale = 1 } = {}] = [
      await holdings.field(variable),
      findConversion(String(variable.attrs.units), "pressure"),
    ];
    inputs[term] = scale === 1 ? x : await formula(work, x, `x * ${scale}`, { x });
  }
  return formula(work, { name: "pressure", attrs: { units: "Pa" } }, text, inputs);
}

/** The coordinate of a field on one pressure level or several. */
export function pressureCoordinate(like: Pick<Variable, "coords">): Variable | undefined {
  const levels = coordinate(like, "pressure");
  const { units } = levels?.attrs ?? {};
  return typeof units === "string" && units && !findConversion(units, "pressure") ? undefined : levels;
}

/** The pressure in Pa of a field on pressure levels. It has the name of their dimension. */
export async function pressureOfLevels(work: Workshop, like: Field): Promise<Field | undefined> {
  const levels = pressureCoordinate(like);
  if (!levels) return undefined;
  const { dim, values } = await pressuresPa(levels);
  if (dim === "pfull") {
    work.warnings.add(
      '"pfull" is taken as the pressure, and is only that of a reference column. Give `pressure` for the true one.',
    );
  }
  const dims = dim === undefined ? [] : [dim];
  const coords = new Map([...like.coords].filter(([name]) => name === dim));
  const frame = { dims, shape: levels.shape, source: like.source, coords };
  return { ...hostField(work, frame, levels.name, (level) => values[level]!), attrs: { units: "Pa" } };
}
