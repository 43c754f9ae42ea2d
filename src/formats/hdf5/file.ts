import { AsyncCache } from "../../core/concurrency.js";
import { Cursor } from "../../core/cursor.js";
import { InputError } from "../../core/errors.js";
import type { FileReader } from "../../stores/file-reader.js";
import { lookup3 } from "./checksum.js";

const SIGNATURE = "\x89HDF\r\n\x1a\n";
const MAX_USER_BLOCK_BYTES = 2 ** 24;
const CACHED_STRUCTURES = 256;

export const CHECKSUM_BYTES = 4;

export function corrupt(structure: string): never {
  throw new InputError(`its HDF5 ${structure} is corrupt`);
}

/** The least bytes that hold every number up to `most`. */
export const bytesToCount = (most: number): number => Math.floor(Math.log2(Math.max(1, most)) / 8) + 1;

/** The offset of the superblock, which follows any user block. Undefined if the file is not HDF5. */
export async function findSuperblock(file: FileReader): Promise<number | undefined> {
  const last = Math.min(MAX_USER_BLOCK_BYTES, file.size - SIGNATURE.length);
  for (let offset = 0; offset <= last; offset = Math.max(512, 2 * offset)) {
    if (String.fromCharCode(...(await file.read(offset, SIGNATURE.length))) === SIGNATURE) return offset;
  }
  return undefined;
}

/** An HDF5 file's addressing: the widths of its offsets and lengths, and where offsets count from. */
export class Hdf5File {
  readonly reader: FileReader;
  readonly base: number;
  readonly offsetBytes: number;
  readonly lengthBytes: number;
  readonly rootAddress: number;
  readonly #structures = new AsyncCache<string, unknown>(CACHED_STRUCTURES);

  constructor(reader: FileReader, base: number, superblock: Uint8Array) {
    const cursor = new Cursor(superblock);
    const version = cursor.skip(SIGNATURE.length).uint(1);
    if (version > 3) throw new InputError(`its HDF5 superblock has version ${version}, which is not supported`);
    this.reader = reader;
    this.base = base;
    this.offsetBytes = cursor.skip(version < 2 ? 4 : 0).uint(1);
    this.lengthBytes = cursor.uint(1);
    if (![this.offsetBytes, this.lengthBytes].every((bytes) => [2, 4, 8].includes(bytes))) corrupt("superblock");
    const statedBase = cursor.skip([9, 13, 1, 1][version]!).uint(this.offsetBytes);
    const end = cursor.skip(this.offsetBytes).uint(this.offsetBytes) - statedBase + base;
    if (end > reader.size) throw new InputError(`it is truncated: ${reader.size} of its ${end} bytes are present`);
    this.rootAddress = this.address(cursor.skip(version < 2 ? 2 * this.offsetBytes : 0)) ?? corrupt("superblock");
  }

  /** Undefined for the address that points nowhere. */
  address(cursor: Cursor): number | undefined {
    const address = cursor.uint(this.offsetBytes);
    return address === 256 ** this.offsetBytes - 1 ? undefined : address;
  }

  length(cursor: Cursor): number {
    return cursor.uint(this.lengthBytes);
  }

  /** `length` bytes, with the cursor after the signature if one is due. */
  async read(address: number, length: number, signature = ""): Promise<Cursor> {
    const cursor = new Cursor(await this.reader.read(this.base + address, length));
    return cursor.text(signature.length) === signature ? cursor : corrupt(`structure "${signature}" at ${address}`);
  }

  /** Like `read`, for a structure whose checksum follows its `length` bytes. */
  async readChecked(address: number, length: number, signature = ""): Promise<Cursor> {
    const { bytes } = await this.read(address, length + CHECKSUM_BYTES, signature);
    const body = bytes.subarray(0, length);
    if (new Cursor(bytes).skip(length).uint(CHECKSUM_BYTES) !== lookup3(body)) corrupt(`structure at ${address}`);
    return new Cursor(body).skip(signature.length);
  }

  /** Parses a structure once, while it stays in use. */
  cached<T>(kind: string, address: number, parse: () => Promise<T>): Promise<T> {
    return this.#structures.get(`${kind} ${address}`, parse) as Promise<T>;
  }
}

/** Refuses a structure that leads back to itself, and would otherwise be walked for ever. */
export function visitOnce(seen: Set<number>, address: number, structure: string): number {
  if (seen.has(address)) corrupt(structure);
  seen.add(address);
  return address;
}
