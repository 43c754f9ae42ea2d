import { InputError } from "../core/errors.js";
import type { IndexSelection, LabelSelection } from "./select.js";

/** Takes `a=1,2,b=3`, in one piece or several, apart by name. */
function parseEach<T>(
  texts: readonly string[],
  example: string,
  parse: (value: string) => T | undefined,
): Record<string, T> {
  const chosen = new Map<string, T>();
  for (const item of texts.flatMap((text) => text.split(/,(?=[^,=]*=)/))) {
    const [, name, value] = /^\s*([^=]*[^=\s])\s*=\s*(.*\S)\s*$/s.exec(item) ?? [];
    const parsed = value === undefined ? undefined : parse(value);
    if (!name || parsed === undefined) throw new InputError(`"${item}" is no selection. Write it like ${example}.`);
    if (chosen.has(name)) throw new InputError(`"${name}" is selected twice.`);
    chosen.set(name, parsed);
  }
  return Object.fromEntries(chosen);
}

const fields = (text: string, separator: string): string[] => text.split(separator).map((field) => field.trim());

export function parseIndexSelection(texts: readonly string[]): IndexSelection {
  return parseEach<IndexSelection[string]>(texts, "time=0, time=0:8, time=0:8:2 or level=0,3", (value) => {
    if (/^-?\d+(\s*,\s*-?\d+)*$/.test(value)) return fields(value, ",").map(Number);
    const ends = fields(value, ":");
    if (ends.length > 3 || !ends.every((end) => /^(-?\d+)?$/.test(end))) return undefined;
    const [start, stop, step] = ends.map((end) => (end ? Number(end) : undefined));
    return { start, stop, step };
  });
}

export function parseLabelSelection(texts: readonly string[]): LabelSelection {
  return parseEach<LabelSelection[string]>(texts, "time=2022-01-02, lon=-20..20 or level=850,500", (value) => {
    const [from, to, ...more] = fields(value, "..");
    if (to === undefined) return fields(value, ",");
    return more.length > 0 || value.includes("...") ? undefined : { from: from || undefined, to: to || undefined };
  });
}
