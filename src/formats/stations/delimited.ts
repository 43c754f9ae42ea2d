import Papa from "papaparse";
import { InputError } from "../../core/errors.js";
import { isBlank, type Column } from "./cells.js";
import { readHeading } from "./headings.js";
import { checkRowCount } from "./table.js";

const DELIMITERS = [",", ";", "\t", "|", " "];
const MAX_TITLE_LINES = 100;
const MAX_HEADER_CHARACTERS = 20_000;

/** Where the rows of a text table begin, and how they are cut. */
export interface Layout {
  delimiter: string;
  headings: string[];
  /** The lines before the first row. */
  skippedLines: number;
}

/** Spreadsheets guard text with `="..."` or an apostrophe. */
const tidy = (cell: string): string =>
  cell
    .replace(/[\u200b\ufeff]/g, "")
    .trim()
    .replace(/^=?"(.*)"$|^'(.*?)'?$/s, "$1$2")
    .trim();

/** Makes runs of spaces one delimiter, and lets a quote follow a space. */
function regular(text: string, delimiter: string): string {
  if (delimiter === " ") return text.replace(/[ \t]+/g, " ").replace(/^ | $/gm, "");
  return text.includes(`${delimiter} "`) ? text.replaceAll(`${delimiter} "`, `${delimiter}"`) : text;
}

export function splitLine(line: string, delimiter: string): string[] {
  return (Papa.parse<string[]>(regular(line, delimiter), { delimiter, newline: "\n" }).data[0] ?? []).map(tidy);
}

/** The first line that `fits` under some delimiter, with the delimiter under which it fits best. */
export function findLine(head: readonly string[], fits: (cells: string[]) => number): Layout | undefined {
  for (const [index, line] of head.slice(0, MAX_TITLE_LINES).entries()) {
    if (line.length > MAX_HEADER_CHARACTERS) continue;
    const [best] = DELIMITERS.map((delimiter) => {
      const headings = splitLine(line.replace(/^#\s*/, ""), delimiter);
      return { delimiter, headings, skippedLines: index + 1, fit: fits(headings) };
    }).sort((a, b) => b.fit - a.fit);
    if (best!.fit > 0) return best;
  }
  return undefined;
}

/** The line that names most columns that we know. A title may name a few too, but has no row like it beneath. */
export function findHeader(head: readonly string[]): Layout | undefined {
  const known = (cells: string[]): number => {
    const names = new Set(cells.flatMap((cell) => readHeading(cell)?.name ?? []));
    return ["time", "date", "year", "station", "lat"].some((name) => names.has(name)) ? names.size : 0;
  };
  let best: Layout | undefined;
  for (let from = 0; from < MAX_TITLE_LINES;) {
    const least = Math.max(2, best ? known(best.headings) + 1 : 0);
    const next = findLine(head.slice(from, MAX_TITLE_LINES), (cells) => (known(cells) >= least ? known(cells) : 0));
    if (!next) break;
    from += next.skippedLines;
    const isLikeHeader = (line: string): boolean => splitLine(line, " ").length === next.headings.length;
    if (next.delimiter !== " " || head.slice(from, from + 3).some(isLikeHeader)) best = { ...next, skippedLines: from };
  }
  return best;
}

/** The columns at `wanted`. Comments and rows without a number, such as a repeat of the header, are passed over. */
export function readColumns(text: string, layout: Layout, wanted: readonly number[], leastCells?: number): Column[] {
  const { delimiter, headings, skippedLines } = layout;
  let start = 0;
  for (let line = 0; line < skippedLines; line++) start = text.indexOf("\n", start) + 1 || text.length;
  const lines: number[] = [];
  const placeOf = (row: number): string => `line ${lines[row]}`;
  const columns = wanted.map((at): Column => ({ heading: headings[at] ?? "", cells: [], placeOf }));
  const width = headings.findLastIndex(Boolean) + 1;
  const body = regular(text.slice(start), delimiter);
  let [nextLine, cursor] = [skippedLines + 1, 0];

  Papa.parse<string[]>(body, {
    delimiter,
    newline: "\n",
    // The fast mode splits the whole text first.
    fastMode: false,
    step({ data, errors, meta }) {
      const line = nextLine;
      for (; cursor < meta.cursor; cursor = body.indexOf("\n", cursor) + 1 || body.length) nextLine++;
      if (data[0]!.startsWith("#") && data.length !== headings.length) return;
      if (errors.length > 0) throw new InputError(`line ${line} has a quotation mark that is not closed`);
      const filled = data.findLastIndex((cell) => tidy(cell) !== "") + 1;
      const cells = wanted.map((at) => tidy(data[at] ?? ""));
      if (!cells.some((cell) => /^\W{0,2}\d|\d{3}/.test(cell))) {
        const isSubheading = lines.length === 0 && filled > 1;
        if (isSubheading)
          columns.forEach(
            (column, at) => (column.subheading ??= isBlank(cells[at]!) && cells[at] !== "m" ? undefined : cells[at]),
          );
        return;
      }
      // Some programs leave out the empty cells that end a row, but a last line that stops short was cut.
      const isCut = data.length < width && cursor >= body.length && !body.endsWith("\n");
      if (leastCells === undefined ? filled > headings.length || isCut : data.length < leastCells) {
        const cause = filled > width ? "a decimal comma may need quotation marks" : "the file may be truncated";
        throw new InputError(`line ${line} has ${data.length} cells where ${width} are expected: ${cause}`);
      }
      checkRowCount(lines.push(line));
      columns.forEach((column, at) => column.cells.push(cells[at]!));
    },
  });
  return columns;
}
