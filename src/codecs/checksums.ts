import { crc32, crc32c } from "../core/crc.js";
import { Cursor } from "../core/cursor.js";
import type { Codec } from "./format.js";

export const CHECKSUM_BYTES = 4;

function adler32(bytes: Uint8Array): number {
  let [low, high] = [1, 0];
  for (let at = 0; at < bytes.length;) {
    for (const end = Math.min(bytes.length, at + 2048); at < end; at++) high += low += bytes[at]!;
    [low, high] = [low % 65521, high % 65521];
  }
  return high * 65536 + low;
}

/** HDF5's variant: big-endian words, and sums that reach 65535 but never return to 0. */
function fletcher32(bytes: Uint8Array): number {
  const fold = (sum: number): number => (sum === 0 ? 0 : ((sum - 1) % 65535) + 1);
  let [low, high] = [0, 0];
  for (let at = 0; at < bytes.length;) {
    for (const end = Math.min(bytes.length, at + 256); at < end; at += 2) {
      high += low += (bytes[at]! << 8) | (bytes[at + 1] ?? 0);
    }
    [low, high] = [fold(low), fold(high)];
  }
  return high * 65536 + low;
}

const CHECKSUMS = {
  crc32c: { compute: crc32c, location: "end" },
  crc32: { compute: crc32, location: "start" },
  adler32: { compute: adler32, location: "start" },
  fletcher32: { compute: fletcher32, location: "end" },
};

export type ChecksumName = keyof typeof CHECKSUMS;

export const isChecksum = (name: string): name is ChecksumName => Object.hasOwn(CHECKSUMS, name);

/** Whether the checksum comes before the bytes that it covers. */
export function checksumLeads(name: ChecksumName, { configuration }: Codec): boolean {
  return (configuration?.location ?? CHECKSUMS[name].location) === "start";
}

/** The bytes that the checksum covers, once it has held. */
export function verifyChecksum(input: Uint8Array, name: ChecksumName, codec: Codec): Uint8Array {
  const atStart = checksumLeads(name, codec);
  const stored = new Cursor(input).skip(atStart ? 0 : input.length - CHECKSUM_BYTES).uint(CHECKSUM_BYTES);
  const payload = atStart ? input.subarray(CHECKSUM_BYTES) : input.subarray(0, -CHECKSUM_BYTES);
  if (CHECKSUMS[name].compute(payload) !== stored) throw new Error("the checksum does not match");
  return payload;
}
