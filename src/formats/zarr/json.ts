import { InputError, messageOf } from "../../core/errors.js";
import { decodeText } from "../../core/text.js";
import { MAX_HEADER_BYTES } from "../../stores/file-reader.js";
import type { Store } from "../../stores/store.js";

export type JsonObject = Readonly<Record<string, unknown>>;

const STRING_OR_NON_FINITE = /"[^"\\]*(?:\\.[^"\\]*)*"|(NaN|-?Infinity)/g;
const NON_FINITE_MARK = "\0number:";

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export const objectOr = (value: unknown): JsonObject => (isObject(value) ? value : {});

/** Python writes NaN and Infinity bare, which JSON forbids. */
export function parseLeniently(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    const marked = text.replace(STRING_OR_NON_FINITE, (all, bare) =>
      bare ? JSON.stringify(NON_FINITE_MARK + all) : all,
    );
    return JSON.parse(marked, (_, value: unknown) =>
      typeof value === "string" && value.startsWith(NON_FINITE_MARK)
        ? Number(value.slice(NON_FINITE_MARK.length))
        : value,
    );
  }
}

/** A server for single-page applications answers every key that it lacks with its page. */
export class PageInPlaceError extends InputError {}

/** Undefined if the key is not found. */
export async function readJson(store: Store, key: string): Promise<JsonObject | undefined> {
  const bytes = await store.get(key, { maxBytes: MAX_HEADER_BYTES });
  if (!bytes) return undefined;
  const text = decodeText(bytes);
  if (/^\s*<(!doctype )?html/i.test(text))
    throw new PageInPlaceError(`${store.nameOf(key)} is an HTML page, and not Zarr metadata.`);
  try {
    const document = parseLeniently(text);
    if (isObject(document)) return document;
    throw new Error("it is not an object");
  } catch (cause) {
    throw new InputError(`${store.nameOf(key)} is not valid Zarr metadata: ${messageOf(cause).split("\n")[0]}.`, {
      cause,
    });
  }
}
