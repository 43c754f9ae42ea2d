import { asBytes } from "../codecs/data-types.js";
import { lazily } from "../core/concurrency.js";
import { InputError } from "../core/errors.js";
import { DAY_MS, HOUR_MS, isoTime } from "../core/time.js";
import { findVariable, type Dataset, type Variable } from "../dataset/dataset.js";
import { emptyReadCounts } from "../dataset/fetch.js";
import { readBox, readValues } from "../dataset/read.js";
import { resolveSelection } from "../dataset/selection.js";
import { instantMs, timeEncodingOf } from "../dataset/times.js";
import { openDataset } from "../formats/open.js";
import { parseInstant } from "../formats/stations/dates.js";
import { LATITUDE, LONGITUDE, signedLon } from "../grids/latlon.js";
import { stampOf, timesOf, type Request } from "./request.js";
import type { FetchedFile, Session } from "./session.js";
import { VARIABLES, type ServiceNames } from "./variables.js";

const USUAL_STORE = "gs://gcp-public-data-arco-era5/ar/full_37-1h-0p25deg-chunk-1.zarr-v3";
/** One chunk of the store decodes to 154 MB. */
const TIMES_AT_ONCE = 2;

/** The wanted points of one dimension: where they are in the store, and their coordinates. */
interface Picks {
  indices: number[];
  values: number[];
}

interface Archive {
  dataset: Dataset;
  timeIndexOf: (ms: number) => number;
  picks: Record<string, Picks>;
}

interface PlainArray {
  dims: string[];
  shape: number[];
  data: Float32Array | Float64Array;
  attrs: object;
}

const COORDINATES: Record<string, object> = { level: { units: "hPa" }, latitude: LATITUDE, longitude: LONGITUDE };

async function pick(dataset: Dataset, dim: string, place: (value: number) => number | undefined): Promise<Picks> {
  const { data } = await readValues(findVariable(dataset, dim));
  const placed = Array.from(data, (value, index) => ({ index, value: place(value) ?? NaN }));
  const kept = placed.filter(({ value }) => !Number.isNaN(value)).sort((a, b) => a.value - b.value);
  if (kept.length === 0) throw new InputError(`${dataset.source} has no ${dim} among those asked for.`);
  return { indices: kept.map(({ index }) => index), values: kept.map(({ value }) => value) };
}

async function picksOf(dataset: Dataset, { region, levelsHpa, variables }: Request): Promise<Archive["picks"]> {
  const { southDeg = -90, northDeg = 90, westDeg = 0, eastDeg = 360 } = region ?? {};
  const latitude = await pick(dataset, "latitude", (lat) => (lat >= southDeg && lat <= northDeg ? lat : undefined));
  const longitude = await pick(dataset, "longitude", (lon) => {
    const placed = westDeg + 180 + signedLon(lon - westDeg - 180);
    return placed <= eastDeg ? placed : undefined;
  });
  if (!variables.some((name) => VARIABLES[name].onLevels)) return { latitude, longitude };
  const level = await pick(dataset, "level", (hpa) => (levelsHpa.includes(hpa) ? hpa : undefined));
  const absent = levelsHpa.filter((hpa) => !level.values.includes(hpa));
  if (absent.length > 0) throw new InputError(`${dataset.source} has no level at ${absent.join(", ")} hPa.`);
  return { level, latitude, longitude };
}

async function openArchive(location: string, { request, storeOptions, signal }: Session): Promise<Archive> {
  const dataset = await openDataset(location, { ...storeOptions, signal });
  const clock = findVariable(dataset, "time");
  const [encoding, { data }] = [timeEncodingOf(clock), await readValues(clock, {}, { signal })];
  const epochMs = DAY_MS * encoding.calendar.dayNumber({ year: 1970, month: 1, day: 1 });
  // The time axis is padded at both ends, and only these attributes tell where there is data.
  const { valid_time_start: first, valid_time_stop: final, valid_time_stop_era5t: last = final } = dataset.attrs;
  const timeIndexOf = (ms: number): number => {
    const index = data.findIndex((value) => instantMs(value, encoding) === epochMs + ms);
    if (index >= 0 && !(ms < parseInstant(String(first)) || ms >= parseInstant(String(last)) + DAY_MS)) return index;
    const span = typeof first === "string" && typeof last === "string" ? ` It runs from ${first} to ${last}.` : "";
    throw new InputError(`${dataset.source} has no data at ${isoTime(ms)}.${span}`);
  };
  return { dataset, timeIndexOf, picks: await picksOf(dataset, request) };
}

/** Reads the box round the wanted points, so that each chunk is fetched once, and keeps those points. */
async function readPicked(
  variable: Variable,
  timeIndex: number,
  picks: Archive["picks"],
  session: Session,
): Promise<PlainArray> {
  const dims = (variable.dims ?? []).filter((dim) => dim !== "time");
  const unknown = dims.find((dim) => !picks[dim]);
  if (unknown)
    throw new InputError(`"${variable.name}" in ${variable.source} has the unexpected dimension ${unknown}.`);
  const spans = dims.map((dim) => ({
    start: Math.min(...picks[dim]!.indices),
    stop: Math.max(...picks[dim]!.indices) + 1,
  }));
  const selection = {
    ...Object.fromEntries(dims.map((dim, axis) => [dim, spans[axis]!])),
    ...(variable.dims!.includes("time") && { time: timeIndex }),
  };
  const counts = emptyReadCounts();
  const values = await readBox(
    variable,
    resolveSelection(variable, selection).box,
    { signal: session.signal, missingChunks: "error" },
    counts,
  );
  session.onBytes(counts.storedBytes);

  const shape = dims.map((dim) => picks[dim]!.indices.length);
  const data = new Float32Array(shape.reduce((a, b) => a * b, 1));
  let filled = 0;
  const copy = (axis: number, outer: number): void => {
    const { start, stop } = spans[axis]!;
    for (const index of picks[dims[axis]!]!.indices) {
      const at = outer * (stop - start) + index - start;
      if (axis === dims.length - 1) data[filled++] = values[at]!;
      else copy(axis + 1, at);
    }
  };
  copy(0, 0);
  const { units, standard_name, long_name } = variable.attrs;
  return { dims: ["time", ...dims], shape: [1, ...shape], data, attrs: { units, standard_name, long_name } };
}

/** A Zarr group in one zip, with one raw chunk for each array. */
async function zippedZarr(arrays: Record<string, PlainArray>): Promise<Uint8Array> {
  const { strToU8, zipSync } = await import("fflate");
  const json = (value: object): Uint8Array => strToU8(JSON.stringify(value));
  const entries = Object.entries(arrays).flatMap(([name, { dims, shape, data, attrs }]): [string, Uint8Array][] => {
    const layout = { shape, chunks: shape, dtype: `<f${data.BYTES_PER_ELEMENT}`, order: "C", fill_value: "NaN" };
    return [
      [`${name}/.zarray`, json({ zarr_format: 2, ...layout, compressor: null, filters: null })],
      [`${name}/.zattrs`, json({ ...attrs, _ARRAY_DIMENSIONS: dims })],
      [`${name}/${shape.map(() => 0).join(".")}`, asBytes(data)],
    ];
  });
  // With a fixed date, the same values give the same bytes.
  return zipSync(
    { ".zgroup": json({ zarr_format: 2 }), ...Object.fromEntries(entries) },
    { level: 0, mtime: "2000-01-01T12:00" },
  );
}

/** ERA5 from Google's analysis-ready store, cut to the region and the levels, as one file for each time. */
export async function fetchArco(session: Session): Promise<FetchedFile[]> {
  const { url = USUAL_STORE, region, variables, levelsHpa } = session.request;
  const archive = lazily(() => openArchive(url, session));
  const line = (dim: string, values: number[], attrs: object): PlainArray => ({
    dims: [dim],
    shape: [values.length],
    data: Float64Array.from(values),
    attrs,
  });
  const files = await session.each(timesOf(session.request, 1), TIMES_AT_ONCE, (ms) =>
    session.cached([url, ms, region, variables, levelsHpa], async () => {
      const { dataset, timeIndexOf, picks } = await archive();
      const timeIndex = timeIndexOf(ms);
      const arrays: Record<string, PlainArray> = {
        time: line("time", [ms / HOUR_MS], { units: "hours since 1970-01-01" }),
      };
      for (const [dim, { values }] of Object.entries(picks)) arrays[dim] = line(dim, values, COORDINATES[dim]!);
      for (const { cds, arco = cds } of variables.map((name): ServiceNames => VARIABLES[name])) {
        arrays[arco] = await readPicked(findVariable(dataset, arco), timeIndex, picks, session);
      }
      return [await session.keep(`era5-${stampOf(ms)}.zarr.zip`, await zippedZarr(arrays))];
    }),
  );
  return files.flat();
}
