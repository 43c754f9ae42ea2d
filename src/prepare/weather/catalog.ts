import { InputError } from "../../core/errors.js";
import { Resources } from "../../core/resources.js";
import type { Dataset, Variable } from "../../dataset/dataset.js";
import { conversionOf, type Conversion } from "../../dataset/units.js";
import { alongValidTime } from "../../formats/grib/dataset.js";
import { openDataset } from "../../formats/open.js";
import { expandData } from "../../stores/open.js";
import { describeVariable, isOnLevels, readAxes, type Axes } from "./axes.js";
import { QUANTITIES, rankByNames, type Quantity } from "./quantities.js";

/** One variable of one file. */
export interface FieldPart {
  variable: Variable;
  axes: Axes;
  toSi: Conversion;
}

/** A quantity, which may be spread over several files by time or by level. */
export interface WeatherField {
  quantity: Quantity;
  parts: FieldPart[];
  /** In order, in ISO 8601 UTC. Empty if the data names no time. */
  times: string[];
}

function rank(variable: Variable, quantity: Quantity): number {
  const { aliases, standardNames, onLevels } = QUANTITIES[quantity];
  if (variable.shape.length < 2 || isOnLevels(variable) !== onLevels) return Infinity;
  const { GRIB_typeOfLevel: level, GRIB_shortName: shortName } = variable.attrs;
  return shortName === "pres" && level !== "surface" ? Infinity : rankByNames(variable, aliases, standardNames);
}

async function readPart(variable: Variable, quantity: Quantity, withMembers: boolean): Promise<FieldPart> {
  // Masks are the one quantity that is usually left without units.
  const units = variable.attrs.units || (quantity === "landFraction" ? "1" : undefined);
  const toSi = conversionOf(units, QUANTITIES[quantity].dimension, describeVariable(variable));
  return { variable, axes: await readAxes(variable, { withMembers }), toSi };
}

/** Finds weather quantities in files and stores, whatever they are called there. */
export class Catalog extends Resources {
  readonly sources: string[] = [];
  readonly #datasets: Dataset[] = [];
  readonly #fields = new Map<Quantity, Promise<WeatherField | undefined>>();

  #withMembers = false;

  /** Fields with several members are refused, unless the caller asks for them. */
  static async open(
    data: string | readonly string[],
    { signal, withMembers = false }: { signal?: AbortSignal; withMembers?: boolean } = {},
  ): Promise<Catalog> {
    const catalog = new Catalog();
    catalog.#withMembers = withMembers;
    try {
      catalog.sources.push(...new Set(await expandData(data)));
      for (const source of catalog.sources) catalog.#datasets.push(catalog.keep(await openDataset(source, { signal })));
      return catalog;
    } catch (error) {
      catalog[Symbol.dispose]();
      throw error;
    }
  }

  find(quantity: Quantity): Promise<WeatherField | undefined> {
    const field = this.#fields.get(quantity) ?? this.#search(quantity);
    this.#fields.set(quantity, field);
    return field;
  }

  async require(quantity: Quantity): Promise<WeatherField> {
    const field = await this.find(quantity);
    if (field) return field;
    const { description, standardNames, aliases } = QUANTITIES[quantity];
    throw new InputError(
      `There is no ${description} in ${this.describe()}.\n` +
        `Add a file with a variable called ${aliases.slice(0, 5).join(", ")}, or with the standard name ${standardNames[0]}. ` +
        this.describeFields(),
    );
  }

  describeFields(): string {
    const fields = this.#datasets
      .flatMap(({ variables }) => [...variables.values()])
      .filter(({ shape }) => shape.length >= 2);
    return `The data has: ${[...new Set(fields.map(({ name }) => name))].slice(0, 30).join(", ") || "no fields"}.`;
  }

  describe(): string {
    return this.sources.length === 1
      ? this.sources[0]!
      : `${this.sources[0]} or the ${this.sources.length - 1} other inputs`;
  }

  async #search(quantity: Quantity): Promise<WeatherField | undefined> {
    const parts: FieldPart[] = [];
    for (const { variables } of this.#datasets) {
      const [best] = [...variables.values()]
        .filter((variable) => rank(variable, quantity) < Infinity)
        .sort((a, b) => rank(a, quantity) - rank(b, quantity));
      if (best) parts.push(await readPart(alongValidTime(best), quantity, this.#withMembers));
    }
    if (parts.length === 0) return undefined;
    return { quantity, parts, times: [...new Set(parts.flatMap(({ axes }) => axes.time?.values ?? []))].sort() };
  }
}
