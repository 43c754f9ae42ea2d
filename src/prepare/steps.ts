// What `regrid` and `prepare` do to a variable, in order: levels, mask, grid, coarsening, wind directions.
import { InputError } from "../core/errors.js";
import { unstaggered } from "./derived/holdings.js";
import type { Resolver } from "./derived/resolver.js";
import { verticalDim } from "./fields/align.js";
import { toLevels } from "./fields/columns.js";
import type { Field, Site } from "./fields/field.js";
import { formula } from "./fields/pointwise.js";
import { coarsened, reachesPole, remapped, remappedVector } from "./fields/remapped.js";
import { turned, type Pair } from "./fields/winds.js";
import type { RemapSettings } from "./options.js";

export interface Steps extends RemapSettings {
  target?: Site;
  /** Applied on the target, or on the source where there is none. */
  cut?: (field: Field) => Field;
}

/** `test` is the name of a variable, however it is spelled, or an expression. */
export function maskOf(resolver: Resolver, test: string): Promise<Field> {
  return resolver.holdings.find(test) ? resolver.field(test) : resolver.define("the mask", { formula: test });
}

/** Missing wherever `keep` is 0 or missing. */
export function masked({ work }: Resolver, x: Field, keep: Field): Promise<Field> {
  return formula(work, x, "where(keep, x, nan)", { x, keep });
}

/** A variable on its own grid, at the levels that are wanted. */
async function beforeMoving(resolver: Resolver, given: Field, { levels, mask }: Steps): Promise<Field> {
  let field = given;
  const dim = verticalDim(field);
  if (levels && dim) {
    field = await unstaggered(resolver.work, field, dim);
    field = await toLevels(resolver.work, field, await resolver.pressureOn(field), levels);
  }
  return mask && field.site ? masked(resolver, field, await maskOf(resolver, mask)) : field;
}

/** The variable of a name, after all the steps. One without a grid passes through. */
export async function stepped(resolver: Resolver, name: string, steps: Steps): Promise<Field> {
  const { work, holdings } = resolver;
  const { target, method = "bilinear", minValid, coarsen = 1, cut = (field: Field): Field => field } = steps;
  const own = await beforeMoving(resolver, await resolver.field(name), steps);
  if (!own.site) return own;
  const move = async (field: Field): Promise<Field> => {
    const there = cut(target ? await remapped(work, field, { target, method, minValid }) : field);
    return coarsen > 1 ? coarsened(work, there, coarsen, minValid) : there;
  };

  const variable = resolver.stored(name);
  const pair = variable && (await holdings.pairOf(variable));
  const asVector = reachesPole(own.site) && (target !== undefined || coarsen > 1);
  if (!pair || (!asVector && steps.winds === "earth")) return move(own);
  const both = async (make: (component: 0 | 1) => Promise<Field>): Promise<Pair<Field>> => [
    await make(0),
    await make(1),
  ];
  const before = await both(async (component) => beforeMoving(resolver, await holdings.field(pair[component]), steps));
  const after = await both((component) =>
    asVector ? remappedVector(work, before, component, move) : move(before[component]),
  );
  const component = pair[0] === variable ? 0 : 1;
  return steps.winds === "grid" ? turned(work, after, component, "grid") : after[component];
}

/** Refuses levels that no variable has any use for. */
export function checkLevelsUsed(fields: readonly Field[], { levels }: RemapSettings, source: string): void {
  if (levels && !fields.some(({ dims }) => dims.includes("level"))) {
    throw new InputError(`Levels are asked for, and no variable that is taken from ${source} lies on levels.`);
  }
}
