import { InputError } from "../../core/errors.js";
import { unitNames, type Unit } from "../../dataset/units.js";
import {
  decimalMarkOf,
  isBlank,
  quoted,
  readIsdIds,
  readNumbers,
  refuseCell,
  type Column,
  type DecimalMark,
} from "./cells.js";
import { readInstants, type DateOrder } from "./dates.js";
import { findUnit, readHeading, squeezed, type NamedColumn } from "./headings.js";
import { ghcnhQuality, ownQuality } from "./quality.js";
import { MEASURES, QUALITY, TableBuilder, type StationTable } from "./table.js";
import { timesOf } from "./time-columns.js";

type Named = Map<string, NamedColumn>;

const MISSING_MARKS = [-999, -999.9, -9999, -9999.9, -99999];
/** Too little rain to measure. */
const TRACE = /^t(r(ace)?)?\.?$/i;
const COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split(" ");
/** Pressure's units differ so much that the size of the values tells them: each with the least median. */
const PRESSURE_SIZES = { Pa: 20_000, hPa: 300, kPa: 40, inHg: 0 };

const isGhcnh = (headings: readonly string[]): boolean =>
  headings.some((heading) => /^(temperature|windspeed)(measurement|source)code$/.test(squeezed(heading)));

/** The places of the columns that we know. */
export function knownColumns(headings: readonly string[]): number[] {
  return [...headings.keys()].filter((at) => readHeading(headings[at]!));
}

function nameColumns(columns: readonly Column[]): Named {
  const named: Named = new Map();
  for (const column of columns) {
    const heading = readHeading(column.heading)!;
    const other = named.get(heading.name);
    // A row number is often called id.
    if (other && heading.name === "station" && [other, column].some((one) => squeezed(one.heading) === "id")) {
      if (squeezed(column.heading) === "id") continue;
    } else if (other) {
      throw new InputError(`${quoted(other.heading)} and ${quoted(column.heading)} name the same thing, so rename one`);
    }
    named.set(heading.name, {
      ...column,
      ...heading,
      units: heading.units ?? (heading.dimension && column.subheading),
    });
  }
  return named;
}

function unitOf(column: NamedColumn, values: Float64Array, assume: (text: string) => void): Unit {
  const { heading, units, dimension } = column;
  const refuse = (problem: string): never => {
    throw new InputError(
      `${quoted(heading)} ${problem}: end its heading with one of these in brackets: ${unitNames(dimension!)}`,
    );
  };
  if (units !== undefined) return findUnit(units, dimension!) ?? refuse(`has the unknown unit ${quoted(units)}`);
  const known = values.filter((value) => !Number.isNaN(value)).sort();
  const median = known[known.length >> 1] ?? 0;
  if (dimension === "pressure") {
    return findUnit(Object.entries(PRESSURE_SIZES).find(([, least]) => median >= least)?.[0] ?? "hPa", dimension)!;
  }
  if (dimension === "temperature" && median > 150) return findUnit("K", dimension)!;
  if (dimension === "temperature" && median > 50) refuse("has no unit, and is too warm for °C");
  const unit = findUnit(unitNames(dimension!).split(", ")[0]!, dimension!)!;
  if (known.length > 0 && dimension !== "angle") assume(`${quoted(heading)} has no unit, and is taken as ${unit.name}`);
  return unit;
}

/** Turns 12.5S and NNW into numbers. */
function asDegrees(name: string, cell: string, mark: DecimalMark | undefined): string {
  if (name === "wind_direction") {
    const point = COMPASS.indexOf(cell.toUpperCase());
    if (point >= 0) return String(22.5 * point || 360).replace(".", mark ?? ".");
    return /^(vrb|var|variable|calm)$/i.test(cell) ? "" : cell.replace(/°$/, "");
  }
  const [, degrees, side] = (name === "lat" ? /^([\d.,]+)°? ?([NS])?$/i : /^([\d.,]+)°? ?([EW])?$/i).exec(cell) ?? [];
  return degrees ? (/[SW]/i.test(side ?? "") ? "-" : "") + degrees : cell.replace(/°$/, "");
}

function addQualities(builder: TableBuilder, named: Named, ghcnh: boolean): void {
  for (const measure of MEASURES) {
    const isWind = measure === "wind_direction" || measure === "wind_speed";
    const own =
      named.get(`${measure}_code`) ?? (isWind ? (named.get("wind_speed_code") ?? named.get("u10_code")) : undefined);
    const codes = own ?? (measure === "sp" ? named.get("pressure_code") : undefined) ?? named.get("quality");
    const sources = named.get(`${measure}_source`)?.cells;
    if (!codes) continue;
    builder.table.numbers[measure]?.forEach((value, row) => {
      const code = codes.cells[row]!;
      const quality = ghcnh
        ? ghcnhQuality(code, sources?.[row] ?? "")
        : (ownQuality(code) ?? (isBlank(code) ? QUALITY.unchecked : undefined));
      const problem = "which is no quality code: use ISD's, or good, suspect and bad";
      builder.measure(measure, row, value, code, quality ?? refuseCell(codes, row, problem));
    });
  }
}

function addWindFromComponents({ numbers }: StationTable): void {
  const { u10, v10 } = numbers;
  if (!u10 !== !v10) throw new InputError("it has only one of the wind's components, u and v");
  if (!u10 || !v10) return;
  numbers.wind_speed ??= u10.map((u, row) => Math.hypot(u, v10[row]!));
  numbers.wind_direction ??= u10.map((u, row) =>
    u || v10[row] ? 180 + (Math.atan2(u, v10[row]!) * 180) / Math.PI : NaN,
  );
  delete numbers.u10;
  delete numbers.v10;
}

/** A row without an id or a name is called by its place. */
function stationIds(named: Named, { rows, numbers }: StationTable): string[] {
  const [usaf, wban] = [named.get("usaf"), named.get("wban")];
  if (usaf && wban) {
    const ends = readIsdIds(wban, 5);
    return readIsdIds(usaf, 6).map((start, row) => start + ends[row]!);
  }
  const given = (named.get("station") ?? named.get("icao") ?? named.get("name"))?.cells;
  return Array.from({ length: rows }, (_, row) => {
    const place = [numbers.lat?.[row], numbers.lon?.[row]];
    return given?.[row] || (place.every(Number.isFinite) ? place.join() : "");
  });
}

/** A table whose columns are known by their headings: GHCNh, a station list, or a user's own. */
export function readNamedColumns(
  headings: readonly string[],
  columns: readonly Column[],
  container: string,
  dateOrder?: DateOrder,
): StationTable {
  const named = nameColumns(columns);
  const ghcnh = isGhcnh(headings);
  const times = timesOf(named, dateOrder);
  const measures = [...MEASURES, "pressure", "u10"].filter((name) => named.has(name));
  const has = `Its columns are ${headings.slice(0, 20).map(quoted).join(", ")}`;
  if (measures.length > 0 && !times)
    throw new InputError(`it has no column of times, such as "time" or "date". ${has}`);
  if (measures.length === 0 && (times || !named.has("lat") || !named.has("lon"))) {
    throw new InputError(
      `it has no column that a station measures, such as "temperature", "pressure" or "wind_speed". ${has}`,
    );
  }
  const format = named.has("usaf") && !times ? "ISD station list" : ghcnh ? `GHCNh ${container}` : container;
  const builder = new TableBuilder(times ? "observations" : "station list", format, columns[0]!.cells.length);
  const { table } = builder;
  const assume = (text: string): void => void (times && !ghcnh && table.assumptions.push(text));
  table.ignoredColumns = headings.filter((heading) => heading && !readHeading(heading));
  if (times) table.numbers.time = times;

  const measured = [...named.values()].filter(({ dimension }) => dimension);
  const mark = decimalMarkOf(measured);
  for (const column of measured) {
    const { name, dimension } = column;
    const cells = column.cells.map((cell) =>
      dimension === "angle" ? asDegrees(name, cell, mark) : dimension === "depth" && TRACE.test(cell) ? "0" : cell,
    );
    const isMissing = (value: number): boolean =>
      MISSING_MARKS.includes(value) || (name === "wind_direction" && value === 999);
    const values = readNumbers({ ...column, cells }, mark).map((value) => (isMissing(value) ? NaN : value));
    const { scale, offset } = unitOf(column, values, assume);
    const wrong = values.findIndex(
      (value) => Math.abs(value) > (name === "lat" ? 90 : name === "lon" ? 360 : Infinity),
    );
    if (wrong >= 0) refuseCell(column, wrong, "which is not on the Earth");
    const isStationPressure = name === "pressure" && !named.has("sp");
    if (isStationPressure) assume(`${quoted(column.heading)} is taken as station pressure, not sea-level pressure`);
    if (name === "pressure" && !isStationPressure) table.ignoredColumns.push(column.heading);
    else table.numbers[isStationPressure ? "sp" : name] = values.map((value) => value * scale + offset);
  }
  addWindFromComponents(table);
  addQualities(builder, named, ghcnh);
  table.texts = { station: stationIds(named, table), ...table.texts };
  for (const name of ["name", "country", "state", "icao"])
    if (named.has(name)) table.texts[name] = named.get(name)!.cells;
  for (const name of times ? [] : ["begin", "end"]) {
    if (named.has(name)) table.numbers[name] = readInstants(named.get(name)!, dateOrder);
  }
  return table;
}
