import { AsyncCache } from "../../core/concurrency.js";
import { InputError } from "../../core/errors.js";
import {
  dataVariables,
  dimensionNames,
  findVariable,
  isCalled,
  isDimensionCoordinate,
  lastSegment,
} from "../../dataset/dataset.js";
import type { Dataset, Variable } from "../../dataset/dataset.js";
import { lengthOf, range, renamed, take, type Field, type Site } from "../fields/field.js";
import { formula } from "../fields/pointwise.js";
import { supergridIn } from "../fields/positions.js";
import { Sites } from "../fields/sites.js";
import { storedField } from "../fields/stored.js";
import { directionsOf, findPairs, isWindComponent, turned, type Directions, type Pair } from "../fields/winds.js";
import type { Workshop } from "../fields/workshop.js";
import { isPosition } from "../weather/axes.js";

export interface HoldingsOptions {
  /** The grid of data that does not state its own. */
  site?: Site;
  /** What the components of vectors follow, where the data does not say or is wrong. */
  sourceWinds?: Directions;
  /** More pairs of components, like `"tauu:tauv"`. */
  vectors?: readonly string[];
}

const WRF_STAGGERED = /^(west_east|south_north)_stag$/;
const unstaggeredName = (dim: string): string => dim.replace(/_stag$/, "");

/** WRF keeps some fields on the faces of its cells. This is their mean at the centres. */
export async function unstaggered(work: Workshop, field: Field, dim: string): Promise<Field> {
  if (!dim.endsWith("_stag")) return field;
  const face = (first: number): Field =>
    renamed(take(field, dim, range(lengthOf(field, dim) - 1, first)), [dim], [unstaggeredName(dim)]);
  return formula(work, field, "(low + high) / 2", { low: face(0), high: face(1) });
}

/** The variables of a dataset as fields: on their grids, at the centres of the cells, and with winds to east and north. */
export class Holdings {
  readonly dataset: Dataset;
  readonly sites: Sites;
  readonly #work: Workshop;
  readonly #options: HoldingsOptions;
  readonly #pairs: Pair<Variable>[];
  readonly #fields = new AsyncCache<Variable, Field>(Infinity);

  constructor(work: Workshop, dataset: Dataset, options: HoldingsOptions) {
    this.dataset = dataset;
    this.sites = new Sites(dataset, options.site);
    this.#work = work;
    this.#options = options;
    const named = (options.vectors ?? []).map((pair): Pair<Variable> => {
      const [x, y, ...more] = pair.split(":").map((name) => name.trim());
      if (!x || !y || more.length > 0)
        throw new InputError(`Name a vector by its two components, like u10:v10, not "${pair}".`);
      return [findVariable(dataset, x), findVariable(dataset, y)];
    });
    this.#pairs = [...named, ...findPairs(dataset)];
  }

  /** By name, without those that only say where the grid lies. */
  get data(): Map<string, Variable> {
    const [data, gridFile] = [new Set(dataVariables(this.dataset)), supergridIn(this.dataset)?.[0].source];
    const isData = (one: Variable): boolean =>
      data.has(one) && one.source !== gridFile && !isPosition(one, "lat") && !isPosition(one, "lon");
    return new Map([...this.dataset.variables].filter(([, one]) => isData(one)));
  }

  find(name: string): Variable | undefined {
    const { variables, unlisted } = this.dataset;
    const other = unlisted?.get(name);
    // NetCDF-4 keeps an empty array for a dimension that has no coordinate, and that is often called x.
    const isAlias = other !== undefined && !isDimensionCoordinate(other);
    const exists = variables.has(name) || isAlias || [...variables.keys()].some((key) => isCalled(key, name));
    return exists ? findVariable(this.dataset, name) : undefined;
  }

  /** The vector that a variable is a component of, if the two lie on one grid. */
  async pairOf(variable: Variable): Promise<Pair<Variable> | undefined> {
    const pair = this.#pairs.find((one) => one.includes(variable));
    const [x, y] = pair ? [await this.#asStored(pair[0]), await this.#asStored(pair[1])] : [];
    return x?.site && x.site === y?.site ? pair : undefined;
  }

  async field(variable: Variable): Promise<Field> {
    const [own, pair] = [await this.#asStored(variable), await this.pairOf(variable)];
    const stated = directionsOf(variable, this.dataset.attrs);
    const directions = pair || isWindComponent(variable) ? (this.#options.sourceWinds ?? stated) : stated;
    if (directions === "earth" || !own.site) return own;
    if (pair) {
      const components = [await this.#asStored(pair[0]), await this.#asStored(pair[1])] as const;
      return turned(this.#work, components, pair[0] === variable ? 0 : 1, "earth");
    }
    if (own.site.grid.kind === "points") {
      this.#work.warnings.add(
        `"${own.name}" follows its grid, and is not turned, as its other component is not on that grid.`,
      );
    }
    return own;
  }

  #asStored(variable: Variable): Promise<Field> {
    return this.#fields.get(variable, async () => {
      const { name, source, unreadable } = variable;
      if (unreadable) throw new InputError(`"${name}" in ${source} cannot be read: ${unreadable}.`);
      const dims = dimensionNames(variable);
      const staggered = dims.filter((dim) => WRF_STAGGERED.test(dim));
      const site = await this.sites.of({
        ...variable,
        dims: dims.map((dim) => (staggered.includes(dim) ? unstaggeredName(dim) : dim)),
        shape: variable.shape.map((length, axis) => length - Number(staggered.includes(dims[axis]!))),
      });
      const lastDims = (site?.dims ?? []).map((dim) => (dims.includes(dim) ? dim : `${dim}_stag`));
      let field = storedField(this.#work, this.dataset, variable, lastDims);
      for (const dim of staggered) field = await unstaggered(this.#work, field, dim);
      return { ...field, name: lastSegment(name), site };
    });
  }
}
