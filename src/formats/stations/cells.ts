import { InputError } from "../../core/errors.js";

/** The cells of one column of a text or Parquet table, trimmed. */
export interface Column {
  heading: string;
  cells: string[];
  /** What a row of words beneath the header says here. Loggers put units there. */
  subheading?: string;
  /** Names a row for messages, such as `line 12`. */
  placeOf: (row: number) => string;
}

export const quoted = (text: string): string => JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}...` : text);

export function refuseCell({ heading, cells, placeOf }: Column, row: number, problem: string): never {
  throw new InputError(`${placeOf(row)} has ${quoted(cells[row]!)} under ${quoted(heading)}, ${problem}`);
}

export const isBlank = (cell: string): boolean => /^(|#?n\/?a|nan|nat|null|none|missing|m|[-–—.?]|-{2,3})$/i.test(cell);

const MAX_NUMBER_CHARACTERS = 40;

export type DecimalMark = "." | ",";

/** Takes off what spreadsheets and typists add to a number. */
const bare = (cell: string): string =>
  cell
    .normalize("NFKC")
    .replace(/^\((.*)\)$/, "-$1")
    .replace(/^[−–]/, "-")
    .replace(/^([\d.,]+)-$/, "-$1")
    .replace(/(?<=\d)[\s'’](?=\d{3}(?!\d))/g, "");

/** A mark before three digits, as in 1,013, may group thousands, and so proves nothing. */
function provenMark(cell: string): DecimalMark | undefined {
  if (cell.length > MAX_NUMBER_CHARACTERS) return undefined;
  const [, whole, mark, fraction] = /^[-+]?([\d.,]*)([.,])(\d+)(?:e[-+]?\d+)?$/i.exec(bare(cell)) ?? [];
  if (!mark || whole!.includes(mark)) return undefined;
  return fraction!.length === 3 && /^[1-9]\d{0,2}$/.test(whole!) ? undefined : (mark as DecimalMark);
}

/** ISD's ids are digits, whose leading zeros a spreadsheet drops. */
export function readIsdIds(column: Column, length: number): string[] {
  return column.cells.map((cell, row) => {
    const id = bare(cell).replace(/\.0$/, "");
    if (!/^[A-Z]?\d+$/i.test(id) || id.length > length) refuseCell(column, row, "which is no ISD station number");
    return id.toUpperCase().padStart(length, "0");
  });
}

/** The decimal mark of the first number that proves one. */
export function decimalMarkOf(columns: readonly Column[]): DecimalMark | undefined {
  for (const { cells } of columns) {
    const proof = cells.find(provenMark);
    if (proof) return provenMark(proof);
  }
  return undefined;
}

const NUMBER = {
  ".": /^[-+]?((\d+|\d{1,3}(,\d{3})+)(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i,
  ",": /^[-+]?((\d+|\d{1,3}(\.\d{3})+)(,\d*)?|,\d+)(e[-+]?\d+)?$/i,
};

/** The column's own decimal mark counts before that of its file. */
export function readNumbers(column: Column, fileMark?: DecimalMark): Float64Array {
  const long = column.cells.findIndex((cell) => cell.length > MAX_NUMBER_CHARACTERS);
  if (long >= 0) refuseCell(column, long, "which is no number");
  const mark = decimalMarkOf([column]) ?? fileMark;
  return Float64Array.from(column.cells, (cell, row) => {
    if (isBlank(cell)) return NaN;
    const text = bare(cell);
    if (!NUMBER[mark ?? "."].test(text)) refuseCell(column, row, "which is no number, or has another decimal mark");
    if (!mark && /^[^,]*,[^,]*$/.test(text)) {
      refuseCell(column, row, "where the comma may be a decimal mark or group thousands: write it without a comma");
    }
    const value = Number(mark === "," ? text.replaceAll(".", "").replace(",", ".") : text.replaceAll(",", ""));
    return Number.isFinite(value) ? value : refuseCell(column, row, "which is too large");
  });
}
