import { decimalMarkOf, readIsdIds, readNumbers, refuseCell } from "./cells.js";
import { parseInstant, readInstants, utcMs, type DateOrder } from "./dates.js";
import { findLine, readColumns, splitLine, type Layout } from "./delimited.js";
import { squeezed } from "./headings.js";
import { isLikeRecord, recordLines, refuseLine } from "./lines.js";
import { isdQuality } from "./quality.js";
import { ZERO_CELSIUS_K } from "../../dataset/units.js";
import { TableBuilder, type Measure, type StationTable } from "./table.js";

/** ISD's groups, as they read without commas: a value and its quality code for each measure. */
const GROUPS: Record<string, [RegExp, ...Measure[]]> = {
  wnd: [/^(\d{3})(\w)\w(\d{4})(\w)$/, "wind_direction", "wind_speed"],
  tmp: [/^([-+]\d{4})(\w)$/, "t2m"],
  dew: [/^([-+]\d{4})(\w)$/, "d2m"],
  slp: [/^(\d{5})(\w)$/, "msl"],
  ma1: [/^(\d{5})(\w)(\d{5})(\w)$/, "altimeter", "sp"],
  oc1: [/^(\d{4})(\w)$/, "wind_gust"],
  aa1: [/^\d\d(\d{4})\w(\w)$/, "precipitation"],
};

/** Everything but directions is stored in tenths of °C, hPa, m/s or mm. */
function toSi(measure: Measure, stored: number): number {
  if (measure === "wind_direction") return stored;
  if (measure === "t2m" || measure === "d2m") return stored / 10 + ZERO_CELSIUS_K;
  return ["sp", "msl", "altimeter"].includes(measure) ? 10 * stored : stored / 10;
}

/** False if the text is not such a group. */
function addGroup(builder: TableBuilder, row: number, name: string, text: string): boolean {
  const [pattern, ...measures] = GROUPS[name]!;
  const match = pattern.exec(text);
  // Only one hour's rain is kept.
  if (!match || (name === "aa1" && !text.startsWith("01"))) return match !== null;
  measures.forEach((measure, index) => {
    const [stored, code] = [match[2 * index + 1]!, match[2 * index + 2]!];
    const isCalm = measure === "wind_speed" && text[4] === "C";
    const value = /^\+?9+$/.test(stored) ? (isCalm ? 0 : NaN) : toSi(measure, Number(stored));
    builder.measure(measure, row, value, code, isdQuality(code));
  });
  return true;
}

export const ISD_RECORD = /^\d{4}\w{11}\d{12}.[-+]\d{5}[-+]\d{6}.{5}[-+]\d{4}/;
const MANDATORY_CHARACTERS = 105;
const MANDATORY_GROUPS = { wnd: [60, 70], tmp: [87, 93], dew: [93, 99], slp: [99, 105] };
const ADDITIONAL_GROUPS = { ma1: /MA1(\d{5}\w\d{5}\w)/, oc1: /OC1(\d{4}\w)/, aa1: /AA[1-4](01\d{4}\w\w)/ };

export function readIsdFixedWidth(content: string): StationTable {
  const lines = recordLines(content, ISD_RECORD);
  const builder = new TableBuilder("observations", "ISD fixed-width", lines.length);
  for (const [row, line] of lines.entries()) {
    const { text } = line;
    const ms = parseInstant(`${text.slice(15, 23)}T${text.slice(23, 27)}`);
    if (!ISD_RECORD.test(text) || Number.isNaN(ms)) refuseLine(line, "is no ISD record");
    // Editors trim the spaces that end a record, so only its place at an open end shows that one was cut.
    const isOpenEnd = row === lines.length - 1 && content.endsWith(text) && !/REM|EQD|QNN/.test(text.slice(105));
    if (text.length < MANDATORY_CHARACTERS + (isOpenEnd ? Number(text.slice(0, 4)) : 0)) {
      refuseLine(line, "is truncated");
    }
    const field = (from: number, to: number): number =>
      /^\+9+$/.test(text.slice(from, to)) ? NaN : Number(text.slice(from, to));
    builder.text("station", row, text.slice(4, 15));
    builder.text("report_type", row, text.slice(41, 46).trim());
    builder.number("time", row, ms);
    builder.number("lat", row, field(28, 34) / 1000);
    builder.number("lon", row, field(34, 41) / 1000);
    builder.number("elevation", row, field(46, 51));
    for (const [name, [from, to]] of Object.entries(MANDATORY_GROUPS)) {
      if (!addGroup(builder, row, name, text.slice(from, to))) refuseLine(line, `has a damaged ${name.toUpperCase()}`);
    }
    const [additional] = text.slice(MANDATORY_CHARACTERS).split(/REM|EQD|QNN/, 1);
    for (const [name, pattern] of Object.entries(ADDITIONAL_GROUPS)) {
      addGroup(builder, row, name, pattern.exec(additional!)?.[1] ?? "");
    }
  }
  return builder.table;
}

// prettier-ignore
const CSV_HEADINGS = ["STATION", "DATE", "SOURCE", "LATITUDE", "LONGITUDE", "ELEVATION", "NAME", "REPORT_TYPE", "CALL_SIGN", "QUALITY_CONTROL", "WND", "CIG", "VIS", "TMP", "DEW", "SLP"];
const CSV_COLUMNS = [
  "station",
  "date",
  "latitude",
  "longitude",
  "elevation",
  "name",
  "reporttype",
  ...Object.keys(GROUPS),
];

/** Without a header the further groups have no names. The pressures, MA1, are the first of their shape. */
export function findIsdCsv(head: readonly string[]): Layout | undefined {
  const isRow = (cells: string[]): boolean => /^\d{3},\w,\w,\d{4},\w$/.test(cells[10] ?? "");
  const isHeader = (cells: string[]): boolean =>
    ["station", "date", "wnd"].every((name) => cells.some((cell) => squeezed(cell) === name));
  const layout = findLine(head, (cells) => Number(isRow(cells) || isHeader(cells)));
  if (!layout || isHeader(layout.headings)) return layout;

  const first = Math.min(head.findIndex(isLikeRecord), layout.skippedLines - 1);
  const headings = [...CSV_HEADINGS];
  const pressures = head
    .map((line) => splitLine(line, layout.delimiter))
    .filter((cells) => !/^SO[DM]/.test(cells[7] ?? ""))
    .map((cells) => cells.findIndex((cell, at) => at >= headings.length && /^\d{5},\w,\d{5},\w$/.test(cell)))
    .filter((at) => at >= 0);
  if (pressures.length > 0) headings[Math.min(...pressures)] = "MA1";
  return {
    ...layout,
    headings: Array.from(headings, (heading) => heading ?? ""),
    skippedLines: first < 0 ? layout.skippedLines - 1 : first,
  };
}

export function readIsdCsv(text: string, layout: Layout, dateOrder?: DateOrder): StationTable {
  const names = layout.headings.map(squeezed);
  const present = CSV_COLUMNS.filter((name) => names.includes(name));
  const leastCells = 1 + Math.max(...["wnd", "tmp", "dew", "slp"].map((name) => names.indexOf(name)));
  const read = readColumns(
    text,
    layout,
    present.map((name) => names.indexOf(name)),
    leastCells,
  );
  const columns = new Map(present.map((name, index) => [name, read[index]!]));
  const builder = new TableBuilder("observations", "ISD CSV", read[0]!.cells.length);
  const { numbers, texts } = builder.table;
  builder.table.ignoredColumns = layout.headings.filter((heading, at) => heading && !present.includes(names[at]!));

  texts.station = readIsdIds(columns.get("station")!, 11);
  numbers.time = readInstants(columns.get("date")!, dateOrder);
  const mark = decimalMarkOf(["latitude", "longitude", "elevation"].flatMap((name) => columns.get(name) ?? []));
  for (const [name, column] of columns) {
    if (name === "name" || name === "reporttype") texts[name === "name" ? name : "report_type"] = column.cells;
    if (name === "latitude" || name === "longitude" || name === "elevation") {
      const values = readNumbers(column, mark).map((value) => (value <= -999 || value >= 9999 ? NaN : value));
      numbers[name === "elevation" ? name : name.slice(0, 3)] = values;
    }
    if (!(name in GROUPS)) continue;
    column.cells.forEach((cell, row) => {
      const group = cell.replaceAll(",", "").toUpperCase();
      if (cell && !addGroup(builder, row, name, group)) refuseCell(column, row, "which is not that ISD group");
    });
  }
  return builder.table;
}

export const ISD_LITE_RECORD = /^\d{4}(\s+\d\d?){3}(\s+-?\d{1,5}){8}$/;
const LITE_FIELDS = { t2m: 4, d2m: 5, msl: 6, wind_direction: 7, wind_speed: 8, precipitation: 10 };

/** Lite has no id, place or quality codes. The id is in the file's name. */
export function readIsdLite(content: string, fileName: string): StationTable {
  const lines = recordLines(content, ISD_LITE_RECORD);
  const builder = new TableBuilder("observations", "ISD-Lite", lines.length);
  const station = /([\dA-Z]\d{5})-(\d{5})/.exec(fileName)?.slice(1).join("") ?? fileName;
  for (const [row, line] of lines.entries()) {
    const fields = line.text.split(/\s+/).map(Number);
    const ms = ISD_LITE_RECORD.test(line.text) ? utcMs(fields[0]!, fields[1]!, fields[2]!, fields[3]) : NaN;
    if (Number.isNaN(ms)) refuseLine(line, "is no ISD-Lite record, or is truncated");
    builder.text("station", row, station);
    builder.number("time", row, ms);
    for (const [measure, at] of Object.entries(LITE_FIELDS)) {
      // A trace of rain is -1, and a calm has direction 0.
      const stored = measure === "precipitation" && fields[at] === -1 ? 0 : fields[at]!;
      const isMissing = stored === -9999 || (measure === "wind_direction" && stored === 0);
      builder.number(measure, row, isMissing ? NaN : toSi(measure as Measure, stored));
    }
  }
  return builder.table;
}
