import { parseInstant } from "./dates.js";
import { recordLines, refuseLine, type Line } from "./lines.js";
import { KNOT_MS } from "../../dataset/units.js";
import { selectRows, TableBuilder, type StationTable } from "./table.js";

const NAUTICAL_MILE_M = 1852;
const QUADRANTS = ["ne", "se", "sw", "nw"];

export const HURDAT_HEADER = /^"?[A-Z]{2}\d{6}"?\s*[,;\t][^,;\t]*[,;\t][\s"]*\d+[\s",;]*$/i;
export const ATCF_RECORD = /^"?[A-Z]{2}"?\s*[,;\t][\s"]*\d\d?"?\s*[,;\t][\s"]*\d{10}"?\s*[,;\t]/i;

/** The fields of one line, by position. */
class Fields {
  readonly texts: string[];
  readonly #line: Line;

  constructor(line: Line, least: number, format: string) {
    this.#line = line;
    this.texts = line.text
      .replaceAll('"', "")
      .split(/[;\t]/.test(line.text) ? /[;\t]/ : ",")
      .map((field) => field.trim());
    if (this.texts.length < least) refuseLine(line, `is no ${format} record, or is truncated`);
  }

  /** Negative numbers mark what is unknown. */
  number(at: number, scale: number): number {
    const value = Number(this.texts[at] || -1);
    if (Number.isNaN(value)) refuseLine(this.#line, `has no number in field ${at + 1}`);
    return value < 0 ? NaN : value * scale;
  }

  degrees(at: number, sides: "NS" | "EW", divisor: number): number {
    const [, size, side] = /^(\d+(?:[.,]\d+)?)([NSEW])$/.exec(this.texts[at]!.toUpperCase()) ?? [];
    if (!side || !sides.includes(side)) refuseLine(this.#line, `has no position in field ${at + 1}`);
    return (side === sides[0] ? 1 : -1) * (Number(size!.replace(",", ".")) / divisor);
  }

  instant(text: string): number {
    const ms = parseInstant(text);
    return Number.isNaN(ms) ? refuseLine(this.#line, "has no valid time") : ms;
  }
}

function addFix(builder: TableBuilder, row: number, fields: Fields, first: number, divisor: number): void {
  builder.number("lat", row, fields.degrees(first, "NS", divisor));
  builder.number("lon", row, fields.degrees(first + 1, "EW", divisor));
  builder.number("max_wind", row, fields.number(first + 2, KNOT_MS));
  builder.number("min_pressure", row, fields.number(first + 3, 100) || NaN);
}

export function readHurdat(content: string): StationTable {
  const lines = recordLines(content, HURDAT_HEADER);
  const builder = new TableBuilder(
    "best track",
    "HURDAT2",
    lines.filter(({ text }) => !HURDAT_HEADER.test(text)).length,
  );
  for (let [at, row] = [0, 0]; at < lines.length;) {
    const header = lines[at++]!;
    if (!HURDAT_HEADER.test(header.text)) refuseLine(header, "is beyond the fixes that its storm's header counts");
    const [storm, name, count] = new Fields(header, 3, "HURDAT2").texts;
    for (let fix = 0; fix < Number(count); fix++, row++) {
      const line = lines[at++];
      if (!line || HURDAT_HEADER.test(line.text))
        refuseLine(header, `has only ${fix} fixes: the file may be truncated`);
      const fields = new Fields(line, 20, "HURDAT2");
      const [date, clock, event, status] = fields.texts;
      Object.entries({ storm, name, status, event }).forEach(([column, text]) => builder.text(column, row, text!));
      builder.number("time", row, fields.instant(`${date} ${clock!.padStart(4, "0")}`));
      addFix(builder, row, fields, 4, 1);
      builder.number("max_wind_radius", row, fields.number(20, NAUTICAL_MILE_M));
      for (const [index, radius] of [34, 50, 64]
        .flatMap((knots) => QUADRANTS.map((side) => `r${knots}_${side}`))
        .entries()) {
        builder.number(radius, row, fields.number(8 + index, NAUTICAL_MILE_M));
      }
    }
  }
  return builder.table;
}

/** ATCF repeats a fix for each of its wind thresholds. Here they make one row. */
export function readAtcf(content: string): StationTable {
  const lines = recordLines(content, ATCF_RECORD);
  const builder = new TableBuilder("best track", "ATCF", lines.length);
  const rows = new Map<string, number>();
  const storms = new Map<string, string>();
  for (const line of lines) {
    if (!ATCF_RECORD.test(line.text)) refuseLine(line, "is no ATCF record");
    const fields = new Fields(line, 9, "ATCF");
    const [basin, number, date, minutes, technique, leadHours, , , , , status, knots, radiiCode] = fields.texts;
    const [id, key] = [basin!.toUpperCase() + number!.padStart(2, "0"), fields.texts.slice(0, 6).join()];
    if (!rows.has(key)) rows.set(key, rows.size);
    // A storm that outlasts its year keeps that year's number.
    if (!storms.has(id)) storms.set(id, id + date!.slice(0, 4));
    const row = rows.get(key)!;
    const texts = { storm: storms.get(id), name: fields.texts[27], status, technique };
    Object.entries(texts).forEach(([column, text]) => builder.text(column, row, text ?? ""));
    const clock = technique!.toUpperCase() === "BEST" ? minutes!.padStart(2, "0") : "";
    builder.number("time", row, fields.instant(date + clock) + 3_600_000 * (Number(leadHours) || 0));
    builder.number("lead_hours", row, Number(leadHours));
    addFix(builder, row, fields, 6, 10);
    builder.number("max_wind_radius", row, fields.number(19, NAUTICAL_MILE_M) || NaN);
    if (!["34", "50", "64"].includes(knots ?? "") || !/^(NEQ|AAA)$/i.test(radiiCode ?? "")) continue;
    for (const [index, side] of QUADRANTS.entries()) {
      builder.number(
        `r${knots}_${side}`,
        row,
        fields.number(13 + (/AAA/i.test(radiiCode!) ? 0 : index), NAUTICAL_MILE_M),
      );
    }
  }
  return selectRows(builder.table, (row) => row < rows.size);
}
