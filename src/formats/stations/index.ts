import { InputError } from "../../core/errors.js";
import { openDataset, type OpenDatasetOptions } from "../open.js";
import { stationTableOf } from "./dataset.js";
import type { StationTable } from "./table.js";

/** The rows of station or best-track files, in SI units. A station list among them gives places to the reports. */
export async function readStations(
  data: string | readonly string[],
  options: OpenDatasetOptions = {},
): Promise<StationTable> {
  using dataset = await openDataset(data, options);
  const table = stationTableOf(dataset);
  if (table) return table;
  throw new InputError(`${dataset.source} holds arrays, not a table of stations.`);
}

/** The bytes of a Parquet file, which {@link readStations} reads as the same table. */
export async function stationsToParquet(table: StationTable): Promise<Uint8Array> {
  return (await import("./parquet.js")).encodeParquet(table);
}
