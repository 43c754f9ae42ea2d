// Files that end in the CRC-32C of their content, so that damage is noticed.
import type { Folder } from "../archive/folder.js";
import { crc32c } from "../core/crc.js";
import { IsotachError } from "../core/errors.js";

const SEAL_BYTES = 4;

export function concatenated(parts: readonly ArrayBufferView[], spareBytes = 0): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(parts.reduce((sum, { byteLength }) => sum + byteLength, spareBytes));
  let length = 0;
  for (const { buffer, byteOffset, byteLength } of parts) {
    bytes.set(new Uint8Array(buffer, byteOffset, byteLength), length);
    length += byteLength;
  }
  return bytes;
}

export function writeSealed(folder: Folder, key: string, ...parts: ArrayBufferView[]): Promise<void> {
  const bytes = concatenated(parts, SEAL_BYTES);
  const length = bytes.length - SEAL_BYTES;
  new DataView(bytes.buffer).setUint32(length, crc32c(bytes.subarray(0, length)), true);
  return folder.write(key, bytes);
}

/** The content has a buffer of its own, so any typed array can view it. */
export async function readSealed(folder: Folder, key: string): Promise<Uint8Array<ArrayBuffer>> {
  const bytes = await folder.read(key);
  const length = bytes.length - SEAL_BYTES;
  const content = new Uint8Array(bytes.subarray(0, Math.max(0, length)));
  if (length > 0 && new DataView(bytes.buffer, bytes.byteOffset).getUint32(length, true) === crc32c(content))
    return content;
  throw new IsotachError(`${folder.nameOf(key)} does not match its checksum.`);
}
