// Opening a job's sources and their grids.
import type { DataSource } from "../archive/options.js";
import { openData } from "../archive/source.js";
import { InputError } from "../core/errors.js";
import type { Dataset } from "../dataset/dataset.js";
import type { OpenDatasetOptions } from "../formats/open.js";
import { checkDefinitions, type Definition } from "./derived/definitions.js";
import { Holdings } from "./derived/holdings.js";
import type { Field, Site } from "./fields/field.js";
import { Sites } from "./fields/sites.js";
import type { Workshop } from "./fields/workshop.js";
import type { RemapSettings } from "./options.js";
import { describeVariable } from "./weather/axes.js";

/** The grid of a file, where it is at first, and the file. */
export async function openSite(
  work: Workshop,
  data: DataSource,
  access: OpenDatasetOptions,
): Promise<[Site, Holdings, string[]]> {
  const [dataset, locations] = await openData(data, access);
  const holdings = new Holdings(work, dataset, {});
  const site = await holdings.sites.main();
  if (site.moving) work.warnings.add(`The grid of ${site.source} moves, and is taken where it is at first.`);
  return [{ ...site, moving: undefined }, holdings, locations];
}

/** The variables of a dataset, and the files that its grid comes from if it has none. */
export async function holdingsOf(
  work: Workshop,
  dataset: Dataset,
  { sourceGrid, sourceWinds, vectors }: Partial<RemapSettings>,
  access: OpenDatasetOptions,
): Promise<[Holdings, string[]]> {
  for (const warning of dataset.warnings) work.warnings.add(warning);
  const [gridData, locations] = sourceGrid ? await openData(sourceGrid, access) : [];
  const site = gridData && (await new Sites(gridData).main());
  return [new Holdings(work, dataset, { site, sourceWinds, vectors }), locations ?? []];
}

export function definitionsOf(derived: Record<string, Definition>, pressure?: string): Map<string, Definition> {
  const definitions = new Map(Object.entries(derived));
  if (pressure !== undefined) definitions.set("pressure", { formula: pressure, units: "Pa" });
  checkDefinitions(definitions);
  return definitions;
}

export function noGridError(field: Pick<Field, "name" | "source" | "dims">, { sourceGrid }: RemapSettings): InputError {
  const along = `${describeVariable(field)}, along (${field.dims.join(", ")}),`;
  if (sourceGrid) return new InputError(`${along} does not have the shape of the grid in ${sourceGrid.join(", ")}.`);
  const example = field.dims.includes("grid_xt") ? ', such as "C48_grid.tile*.nc" or "grid_spec.tile*.nc"' : "";
  return new InputError(
    `${along} has no latitudes and longitudes. Name the files of its grid with --source-grid${example}.`,
  );
}
