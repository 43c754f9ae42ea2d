import { IsotachError, messageOf } from "../core/errors.js";
import { CorruptChunkError } from "./format.js";

/** A codec's library is not to be had. The data may well be sound. */
export class MissingCodecError extends IsotachError {}

/** Waits for a library that loads on first use. */
export function codecLibrary<Library>(name: string, loading: Promise<Library>): Promise<Library> {
  return loading.catch((cause: unknown) => {
    throw new MissingCodecError(`the package ${name} could not be loaded: ${messageOf(cause)}`, { cause });
  });
}

/** The error for a chunk that did not decode. */
export function chunkFailure(chunk: string, cause: unknown): IsotachError {
  for (let link = cause; link instanceof Error; link = link.cause) {
    if (link instanceof MissingCodecError)
      return new IsotachError(`Chunk ${chunk} cannot be decoded here: ${link.message}.`, { cause });
  }
  return new CorruptChunkError(chunk, messageOf(cause), { cause });
}
