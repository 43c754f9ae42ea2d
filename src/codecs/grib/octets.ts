import { InputError } from "../../core/errors.js";

/** The fields of a section, by the octet numbers of the WMO's Manual on Codes, which count from 1. */
export class Octets {
  readonly bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  uint(octet: number, length = 1): number {
    if (octet + length - 1 > this.bytes.length) throw new InputError("a section is shorter than its template");
    let value = 0;
    for (let i = 0; i < length; i++) value = 256 * value + this.bytes[octet - 1 + i]!;
    return value;
  }

  /** GRIB stores a sign bit and a magnitude, not two's complement. */
  int(octet: number, length = 1): number {
    const [value, sign] = [this.uint(octet, length), 2 ** (8 * length - 1)];
    return value < sign ? value : sign - value;
  }

  isMissing(octet: number, length = 1): boolean {
    return this.uint(octet, length) === 2 ** (8 * length) - 1;
  }

  /** A power of ten in one octet, and the four-octet number that it divides. */
  scaled(octet: number): number | undefined {
    if (this.isMissing(octet + 1, 4)) return undefined;
    const [power, value] = [this.isMissing(octet) ? 0 : this.int(octet), this.int(octet + 1, 4)];
    return power < 0 ? value * 10 ** -power : value / 10 ** power;
  }

  float(octet: number): number {
    return new Float32Array(Uint32Array.of(this.uint(octet, 4)).buffer)[0]!;
  }

  /** Edition 1 uses the floats of IBM's System/360. */
  ibmFloat(octet: number): number {
    const head = this.uint(octet);
    return (head & 128 ? -1 : 1) * this.uint(octet + 1, 3) * 16 ** ((head & 127) - 70);
  }
}
