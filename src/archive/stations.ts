import { openFolder } from "#archive/folder";
import { InputError } from "../core/errors.js";
import { lastSegment } from "../dataset/dataset.js";
import { type OpenDatasetOptions } from "../formats/open.js";
import { readStations, stationsToParquet } from "../formats/stations/index.js";
import { QUALITY, type StationTable } from "../formats/stations/table.js";
import { expandData } from "../stores/open.js";

/** What a table of stations holds. */
export interface StationsReport extends Pick<StationTable, "kind" | "formats" | "rows" | "assumptions"> {
  stations: number;
  first: string | null;
  last: string | null;
  /** `flagged` counts the values that their provider calls suspect or erroneous. */
  columns: Record<string, { values: number; flagged: number }>;
  out: string | null;
}

function describeTable({
  kind,
  formats,
  rows,
  assumptions,
  numbers,
  texts,
}: StationTable): Omit<StationsReport, "out"> {
  const times = numbers.time?.slice().sort() ?? [];
  const iso = (ms: number | undefined): string | null => (ms === undefined ? null : new Date(ms).toISOString());
  const counts = Object.entries(numbers)
    .filter(([name]) => !name.endsWith("_quality"))
    .map(([name, column]) => {
      const values = column.filter((value) => !Number.isNaN(value)).length;
      const flagged = numbers[`${name}_quality`]?.filter((quality) => quality >= QUALITY.suspect).length ?? 0;
      return [name, { values, flagged }] as const;
    });
  const stations = new Set(texts.station ?? texts.storm).size;
  return {
    kind,
    formats,
    rows,
    stations,
    first: iso(times[0]),
    last: iso(times.at(-1)),
    columns: Object.fromEntries(counts),
    assumptions,
  };
}

/** Reads station files as one table, and with `out` writes it as Parquet. */
export async function convertStations(
  data: readonly string[],
  { out, overwrite = false, ...options }: OpenDatasetOptions & { out?: string; overwrite?: boolean },
): Promise<StationsReport> {
  const name = lastSegment(out ?? "");
  if (out !== undefined && !/\.(parquet|pq)$/i.test(out)) throw new InputError(`The name ${out} must end in .parquet.`);
  const folder = out === undefined ? undefined : openFolder(out.slice(0, out.lastIndexOf(name)) || ".");
  await folder?.checkFree([name], { overwrite, inputs: await expandData(data, options) });
  const table = await readStations(data, options);
  await folder?.write(name, await stationsToParquet(table));
  return { ...describeTable(table), out: out ?? null };
}
