import { copyBytes } from "../../core/byte-pool.js";
import { InputError } from "../../core/errors.js";
import { resolveRange, type ByteRange, type GetOptions, type Store } from "../../stores/store.js";
import type { Reach } from "./reach.js";

/** Bytes that are given in place, or a file, or a range of one. */
export type Reference = Uint8Array | { target: string; range?: ByteRange };

export function rangeReference(target: unknown, offset: unknown, length: unknown, name: string): Reference {
  const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;
  if (typeof target === "string" && target && isCount(offset) && isCount(length))
    return { target, range: { offset, length } };
  throw new InputError(`${name} is no valid reference: it needs a path, an offset and a length.`);
}

/** A file that is named must be there, and whole: only a key without a reference is absent. */
async function follow(reference: Reference, name: string, reach: Reach, options: GetOptions = {}): Promise<Uint8Array> {
  if (reference instanceof Uint8Array) {
    const { offset, length } = resolveRange(name, reference.length, options);
    return copyBytes(reference.subarray(offset, offset + length));
  }
  const { store, key } = reach(reference.target);
  const part = reference.range && resolveRange(name, reference.range.length, options);
  const range = part ? { offset: reference.range!.offset + part.offset, length: part.length } : options.range;
  const bytes = await store.get(key, { ...options, range });
  if (!bytes) throw new InputError(`${name} refers to ${store.nameOf(key)}, and there is no such file.`);
  if (part && bytes.length < part.length) throw new InputError(`${name} refers past the end of ${store.nameOf(key)}.`);
  return bytes;
}

export type Lookup = (key: string) => Promise<Reference | undefined> | Reference | undefined;

/** The part of a store that reads values, over references. */
export function referenceReader(lookUp: Lookup, nameOf: Store["nameOf"], reach: Reach): Pick<Store, "get" | "size"> {
  return {
    async get(key, options) {
      const reference = await lookUp(key);
      return reference && follow(reference, nameOf(key), reach, options);
    },
    async size(key, signal) {
      const reference = await lookUp(key);
      if (!reference || reference instanceof Uint8Array) return reference?.length;
      const file = reach(reference.target);
      return reference.range?.length ?? file.store.size(file.key, signal);
    },
  };
}

/** Kerchunk's GRIB codec can stand for a message's latitudes, where ours gives its values. So it gets another name. */
export const withoutGribGrids = (metadata: string): string =>
  metadata.replace(/\{[^{}]*"var"\s*:\s*"(latitude|longitude)"[^{}]*\}/g, (codec, name: string) =>
    codec.replace(/("id"\s*:\s*"grib)"/, `$1 ${name}"`),
  );
