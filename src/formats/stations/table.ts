import { InputError } from "../../core/errors.js";

const MAX_ROWS = 10_000_000;

/** Reports, places or storm fixes, one a row. */
export interface StationTable {
  /** What a row is. */
  kind: "observations" | "station list" | "best track";
  /** The formats that it was read from, such as `"ISD-Lite"`. */
  formats: string[];
  /** How many there are, and so the length of each column. */
  rows: number;
  /** In SI units, and NaN where missing. Times are milliseconds since 1970, UTC. */
  numbers: Record<string, Float64Array>;
  /** Empty where missing. */
  texts: Record<string, string[]>;
  /** What a file left open, and how it was taken. */
  assumptions: string[];
  /** Columns that were not read. */
  ignoredColumns: string[];
}

/** What a station measures. Each can have a `_quality` and a `_code` column. */
export const MEASURES = [
  "t2m",
  "d2m",
  "sp",
  "msl",
  "altimeter",
  "wind_speed",
  "wind_direction",
  "wind_gust",
  "precipitation",
] as const;
export type Measure = (typeof MEASURES)[number];

/** The values of a `_quality` column. */
export const QUALITY = { unchecked: 0, good: 1, suspect: 2, erroneous: 3 } as const;

export const TIME_COLUMNS = ["time", "begin", "end"];

export const emptyTable = (kind: StationTable["kind"], format: string, rows: number): StationTable => ({
  kind,
  formats: [format],
  rows,
  numbers: {},
  texts: {},
  assumptions: [],
  ignoredColumns: [],
});

export function checkRowCount(rows: number): void {
  if (rows > MAX_ROWS) throw new InputError(`it has more than ${MAX_ROWS} rows, so split it`);
}

/** Fills a table row by row. A column begins when it is first given a value. */
export class TableBuilder {
  readonly table: StationTable;

  constructor(kind: StationTable["kind"], format: string, rows: number) {
    checkRowCount(rows);
    this.table = emptyTable(kind, format, rows);
  }

  number(name: string, row: number, value: number): void {
    (this.table.numbers[name] ??= new Float64Array(this.table.rows).fill(NaN))[row] = value;
  }

  text(name: string, row: number, value: string): void {
    (this.table.texts[name] ??= new Array<string>(this.table.rows).fill(""))[row] = value;
  }

  /** A value with its provider's code, and what that code means. */
  measure(name: Measure, row: number, value: number, code: string, quality: number): void {
    this.number(name, row, value);
    this.number(`${name}_quality`, row, Number.isNaN(value) ? NaN : quality);
    this.text(`${name}_code`, row, code);
  }
}

export function selectRows(table: StationTable, isWanted: (row: number) => boolean): StationTable {
  const rows = [...Array(table.rows).keys()].filter(isWanted);
  const each = <T>(columns: Record<string, T>, pick: (column: T) => T): Record<string, T> =>
    Object.fromEntries(Object.entries(columns).map(([name, column]) => [name, pick(column)]));
  return {
    ...table,
    rows: rows.length,
    numbers: each(table.numbers, (column) => Float64Array.from(rows, (row) => column[row]!)),
    texts: each(table.texts, (column) => rows.map((row) => column[row]!)),
  };
}

/** A row without a time, such as a spreadsheet's total, is no report. */
export function withoutTimeless(table: StationTable): StationTable {
  const { time } = table.numbers;
  if (!time?.includes(NaN)) return table;
  const timed = selectRows(table, (row) => !Number.isNaN(time[row]));
  timed.assumptions.push(`${table.rows - timed.rows} of ${table.rows} rows have no time, and are left out`);
  return timed;
}

function concatenate(tables: readonly StationTable[]): StationTable {
  const all = (list: (table: StationTable) => string[]): string[] => [...new Set(tables.flatMap(list))];
  const rows = tables.reduce((sum, table) => sum + table.rows, 0);
  if (rows > MAX_ROWS) throw new InputError(`The station files have more than ${MAX_ROWS} rows. Open fewer at a time.`);
  const joined = {
    ...emptyTable(tables[0]!.kind, "", rows),
    formats: all(({ formats }) => formats),
    assumptions: all(({ assumptions }) => assumptions),
    ignoredColumns: all(({ ignoredColumns }) => ignoredColumns),
  };
  for (const name of all(({ numbers }) => Object.keys(numbers))) {
    const column = (joined.numbers[name] = new Float64Array(rows).fill(NaN));
    tables.reduce((at, table) => (column.set(table.numbers[name] ?? [], at), at + table.rows), 0);
  }
  for (const name of all(({ texts }) => Object.keys(texts))) {
    joined.texts[name] = tables.flatMap((table) => table.texts[name] ?? new Array<string>(table.rows).fill(""));
  }
  return joined;
}

function fillFromList(reports: StationTable, list: StationTable): void {
  const listed = new Map(list.texts.station?.map((station, row) => [station, row]));
  const rows = (reports.texts.station ?? []).map((station) => listed.get(station) ?? -1);
  for (const name of ["lat", "lon", "elevation"]) {
    const column = (reports.numbers[name] ??= new Float64Array(reports.rows).fill(NaN));
    rows.forEach((at, row) => Number.isNaN(column[row]) && (column[row] = list.numbers[name]?.[at] ?? NaN));
  }
  reports.texts.name = rows.map((at, row) => reports.texts.name?.[row] || (list.texts.name?.[at] ?? ""));
}

/** The rows of all, in order. Beside reports, a station list only fills in their places and names. */
export function joinTables(tables: readonly StationTable[]): StationTable {
  const [lists, others] = [true, false].map((wanted) =>
    tables.filter(({ kind }) => (kind === "station list") === wanted),
  );
  if (others!.length === 0) return concatenate(lists!);
  if (others!.some(({ kind }) => kind !== others![0]!.kind)) {
    throw new InputError("Best tracks and station reports do not make one table. Open them apart.");
  }
  const joined = concatenate(others!);
  if (lists!.length > 0 && joined.kind === "observations") fillFromList(joined, concatenate(lists!));
  return joined;
}
