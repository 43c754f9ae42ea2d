import { InputError } from "../../core/errors.js";
import { lastSegment, type Variable } from "../../dataset/dataset.js";
import { expandData, openDataset } from "../../formats/open.js";
import { describeVariable, isOnLevels, readAxes } from "../../prepare/axes.js";
import type { Field, FieldPart } from "../../prepare/catalog.js";
import { QUANTITIES, type Quantity } from "../../prepare/quantities.js";
import { conversionOf } from "../../prepare/units.js";

/** Like `Catalog`, for data that may have members. */
export interface EnsembleCatalog {
  find(quantity: Quantity): Promise<Field | undefined>;
  require(quantity: Quantity): Promise<Field>;
  describeFields(): string;
}

function bestMatch(variables: Variable[], quantity: Quantity): Variable | undefined {
  const { aliases, standardNames, onLevels } = QUANTITIES[quantity];
  const fitting = variables.filter((variable) => isOnLevels(variable) === onLevels);
  const byName = aliases.flatMap((alias) => fitting.filter(({ name }) => lastSegment(name).toLowerCase() === alias));
  return byName[0] ?? fitting.find(({ attrs }) => standardNames.includes(String(attrs.standard_name).trim()));
}

export async function openCatalog(data: string | readonly string[], signal?: AbortSignal): Promise<EnsembleCatalog> {
  const sources = await expandData(data);
  // Variables hold no file open, so they outlive their datasets.
  const files: Variable[][] = [];
  for (const source of sources) {
    using dataset = await openDataset(source, { signal });
    files.push([...dataset.variables.values()].filter(({ shape }) => shape.length >= 2));
  }

  const search = async (quantity: Quantity): Promise<Field | undefined> => {
    const parts: FieldPart[] = [];
    for (const variable of files.flatMap((variables) => bestMatch(variables, quantity) ?? [])) {
      const units = variable.attrs.units || (quantity === "landFraction" ? "1" : undefined);
      const toSi = conversionOf(units, QUANTITIES[quantity].dimension, describeVariable(variable));
      parts.push({ variable, toSi, axes: await readAxes(variable, { withMembers: true }) });
    }
    const times = new Set(parts.flatMap(({ axes }) => axes.time?.values ?? []));
    return parts.length > 0 ? { quantity, parts, times: [...times].sort() } : undefined;
  };
  const fields = new Map<Quantity, Promise<Field | undefined>>();
  const find = (quantity: Quantity): Promise<Field | undefined> =>
    fields.get(quantity) ?? fields.set(quantity, search(quantity)).get(quantity)!;
  const describeFields = (): string => {
    const names = [...new Set(files.flat().map(({ name }) => name))].slice(0, 30);
    return `${sources[0]}${sources.length > 1 ? " and the other inputs have" : " has"}: ${names.join(", ") || "no fields"}.`;
  };
  return {
    find,
    describeFields,
    async require(quantity) {
      const field = await find(quantity);
      if (field) return field;
      const { description, aliases } = QUANTITIES[quantity];
      throw new InputError(
        `There is no ${description}, such as ${aliases.slice(0, 4).join(", ")}. ${describeFields()}`,
      );
    },
  };
}
