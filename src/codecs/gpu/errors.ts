import { InputError } from "../../core/errors.js";

/** A chunk's bytes cannot be decoded. */
export class CorruptChunkError extends InputError {
  constructor(chunk: string, cause: string) {
    super(`Chunk ${chunk} is corrupt: ${cause}.`);
  }
}
