import { distance } from "fastest-levenshtein";
import { InputError } from "./errors.js";

/** `Did you mean "x"?` when one of the known names is near the typed one, else the list of them. */
export function suggest(typed: string, known: readonly string[]): string {
  const plain = (name: string): string => name.toLowerCase().replace(/[-_ ]/g, "");
  const [nearest] = known
    .map((name) => ({ name, edits: distance(plain(typed), plain(name)) }))
    .filter(({ name, edits }) => edits <= Math.ceil(name.length / 3))
    .sort((a, b) => a.edits - b.edits);
  if (nearest) return `Did you mean "${nearest.name}"?`;
  const shown = known.length > 30 ? [...known.slice(0, 30), "..."] : known;
  return `Known: ${shown.join(", ") || "none"}.`;
}

/** Refuses a key that is not known, which would otherwise be ignored. `what` ends the sentence `"key" is not ...`. */
export function checkNames(what: string, given: object, known: readonly string[]): void {
  const unknown = Object.keys(given).find((name) => !known.includes(name));
  if (unknown !== undefined) throw new InputError(`"${unknown}" is not ${what}. ${suggest(unknown, known)}`);
}
