import * as z from "zod";
import { InputError } from "../../core/errors.js";
import { suggest } from "../../core/suggest.js";
import { compileExpression } from "../fields/expression.js";
import type { Compute } from "../fields/pointwise.js";
import { text, texts } from "../options.js";
import { BUILT_IN } from "./built-in.js";

/** A variable of the user's own. It has one of `formula`, `compute` and `use`. */
export interface DerivedVariable {
  /** An expression of variables, such as `"hypot(u10, v10)"`. Where it needs only one, `x` stands for that. */
  formula?: string;
  /** A function of the tensors that `needs` names. It sees a part at a time, so it must work element by element. */
  compute?: Compute;
  /** The name of a built-in variable, to be derived from the inputs of `with`. */
  use?: string;
  /** For inputs of the built-in variable, such as `temperature`, the variables that stand for them. */
  with?: Readonly<Record<string, string>>;
  /** Variables of the data, other derived ones, or built-in ones. Default: the names in the formula. */
  needs?: string | readonly string[];
  /** Recorded with the result, such as `"degC"`. */
  units?: string;
  /** Recorded as `long_name`. */
  description?: string;
  /** Lets `prepare` cache a function's results. Change it when the function changes. */
  version?: string | number;
}

/** By name. A string is a formula. */
export type DerivedVariables = Readonly<Record<string, string | DerivedVariable>>;

const DEFINITION = z
  .strictObject({
    formula: text.optional(),
    compute: z
      .custom<Compute>((value) => typeof value === "function", "it is a function, which only code can give")
      .optional(),
    use: text.optional(),
    with: z.record(z.string(), text).optional(),
    needs: texts.optional(),
    units: text.optional(),
    description: text.optional(),
    version: text.optional(),
  })
  .refine(
    ({ formula, compute, use }) => [formula, compute, use].filter(Boolean).length === 1,
    "give one of formula, compute and use",
  )
  .refine(({ compute, needs }) => !compute || needs, "a function must list what it needs")
  .refine(
    (given) => (given.use ? !given.needs && !given.units : !given.with),
    '"with" goes with "use", and "needs" and "units" do not',
  );

export const DEFINITIONS = z
  .record(
    z.string(),
    z.preprocess((value) => (typeof value === "object" ? value : { formula: value }), DEFINITION),
  )
  .default({});

export type Definition = z.output<typeof DEFINITION>;

/** For each name that a definition uses, the variable that it stands for. */
export function needsOf(name: string, { formula, needs, with: inputs }: Definition): Map<string, string> {
  const what = `"${name}"`;
  const used = formula === undefined ? [] : compileExpression(formula, what).names;
  const all = new Map((needs ?? (inputs ? Object.values(inputs) : used)).map((need) => [need, need]));
  if (needs?.length === 1 && used.includes("x") && !all.has("x")) all.set("x", needs[0]!);
  const undeclared = used.find((one) => !all.has(one));
  if (undeclared !== undefined) {
    throw new InputError(
      `The expression of ${what} has the unknown name "${undeclared}". It needs only: ${needs!.join(", ")}.`,
    );
  }
  if (formula !== undefined && all.size === 0) throw new InputError(`The expression of ${what} names no variable.`);
  return all;
}

/** Refuses what can be seen to be wrong without the data, in definitions that are used or not. */
export function checkDefinitions(definitions: ReadonlyMap<string, Definition>): void {
  const cleared = new Set<string>();
  const visit = (name: string, trail: string[]): void => {
    const definition = definitions.get(name);
    if (!definition || cleared.has(name)) return;
    if (trail.includes(name)) throw cycleError([...trail, name]);
    const unknown = [definition.use ?? [], Object.keys(definition.with ?? {})].flat().find((one) => !BUILT_IN.has(one));
    if (unknown)
      throw new InputError(
        `"${name}": nothing built in is called "${unknown}". ${suggest(unknown, [...BUILT_IN.keys()])}`,
      );
    // Its own name may be that of a stored variable, which it then replaces.
    for (const need of needsOf(name, definition).values()) if (need !== name) visit(need, [...trail, name]);
    cleared.add(name);
  };
  for (const name of definitions.keys()) visit(name, []);
}

export function cycleError(trail: readonly string[]): InputError {
  const cycle = trail.slice(trail.indexOf(trail.at(-1)!));
  return new InputError(`Derived variables need each other in a cycle: ${cycle.join(" -> ")}.`);
}
