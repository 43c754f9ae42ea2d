// Finds the field of any name: a stored variable, a user's definition, or a built-in quantity. Each is made from what it
// needs, depth first, so the order follows from the dependencies.
import { InputError } from "../../core/errors.js";
import { suggest } from "../../core/suggest.js";
import { dimensionNames, type Variable } from "../../dataset/dataset.js";
import { conversionOf, findConversion } from "../../dataset/units.js";
import { describeVariable } from "../weather/axes.js";
import { labelsOf, verticalDim } from "../fields/align.js";
import { compileExpression } from "../fields/expression.js";
import { firstOf, timeOf, type Field, type Label } from "../fields/field.js";
import { computed, formula } from "../fields/pointwise.js";
import type { Workshop } from "../fields/workshop.js";
import { rankByNames } from "../weather/quantities.js";
import { BUILT_IN, type Entry, type Operation } from "./built-in.js";
import { cycleError, needsOf, type Definition } from "./definitions.js";
import { unstaggered, type Holdings } from "./holdings.js";
import { pressureByTerms, pressureCoordinate, pressureOfLevels } from "./pressure.js";

const MAX_DEPTH = 64;

/** The search for one built-in quantity and all that it needs. */
interface Search {
  /** Whether the inputs are taken on levels, or else at the surface. The two are never mixed. */
  aloft: boolean;
  /** Inputs that the user has chosen. */
  given: ReadonlyMap<string, Field>;
  /** The user's definitions that are being made, and the quantities. */
  trail: readonly string[];
  open: readonly string[];
  /** Takes each quantity that could be neither found nor derived. */
  missing: Set<string>;
  /** A field whose levels the pressure is wanted on. */
  like?: Field;
}

const isAloft = (one: Variable | Field): boolean =>
  verticalDim({ ...one, dims: dimensionNames(one as Variable) }) !== undefined || pressureCoordinate(one) !== undefined;

const definedOnly = (attrs: Record<string, string | undefined>): Record<string, string | undefined> =>
  Object.fromEntries(Object.entries(attrs).filter(([, value]) => value !== undefined));

const labelOf = (name: string, { units, standardName }: Entry): Label => ({
  name,
  attrs: definedOnly({ long_name: name.replaceAll("_", " "), standard_name: standardName, units }),
});

export class Resolver {
  /** The user's definitions that have been used so far. */
  readonly used = new Map<string, Definition>();
  readonly holdings: Holdings;
  readonly work: Workshop;
  readonly #definitions: ReadonlyMap<string, Definition>;
  readonly #made = new Map<string, Field>();

  constructor(work: Workshop, holdings: Holdings, definitions: ReadonlyMap<string, Definition>) {
    this.work = work;
    this.holdings = holdings;
    this.#definitions = definitions;
  }

  /** The stored variable that a name stands for, unless a definition hides it. */
  stored(name: string): Variable | undefined {
    return this.#definitions.has(name) ? undefined : this.holdings.find(name);
  }

  /** `trail` has the definitions that need it. */
  async field(name: string, trail: readonly string[] = [], like?: Field): Promise<Field> {
    const definition = this.#definitions.get(name);
    const hidesOther = trail.at(-1) === name && (this.holdings.find(name) ?? BUILT_IN.get(name));
    if (definition && !hidesOther) {
      if (trail.includes(name)) throw cycleError([...trail, name]);
      if (trail.length > MAX_DEPTH)
        throw new InputError(`"${trail[0]}" needs a chain of more than ${MAX_DEPTH} others.`);
      this.used.set(name, definition);
      if (!this.#made.has(name)) this.#made.set(name, await this.define(name, definition, trail));
      return this.#made.get(name)!;
    }
    const variable = this.holdings.find(name);
    // WeatherBench stores omega as `vertical_velocity`, and a stored name always means the stored values.
    if (variable) return this.holdings.field(variable);
    if (BUILT_IN.has(name)) return this.#builtIn(name, new Map(), trail, like);
    const { source, variables } = this.holdings.dataset;
    const usable = [...this.#definitions.keys()].filter((one) => !trail.includes(one));
    const advice = suggest(name, [...variables.keys(), ...usable, ...BUILT_IN.keys()]);
    const user = trail.length > 0 ? `"${trail.at(-1)}" has the unknown name "${name}": ` : "";
    throw new InputError(`${user}${source} has no variable "${name}", and none of that name can be derived. ${advice}`);
  }

  async define(name: string, definition: Definition, above: readonly string[] = []): Promise<Field> {
    const { compute, use, units, description } = definition;
    const [trail, inputs] = [[...above, name], new Map<string, Field>()];
    // The pressure is wanted on the levels of the others, so it comes last.
    const needs = [...needsOf(name, definition)].sort(
      (a, b) => Number(a[1] === "pressure") - Number(b[1] === "pressure"),
    );
    for (const [local, need] of needs) {
      const like = [...inputs.values()].find(isAloft) ?? [...inputs.values()][0];
      inputs.set(local, await this.field(need, trail, like));
    }
    const attrs = definedOnly({ long_name: description, units });
    if (compute) return computed(this.work, { name, attrs }, compute, Object.fromEntries(inputs));
    if (!use) return formula(this.work, { name, attrs }, definition.formula!, Object.fromEntries(inputs));
    const given = new Map(
      Object.entries(definition.with ?? {}).map(([quantity, need]) => [quantity, inputs.get(need)!]),
    );
    const field = await this.#builtIn(use, given, trail, undefined, true);
    return { ...field, name, attrs: { ...field.attrs, ...attrs } };
  }

  /** The pressure in Pa on the levels of a field. */
  async pressureOn(like: Field): Promise<Field> {
    const search = { aloft: true, given: new Map(), trail: [], open: [], missing: new Set<string>(), like };
    const pressure = await this.#quantity("pressure", search);
    if (pressure) return pressure;
    throw new InputError(
      `The pressure on the levels of ${describeVariable(like)} is not known. Give it in Pa with --pressure.`,
    );
  }

  /** `anew` derives it even if the data holds it. */
  async #builtIn(
    name: string,
    given: Search["given"],
    trail: Search["trail"],
    like?: Field,
    anew = false,
  ): Promise<Field> {
    const examples = [...given].filter(([quantity]) => !BUILT_IN.get(quantity)!.ofSurface).map(([, field]) => field);
    if (like && name === "pressure") examples.push(like);
    const hasLevels = [...this.holdings.data.values()].some(isAloft);
    const choices = examples.length > 0 ? [examples.some(isAloft)] : hasLevels ? [true, false] : [false];
    const searches = choices.map((aloft) => ({ aloft, given, trail, open: [], missing: new Set<string>(), like }));
    for (const search of searches) {
      const derives = anew && BUILT_IN.get(name)!.recipes;
      const field = await (derives ? this.#derived(name, search) : this.#quantity(name, search));
      if (field) return { ...field, ...labelOf(name, BUILT_IN.get(name)!) };
    }
    const lacking = [...searches[0]!.missing].map((quantity) => {
      const { aloft = [], surface = [] } = BUILT_IN.get(quantity)!.found!;
      const names = [...new Set([...aloft.slice(0, 3), ...surface.slice(0, 2)])].filter(Boolean);
      return `${quantity} (called ${names.join(", ")}; in ${BUILT_IN.get(quantity)!.units} or the like)`;
    });
    throw new InputError(
      `"${name}" cannot be derived from ${this.holdings.dataset.source}, which lacks ${lacking.join(", or ")}. ` +
        `It has: ${[...this.holdings.data.keys()].slice(0, 30).join(", ")}.`,
    );
  }

  /** In the units of its entry. */
  async #quantity(name: string, search: Search): Promise<Field | undefined> {
    if (search.open.includes(name)) return undefined;
    const entry = BUILT_IN.get(name)!;
    const isOwn = this.#definitions.has(name) && search.trail.at(-1) !== name && (search.aloft || name !== "pressure");
    const chosen = search.given.get(name) ?? (isOwn ? await this.field(name, search.trail) : undefined);
    const field = chosen ?? (await this.#found(name, entry, search));
    if (field) return this.#converted(field, entry, chosen !== undefined);
    const derived = await this.#derived(name, search);
    if (!derived && entry.found) search.missing.add(name);
    return derived;
  }

  async #found(name: string, entry: Entry, search: Search): Promise<Field | undefined> {
    const { work, holdings } = this;
    const { found, inWrf } = entry;
    if (!found) return undefined;
    const aloft = search.aloft && !entry.ofSurface;
    const isWrf = holdings.dataset.attrs.MAP_PROJ !== undefined;
    const ofWrf = inWrf && aloft ? compileExpression(inWrf, name).names : [];
    if (ofWrf.length > 0 && ofWrf.every((one) => holdings.find(one))) {
      const inputs: Record<string, Field> = {};
      for (const one of ofWrf) inputs[one] = await holdings.field(holdings.find(one)!);
      const field = await formula(work, labelOf(name, entry), inWrf!, inputs);
      return unstaggered(work, field, verticalDim(field) ?? "");
    }

    const aliases = [...(aloft ? [] : (found.surface ?? [])), ...(found.aloft ?? [])];
    const standardNames = [entry.standardName, ...(found.standardNames ?? [])];
    const rank = (one: Variable): number => rankByNames(one, aliases, standardNames);
    const fits = (one: Variable): boolean => {
      const { units, description } = one.attrs;
      // WRF's T and P are departures from a base state.
      const isDeparture = description ? /perturbation/i.test(JSON.stringify(description)) : isWrf && one.name === "T";
      if (isAloft(one) !== aloft || isDeparture) return false;
      return (
        rank(one) < Infinity &&
        (typeof units !== "string" || !units || findConversion(units, found.dimension) !== undefined)
      );
    };
    const [best] = [...holdings.data.values()].filter(fits).sort((a, b) => rank(a) - rank(b));
    const field = best && (await holdings.field(best));
    if (name === "pressure" && aloft) {
      const like = search.like ?? (await holdings.field([...holdings.data.values()].find(isAloft)!));
      const stored = field && verticalDim(field) === verticalDim(like) ? field : undefined;
      return (await pressureByTerms(work, holdings, like)) ?? stored ?? pressureOfLevels(work, like);
    }
    // Terrain is the same at whatever time its file gives.
    const time = name === "surface_geopotential" && field && timeOf(field);
    return time && time.shape[0] === 1 ? firstOf(field, time.dims![0]!) : field;
  }

  async #converted(x: Field, { units, found }: Entry, mayLackUnits: boolean): Promise<Field> {
    if (!found || (mayLackUnits && !x.attrs.units)) return x;
    const from = conversionOf(x.attrs.units, found.dimension, describeVariable(x));
    const to = conversionOf(units, found.dimension, "a built-in variable");
    const [scale, offset] = [from.scale / to.scale, (from.offset - to.offset) / to.scale];
    return scale === 1 && offset === 0 ? x : formula(this.work, x, `x * ${scale} + ${offset}`, { x });
  }

  async #derived(name: string, above: Search): Promise<Field | undefined> {
    const entry = BUILT_IN.get(name)!;
    const search = { ...above, open: [...above.open, name] };
    for (const recipe of entry.recipes ?? []) {
      const needs = typeof recipe === "string" ? compileExpression(recipe, name).names : recipe.needs;
      const inputs: Record<string, Field> = {};
      for (const need of needs.toSorted((a, b) => Number(a === "pressure") - Number(b === "pressure"))) {
        const input = await this.#quantity(need, {
          ...search,
          like: Object.values(inputs).find(isAloft) ?? search.like,
        });
        if (!input) break;
        inputs[need] = input;
      }
      if (Object.keys(inputs).length < needs.length) continue;
      if (typeof recipe === "string") return formula(this.work, labelOf(name, entry), recipe, inputs);
      const fields = needs.map((need) => inputs[need]!);
      return recipe.make(this.work, labelOf(name, entry), [
        ...fields,
        ...(await this.#optional(name, recipe, fields[0]!, search)),
      ]);
    }
    return undefined;
  }

  async #optional(name: string, { optional }: Operation, main: Field, search: Search): Promise<Field[]> {
    const field = optional && (await this.#quantity(optional, { ...search, missing: new Set() }));
    if (!field) return [];
    const [wanted, own] = await Promise.all(
      [main, field].map(async (one) => timeOf(one) && new Set(await labelsOf(timeOf(one)!))),
    );
    const hasAllTimes = !own || (wanted && [...wanted].every((time) => own.has(time)));
    if (hasAllTimes && field.site?.grid === main.site?.grid && field.dims.every((dim) => main.dims.includes(dim)))
      return [field];
    this.work.warnings.add(
      `"${name}" is made without ${describeVariable(field)}, which has other times or another grid.`,
    );
    return [];
  }
}
