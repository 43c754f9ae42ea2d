// From the sources of a configuration to the fields of a training set.
import { machine } from "#archive/host";
import { gcd } from "../../archive/copy/boxes.js";
import { canonical, isLocal } from "../../archive/locations.js";
import { openData } from "../../archive/source.js";
import { InputError } from "../../core/errors.js";
import { suggest } from "../../core/suggest.js";
import type { OpenDatasetOptions } from "../../formats/open.js";
import version from "../../generated/version.js";
import { BUILT_IN } from "../derived/built-in.js";
import { Resolver } from "../derived/resolver.js";
import { compileExpression } from "../fields/expression.js";
import { cropOf, regularSite, type Crop } from "../fields/extent.js";
import { timeless, type Field, type Site } from "../fields/field.js";
import { formula } from "../fields/pointwise.js";
import { sameGrid } from "../fields/sites.js";
import type { Workshop } from "../fields/workshop.js";
import { definitionsOf, holdingsOf, noGridError } from "../opening.js";
import { keyOfGrid } from "../remap/cache.js";
import { checkLevelsUsed, stepped, type Steps } from "../steps.js";
import { describeVariable } from "../weather/axes.js";
import type { PrepareSettings, Scaling, SourceSettings } from "./config.js";
import { unified } from "./names.js";

/** One array of a training set, before it is split and scaled. */
export interface PlannedArray {
  /** It has the array's name. */
  field: Field;
  source: string;
  scaling: Scaling;
  /** The same for all jobs that would compute the same values. */
  key: string;
  /** False if it comes from a function without a version. */
  lasting: boolean;
}

export interface Plan {
  arrays: PlannedArray[];
  /** Every file that is read. */
  locations: string[];
}

/** Variables of one dataset, each with a resolver that notes the definitions that it uses. */
interface Wanted {
  name: string;
  /** What the resolver knows it as. */
  known: string;
  resolver: Resolver;
  field: Field;
  invariant: boolean;
  stamp: string;
}

/** Changes when a file, or any file of a store, does. Of remote data only the address is known. */
function stampOf(location: string): unknown {
  const place = canonical(location);
  if (!isLocal(place) || !machine.exists(place)) return place;
  return [place, (machine.isFile(place) ? [place] : machine.filesBelow(place)).map(machine.stampOf)];
}

/** Each source after the one that it is aligned to. */
function inOrder(sources: PrepareSettings["sources"]): string[] {
  const order = new Set<string>();
  const visit = (name: string, trail: string[]): void => {
    if (trail.includes(name))
      throw new InputError(`Sources are aligned to each other in a cycle: ${[...trail, name].join(" -> ")}.`);
    const { align } = sources[name]!;
    if (align && !Object.hasOwn(sources, align)) {
      throw new InputError(
        `sources.${name}.align: there is no source "${align}". ${suggest(align, Object.keys(sources))}`,
      );
    }
    if (align) visit(align, [...trail, name]);
    order.add(name);
  };
  for (const name of Object.keys(sources)) visit(name, []);
  return [...order];
}

/** What the rows and columns of a source's grid must divide by, for all coarsening of it to come out even. */
function multipleFor(name: string, sources: PrepareSettings["sources"]): number {
  const followers = Object.keys(sources).filter((other) => sources[other]!.align === name);
  const common = followers.map((other) => multipleFor(other, sources)).reduce((a, b) => (a * b) / gcd(a, b), 1);
  return (sources[name]!.coarsen ?? 1) * common;
}

function checkTransforms({ transforms }: PrepareSettings): void {
  for (const [name, transform] of Object.entries(transforms)) {
    for (const text of Object.values(transform)) {
      const unknown = compileExpression(text, `the transform of "${name}"`).names.find(
        (one) => one !== "x" && one !== name,
      );
      if (unknown)
        throw new InputError(`The transform of "${name}" has the unknown name "${unknown}". Its variable is x.`);
    }
  }
}

class Planner {
  readonly arrays: PlannedArray[] = [];
  readonly locations: string[] = [];
  /** The definitions that some array needs. */
  readonly used = new Set<string>();
  readonly #work: Workshop;
  readonly #settings: PrepareSettings;
  readonly #access: OpenDatasetOptions;
  /** The final grid of each source. */
  readonly #sites = new Map<string, Site>();

  constructor(work: Workshop, settings: PrepareSettings, access: OpenDatasetOptions) {
    this.#work = work;
    this.#settings = settings;
    this.#access = access;
  }

  async add(name: string): Promise<void> {
    const { sources, crop: region } = this.#settings;
    const source = sources[name]!;
    const { data, variables, invariants, align, resolution, ...rest } = source;
    const apart = invariants?.data;
    const wanted = [
      ...(await this.#find(source, data, variables, apart ? {} : (invariants?.variables ?? {}))),
      ...(apart ? await this.#find({ ...source, sourceGrid: undefined }, apart, {}, invariants.variables) : []),
    ];
    const main = wanted.find(({ field }) => field.site)?.field;
    const moves = [align, resolution, region, source.coarsen].some(Boolean);
    const placeless = wanted.find(({ field }) => !field.site && (!main || field.dims.length > 2));
    if (moves && placeless) throw noGridError(placeless.field, source);

    const multiple = multipleFor(name, sources);
    const even = (site: Site, within: typeof region): Crop => {
      const [crop, all] = [cropOf(site, within, multiple), cropOf(site, within)];
      const [kept, had] = [crop, all].map(({ site: { shape } }) => shape.join(" by "));
      if (kept !== had)
        this.#work.warnings.add(`The ${had} cells of "${name}" are cut to ${kept}, which divide by ${multiple}.`);
      return crop;
    };
    if (align && !this.#sites.has(align))
      throw new InputError(`"${name}" is aligned to "${align}", which has no grid.`);
    const target = align
      ? this.#sites.get(align)
      : resolution
        ? even(await regularSite(resolution, region, main!), undefined).site
        : undefined;
    if (!target && main?.site!.moving)
      throw new InputError(`The grid of ${describeVariable(main)} moves. Give "${name}" a resolution.`);
    const crop = main && !target ? even(main.site!, region) : undefined;

    const fields: Field[] = [];
    for (const one of wanted) {
      const { site } = one.field;
      const isMain = site?.grid === main?.site!.grid;
      // A mask is a variable of the main data. Another file's copy of the same grid needs no interpolation.
      const steps: Steps = { ...source, ...(apart && one.invariant && { mask: undefined }), target };
      if (crop && isMain) steps.cut = (field) => crop.cut(field);
      else if (crop && site)
        Object.assign(steps, { target: crop.site }, sameGrid(site.grid, main!.site!.grid) && { method: "nearest" });
      const field = await stepped(one.resolver, one.known, steps);
      if (field.site && !this.#sites.has(name)) this.#sites.set(name, field.site);
      fields.push(field);
      await this.#finish(name, one, one.invariant ? timeless(field) : field, [rest, variables[one.name]]);
    }
    checkLevelsUsed(fields, source, `"${name}"`);
  }

  async #find(
    source: SourceSettings,
    data: string[],
    variables: SourceSettings["variables"],
    invariants: SourceSettings["variables"],
  ): Promise<Wanted[]> {
    const [work, access] = [this.#work, { ...this.#access, overlaps: source.overlaps }];
    const [opened, locations] = await openData(data, access);
    const all = { ...variables, ...invariants };
    const { dataset, keys } = await unified(opened, all, source.dimensions);
    const [holdings, gridFiles] = await holdingsOf(work, dataset, source, access);
    this.locations.push(...locations, ...gridFiles);
    const alternatives = Object.entries(all).filter(([, others]) => others);
    const stamp = machine.hashOf([[...locations, ...gridFiles].map(stampOf), alternatives]);
    const definitions = definitionsOf(this.#settings.derived, source.pressure);
    const wanted: Wanted[] = [];
    for (const [name, others] of Object.entries(all)) {
      const derivable = [name, ...(others ?? [])].find((one) => definitions.has(one) || BUILT_IN.has(one));
      const known = definitions.has(name) ? name : (keys.get(name) ?? derivable);
      if (known === undefined && others) {
        const held = [...holdings.data.keys()];
        throw new InputError(
          `${dataset.source} has "${name}" under none of the names ${others.join(", ")}. ${suggest(others[0]!, held)}`,
        );
      }
      const resolver = new Resolver(work, holdings, definitions);
      const field = await resolver.field(known ?? name);
      wanted.push({ name, known: known ?? name, resolver, field, stamp, invariant: Object.hasOwn(invariants, name) });
    }
    return wanted;
  }

  async #finish(
    source: string,
    { name, known, resolver, stamp, invariant }: Wanted,
    x: Field,
    recipe: unknown,
  ): Promise<void> {
    const { sources, transforms, scaling } = this.#settings;
    const arrayName = Object.keys(sources).length > 1 ? `${source}_${name}` : name;
    const chosen = <T>(byName: Record<string, T>, ...more: string[]): T | undefined =>
      new Map(Object.entries(byName)).get([arrayName, name, ...more].find((one) => Object.hasOwn(byName, one)) ?? "");
    const transform = chosen(transforms);
    let field = { ...x, name: arrayName };
    if (transform) {
      const { units, standard_name, ...kept } = x.attrs;
      const attrs = {
        ...kept,
        transform: transform.formula,
        transform_inverse: transform.inverse,
        untransformed_units: units,
      };
      field = await formula(
        this.#work,
        { name: arrayName, attrs },
        transform.formula,
        Object.fromEntries(["x", ...compileExpression(transform.formula, "").names].map((one) => [one, x])),
      );
    }
    const used = [...resolver.used].map(([own, definition]) => [own, definition, String(definition.compute)]);
    for (const own of resolver.used.keys()) this.used.add(own);
    const lasting = [...resolver.used.values()].every(({ compute, version: own }) => !compute || own);
    const grid = field.site && (await keyOfGrid(field.site.grid));
    const key = machine.hashOf([
      version,
      stamp,
      known,
      invariant,
      recipe,
      used,
      transform?.formula,
      grid,
      lasting || crypto.randomUUID(),
    ]);
    this.arrays.push({ field, source, key, lasting, scaling: chosen(scaling, "default") ?? "standard" });
  }
}

export async function planArrays(work: Workshop, settings: PrepareSettings, access: OpenDatasetOptions): Promise<Plan> {
  const { sources, transforms, scaling } = settings;
  const known = Object.entries(sources).flatMap(([source, { variables, invariants }]) =>
    Object.keys({ ...variables, ...invariants?.variables }).flatMap((name) =>
      Object.keys(sources).length > 1 ? [name, `${source}_${name}`] : [name],
    ),
  );
  for (const [option, byName] of Object.entries({ transforms, scaling })) {
    const unknown = Object.keys(byName).find(
      (name) => !known.includes(name) && !(byName === scaling && name === "default"),
    );
    if (unknown) throw new InputError(`${option}: no source has a variable "${unknown}". ${suggest(unknown, known)}`);
  }
  checkTransforms(settings);
  const planner = new Planner(work, settings, access);
  for (const name of inOrder(sources)) await planner.add(name);
  for (const name of Object.keys(settings.derived).filter((one) => !planner.used.has(one))) {
    work.warnings.add(`The derived variable "${name}" is not made, as no source lists it among its variables.`);
  }
  const names = planner.arrays.map(({ field }) => field.name);
  const clash = names.find((name, at) => names.indexOf(name) !== at || ["time", "index"].includes(name));
  if (clash) throw new InputError(`Two arrays would be called "${clash}". Give the variable another name.`);
  return planner;
}
