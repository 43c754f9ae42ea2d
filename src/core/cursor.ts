import { InputError } from "./errors.js";

const UTF8 = new TextDecoder("utf-8", { fatal: true });

/** UTF-8, or else Latin-1, which older files use for degree signs. Ends at the first NUL. */
export function decodeCString(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  const text = end < 0 ? bytes : bytes.subarray(0, end);
  try {
    return UTF8.decode(text);
  } catch {
    return new TextDecoder("latin1").decode(text);
  }
}

/** A structure goes on past the bytes that hold it. */
export class OverrunError extends InputError {}

/** Reads the fields of a binary structure in turn, and never past its end. */
export class Cursor {
  readonly bytes: Uint8Array;
  readonly #bigEndian: boolean;
  position = 0;

  constructor(bytes: Uint8Array, endian: "little" | "big" = "little") {
    this.bytes = bytes;
    this.#bigEndian = endian === "big";
  }

  get remaining(): number {
    return this.bytes.length - this.position;
  }

  skip(length: number): this {
    if (!(length >= 0 && length <= this.remaining)) throw new OverrunError("it is truncated or corrupt");
    this.position += length;
    return this;
  }

  take(length: number): Uint8Array {
    return this.bytes.subarray(this.position, this.skip(length).position);
  }

  /** An unsigned integer of so many bytes. Beyond 2^53 it is rounded. */
  uint(length: number): number {
    const start = this.position;
    this.skip(length);
    let value = 0;
    for (let i = 0; i < length; i++) value = value * 256 + this.bytes[start + (this.#bigEndian ? i : length - 1 - i)]!;
    return value;
  }

  text(length: number): string {
    return decodeCString(this.take(length));
  }

  /** `count` items of at least a byte each, so a corrupt count cannot drive an allocation. */
  list<T>(count: number, read: (index: number) => T): T[] {
    if (!(count <= this.remaining)) throw new OverrunError("it is truncated or corrupt");
    return Array.from({ length: count }, (_, index) => read(index));
  }
}
