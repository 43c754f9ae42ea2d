import * as z from "zod";
import { InputError, OptionsError, type Problem } from "./errors.js";
import { suggest } from "./suggest.js";

const MAX_PROBLEMS = 10;

/** The object schema inside defaults, optionals, unions and lists, if there is one. */
function objectIn(schema: unknown): z.ZodObject | undefined {
  if (schema instanceof z.ZodObject) return schema;
  const { innerType, options, out, element } = (schema as z.ZodType).def as {
    innerType?: unknown;
    options?: unknown[];
    out?: unknown;
    element?: unknown;
  };
  return [innerType, out, element, ...(options ?? [])].map((inner) => inner && objectIn(inner)).find(Boolean) as
    z.ZodObject | undefined;
}

/** Every key, as a path with dots. */
function pathsIn(schema: unknown): string[] {
  const entries = Object.entries(objectIn(schema)?.shape ?? {});
  return entries.flatMap(([key, inner]) => [key, ...pathsIn(inner).map((path) => `${key}.${path}`)]);
}

function unknownKey(schema: z.ZodType, path: string[], key: string): string {
  const [paths, prefix] = [pathsIn(schema), path.map((part) => (/^\d+$/.test(part) ? "" : `${part}.`)).join("")];
  const elsewhere = paths.find((known) => known.split(".").at(-1) === key);
  const siblings = paths.filter((known) => known.startsWith(prefix)).map((known) => known.slice(prefix.length));
  const advice = elsewhere
    ? `Did you mean "${elsewhere}"?`
    : suggest(
        key,
        siblings.filter((name) => !name.includes(".")),
      );
  return `there is no option "${[...path, key].join(".")}". ${advice}`;
}

function describeIssue(issue: z.core.$ZodIssue): string {
  if (issue.code === "custom") return issue.message;
  if (issue.input === undefined && ["invalid_type", "invalid_value"].includes(issue.code))
    return `it is missing. ${issue.code === "invalid_value" ? suggest("", issue.values.map(String)) : issue.message}`;
  const given = JSON.stringify(issue.input)?.slice(0, 60);
  if (issue.code === "invalid_value")
    return `${given} is not allowed. ${suggest(String(issue.input), issue.values.map(String))}`;
  return `${issue.message}${given ? ` (got ${given})` : ""}`;
}

function problemsOf(schema: z.ZodType, issue: z.core.$ZodIssue): Problem[] {
  const [path, given] = [issue.path.map(String), issue.input];
  if (issue.code !== "unrecognized_keys")
    return [{ path, given, text: (path.length > 0 ? `${path.join(".")}: ` : "") + describeIssue(issue) }];
  return issue.keys.map((key) => ({
    path: [...path, key],
    given: issue.input?.[key],
    text: unknownKey(schema, path, key),
  }));
}

/** Checks options against a strict schema, and fills in the defaults. `what` starts each line of an error. */
export function parseOptions<Schema extends z.ZodType>(schema: Schema, given: unknown, what: string): z.output<Schema> {
  const result = schema.safeParse(given, { reportInput: true });
  if (result.success) return result.data;
  const problems = result.error.issues.flatMap((issue) => problemsOf(schema, issue));
  throw new OptionsError(what, problems.slice(0, MAX_PROBLEMS));
}

/** Refuses the value of a configuration's `key`, which has dots, for a reason that its schema cannot see. */
export function refuseOption(key: string, given: unknown, text: string): never {
  throw new OptionsError("Configuration", [{ path: key.split("."), given, text: `${key}: ${text}` }]);
}

/** Reads the value of a configuration's `key`, and lays a refusal at that key. */
export function readOption<Given, Value>(key: string, given: Given, read: (given: Given) => Value): Value {
  try {
    return read(given);
  } catch (error) {
    if (error instanceof InputError) refuseOption(key, given, error.message);
    throw error;
  }
}

/** `overrides` laid over `base`, object by object. An undefined or null value changes nothing. */
export function mergeOptions(base: object, overrides: object): Record<string, unknown> {
  const isPlain = (value: unknown): value is object =>
    value instanceof Object && Object.getPrototypeOf(value) === Object.prototype;
  const merged = new Map<string, unknown>(Object.entries(base));
  for (const [key, value] of Object.entries(overrides)) {
    const before = merged.get(key);
    if (isPlain(value)) merged.set(key, mergeOptions(isPlain(before) ? before : {}, value));
    else if (value !== undefined && value !== null) merged.set(key, value);
  }
  return Object.fromEntries(merged);
}
