// Setting up a job's workshop and its sources.
import { machine } from "#archive/host";
import { convert } from "../archive/convert.js";
import { removeAll } from "../archive/locations.js";
import type { DataSource } from "../archive/options.js";
import { openData } from "../archive/source.js";
import { product } from "../codecs/format.js";
import { limiter } from "../core/concurrency.js";
import { InputError } from "../core/errors.js";
import { findVariable, makeDataset, type Dataset, type Variable } from "../dataset/dataset.js";
import { openDataset, type OpenDatasetOptions } from "../formats/open.js";
import { checkDefinitions, type Definition } from "./derived/definitions.js";
import { Holdings } from "./derived/holdings.js";
import { describeField, type Field, type Site } from "./fields/field.js";
import { Sites } from "./fields/sites.js";
import { Workshop, type WorkshopOptions } from "./fields/workshop.js";
import type { RemapSettings } from "./steps.js";

const RESTAGED_CHUNK_VALUES = 2 ** 18;

/** Runs a job that may copy badly chunked variables into a temporary folder, and clears up after it. */
export async function inWorkshop<T>(
  options: WorkshopOptions & { temp?: string },
  job: (work: Workshop) => Promise<T>,
): Promise<T> {
  const { signal, onProgress, missingChunks, temp } = options;
  const [copies, inTurn] = [[] as string[], limiter(1)];
  const restage = (variable: Variable, rank: number): Promise<Variable> =>
    inTurn(async () => {
      const place = `${temp ?? machine.temporaryFolder()}/planes-${crypto.randomUUID()}.zarr`;
      copies.push(place);
      const { shape, source } = variable;
      const leading = shape.length - rank;
      const together = Math.max(
        1,
        Math.floor(Math.min(RESTAGED_CHUNK_VALUES, options.maxBytes / 64) / product(shape.slice(leading))),
      );
      const chunks = shape.map((length, axis) =>
        axis >= leading ? length : axis === 0 ? Math.min(length, together) : 1,
      );
      const bare = { ...variable, name: "planes", attrs: {}, coords: new Map() };
      const settings = { chunks, compression: "none", maxMem: options.maxBytes, signal, onProgress, missingChunks };
      await convert(makeDataset(source, {}, new Map([[bare.name, bare]])), place, settings);
      return { ...variable, parts: findVariable(await openDataset(place), bare.name).parts };
    });
  try {
    using work = new Workshop({ ...options, restage });
    return await job(work);
  } finally {
    for (const place of copies) await removeAll(place, {});
  }
}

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
  const along = `${describeField(field)}, along (${field.dims.join(", ")}),`;
  if (sourceGrid) return new InputError(`${along} does not have the shape of the grid in ${sourceGrid.join(", ")}.`);
  const example = field.dims.includes("grid_xt") ? ', such as "C48_grid.tile*.nc" or "grid_spec.tile*.nc"' : "";
  return new InputError(
    `${along} has no latitudes and longitudes. Name the files of its grid with --source-grid${example}.`,
  );
}
