import type { Fingerprint } from "./fingerprint.js";
import { withoutRunOptions } from "./settings.js";
import type { CommonSummary } from "./summary.js";

export type Identity = Pick<CommonSummary, "configuration" | "inputs">;

const MAX_SHOWN_LETTERS = 80;

const isRecord = (value: unknown): value is Record<string, unknown> => value instanceof Object && !Array.isArray(value);

function shown(value: unknown): string {
  const text = JSON.stringify(value) ?? "not set";
  return text.length > MAX_SHOWN_LETTERS ? `${text.slice(0, MAX_SHOWN_LETTERS)}...` : text;
}

function changedValues(was: unknown, now: unknown, path: string[], ignored: readonly string[]): string[] {
  if (ignored.includes(path.join("."))) return [];
  if (!isRecord(was) || !isRecord(now))
    return JSON.stringify(was) === JSON.stringify(now)
      ? []
      : [`${path.join(".")} was ${shown(was)}, and is now ${shown(now)}`];
  return Object.keys({ ...was, ...now }).flatMap((key) => changedValues(was[key], now[key], [...path, key], ignored));
}

/** By content where that is known, so that inputs may move. */
function changedInputs(was: Fingerprint[], now: Fingerprint[]): string[] {
  const identityOf = ({ path, bytes, sha256 }: Fingerprint): string => sha256 ?? `${path} ${bytes}`;
  const notIn = (others: Fingerprint[], inputs: Fingerprint[]): string[] => {
    const known = new Set(others.map(identityOf));
    return inputs.filter((input) => !known.has(identityOf(input))).map(({ path }) => path);
  };
  const [gone, added] = [new Set(notIn(now, was)), notIn(was, now)];
  return [
    ...added.map((path) => `the input ${path} ${gone.delete(path) ? "has changed" : "is new"}`),
    ...[...gone].map((path) => `the input ${path} is no longer given`),
  ];
}

/** Each way in which a run differs from an earlier one, as a phrase. The keys `ignored` do not count. */
export function changesBetween(earlier: Identity, now: Identity, ignored: readonly string[]): string[] {
  const [before, after] = [withoutRunOptions(earlier.configuration), withoutRunOptions(now.configuration)];
  return [...changedValues(before, after, [], ignored), ...changedInputs(earlier.inputs, now.inputs)];
}
