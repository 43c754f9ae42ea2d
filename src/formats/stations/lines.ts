import { InputError } from "../../core/errors.js";
import { quoted } from "./cells.js";
import { checkRowCount } from "./table.js";

export interface Line {
  number: number;
  text: string;
}

/** Tells a damaged first record, which must not be passed over, from a title. */
export const isLikeRecord = (line: string): boolean => !line.startsWith("#") && line.replace(/\D/g, "").length > 20;

/** The lines from the first that matches `first`, without empty ones and comments. */
export function recordLines(text: string, first: RegExp): Line[] {
  const lines: Line[] = [];
  for (let [start, number] = [0, 1]; start < text.length; number++) {
    const end = text.indexOf("\n", start) + 1 || text.length;
    const line = text.slice(start, end).trim();
    start = end;
    if (lines.length > 0 ? /^[^#]/.test(line) && /\w/.test(line) : first.test(line) || isLikeRecord(line)) {
      checkRowCount(lines.push({ number, text: line }));
    }
  }
  return lines;
}

export function refuseLine({ number, text }: Line, problem: string): never {
  throw new InputError(`line ${number}, ${quoted(text)}, ${problem}`);
}
