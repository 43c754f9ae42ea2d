import { assembleDataset, type StoredArray } from "../../dataset/assemble.js";
import { chunkNamer, computedTable, slabShape } from "../../dataset/chunk-table.js";
import { describeSources, type Attributes, type Dataset } from "../../dataset/dataset.js";
import type { FileReader } from "../../stores/file-reader.js";
import { attributesOf } from "./attributes.js";
import type { DateOrder } from "./dates.js";
import { joinTables, type StationTable } from "./table.js";

const DIMENSIONS = { observations: "report", "station list": "entry", "best track": "fix" };
const COORDINATES = ["time", "lat", "lon", "elevation", "station", "storm"];

/** Options for station files. */
export interface StationOptions {
  /** How to read dates such as 01/02/2024, where the file itself does not settle it. */
  dateOrder?: DateOrder;
}

const tables = new WeakMap<Dataset, StationTable>();

/** The table behind a dataset, if it was read from station or best-track files. */
export const stationTableOf = (dataset: Dataset): StationTable | undefined => tables.get(dataset);

/** Variables hold numbers only, so a text is an index into its variable's `labels`. */
function indexed(cells: readonly string[]): [Float64Array, Attributes] {
  const labels = [...new Set(cells)].filter(Boolean);
  const indices = new Map(labels.map((label, index) => [label, index]));
  return [Float64Array.from(cells, (cell) => indices.get(cell) ?? NaN), { labels }];
}

function tableDataset(source: string, table: StationTable): Dataset {
  const { kind, formats, rows, numbers, texts, assumptions, ignoredColumns } = table;
  const coordinates = COORDINATES.filter((name) => name in numbers || name in texts).join(" ");
  const array = (name: string, values: Float64Array, attrs: Attributes): StoredArray => {
    const layout = { shape: [rows], dataType: "float64" as const };
    const chunks = { ...layout, chunkShape: slabShape([rows], "float64"), nameOf: chunkNamer(source, name) };
    return {
      ...layout,
      name,
      dims: [DIMENSIONS[kind]],
      attrs: COORDINATES.includes(name) ? attrs : { ...attrs, coordinates },
      table: computedTable(chunks, ({ start, shape }) =>
        Promise.resolve(values.slice(start[0], start[0]! + shape[0]!)),
      ),
    };
  };
  const attrs = {
    content: kind,
    format: formats.join(", "),
    ...(assumptions.length > 0 && { assumptions }),
    ...(ignoredColumns.length > 0 && { ignored_columns: ignoredColumns }),
  };
  const dataset = assembleDataset(source, attrs, [
    ...Object.entries(numbers).map(([name, values]) => array(name, values, attributesOf(name))),
    ...Object.entries(texts).map(([name, cells]) => array(name, ...indexed(cells))),
  ]);
  tables.set(dataset, table);
  return dataset;
}

/** Undefined if the file is no station or best-track file. */
export async function openStationFile(file: FileReader, { dateOrder }: StationOptions): Promise<Dataset | undefined> {
  const table = await (await import("./read.js")).readTable(file, dateOrder);
  return table && tableDataset(file.name, table);
}

/** Tables become one dataset, with the rows of all. */
export function joinStationFiles(datasets: Dataset[]): Dataset[] {
  const joined = datasets.filter(stationTableOf);
  if (joined.length < 2) return datasets;
  const table = joinTables(joined.map((dataset) => stationTableOf(dataset)!));
  const source = describeSources(joined.map((dataset) => dataset.source));
  return [...datasets.filter((dataset) => !stationTableOf(dataset)), tableDataset(source, table)];
}
