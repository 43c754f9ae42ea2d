import { copyBytes } from "../core/byte-pool.js";
import { AsyncCache } from "../core/concurrency.js";
import { crc32 } from "../core/crc.js";
import { Cursor } from "../core/cursor.js";
import { InputError, messageOf } from "../core/errors.js";
import type { FileReader } from "./file-reader.js";
import { resolveRange, type ByteRange, type GetOptions, type Store } from "./store.js";

const [LOCAL_HEADER, DIRECTORY_ENTRY, END, ZIP64_LOCATOR] = [0x04034b50, 0x02014b50, 0x06054b50, 0x07064b50];
const [LOCAL_HEADER_BYTES, END_BYTES, ZIP64_LOCATOR_BYTES, MAX_COMMENT_BYTES] = [30, 22, 20, 65535];
const [STORED, DEFLATED] = [0, 8];
const IN_ZIP64_FIELD = 0xffffffff;
const MAX_DEFLATE_RATIO = 1032;
const MAX_INFLATED_BYTES = 2 ** 31;

interface Entry {
  encrypted: boolean;
  method: number;
  crc: number;
  size: number;
  storedSize: number;
  headerOffset: number;
}

async function locateDirectory(file: FileReader): Promise<ByteRange> {
  const tailBytes = Math.min(file.size, ZIP64_LOCATOR_BYTES + END_BYTES + MAX_COMMENT_BYTES);
  const tail = await file.read(file.size - tailBytes, tailBytes);
  const from = (position: number): Cursor => new Cursor(tail).skip(position);
  let end = tail.length - END_BYTES;
  while (end >= 0 && from(end).uint(4) !== END) end--;
  if (end < 0) throw new InputError("it is a zip file without a directory, so it is probably truncated");
  if (end < ZIP64_LOCATOR_BYTES || from(end - ZIP64_LOCATOR_BYTES).uint(4) !== ZIP64_LOCATOR) {
    return { length: from(end + 12).uint(4), offset: from(end + 16).uint(4) };
  }
  const record = new Cursor(await file.read(from(end - 12).uint(8), 56)).skip(40);
  return { length: record.uint(8), offset: record.uint(8) };
}

function readEntry(cursor: Cursor): [string, Entry] {
  if (cursor.uint(4) !== DIRECTORY_ENTRY) throw new InputError("its zip directory is corrupt");
  const encrypted = (cursor.skip(4).uint(2) & 1) === 1;
  const [method, crc, storedSize, size] = [cursor.uint(2), cursor.skip(4).uint(4), cursor.uint(4), cursor.uint(4)];
  const [nameBytes, extraBytes, commentBytes] = [cursor.uint(2), cursor.uint(2), cursor.uint(2)];
  const entry = { encrypted, method, crc, size, storedSize, headerOffset: cursor.skip(8).uint(4) };
  const name = cursor.text(nameBytes).replaceAll("\\", "/");
  for (const extra = new Cursor(cursor.take(extraBytes)); extra.remaining >= 4;) {
    const [id, field] = [extra.uint(2), new Cursor(extra.take(extra.uint(2)))];
    for (const wide of ["size", "storedSize", "headerOffset"] as const) {
      if (id === 1 && entry[wide] === IN_ZIP64_FIELD) entry[wide] = field.uint(8);
    }
  }
  cursor.skip(commentBytes);
  return [name.replace(/^\.?\//, ""), entry];
}

function foldersByParent(keys: Iterable<string>): Map<string, Set<string>> {
  const folders = new Map<string, Set<string>>();
  for (const key of keys) {
    let parent = "";
    for (const name of key.split("/").slice(0, -1).filter(Boolean)) {
      folders.set(parent, (folders.get(parent) ?? new Set<string>()).add(name));
      parent = parent ? `${parent}/${name}` : name;
    }
  }
  return folders;
}

/** The entries of a zip file. Uncompressed ones are read by range, as the shards inside them need. */
export async function zipStore(file: FileReader): Promise<Store> {
  const { offset, length } = await locateDirectory(file);
  const entries = new Map<string, Entry>();
  for (const cursor = new Cursor(await file.read(offset, length)); cursor.remaining > 0;) {
    entries.set(...readEntry(cursor));
  }
  const folders = foldersByParent(entries.keys());
  const nameOf = (key: string): string => (key ? `${file.name}/${key}` : file.name);
  const lastInflated = new AsyncCache<string, Uint8Array>(2);

  async function readStored(entry: Entry, range: ByteRange, signal?: AbortSignal): Promise<Uint8Array> {
    const read = async (offset: number, length: number): Promise<Uint8Array> => {
      const inside = offset + length <= file.size;
      const bytes = inside ? await file.store.get(file.key, { range: { offset, length }, signal }) : undefined;
      if (bytes?.length !== length) throw new InputError("the zip file is truncated");
      return bytes;
    };
    const header = new Cursor(await read(entry.headerOffset, LOCAL_HEADER_BYTES));
    if (header.uint(4) !== LOCAL_HEADER) throw new InputError("its zip header is corrupt");
    const start = entry.headerOffset + LOCAL_HEADER_BYTES + header.skip(22).uint(2) + header.uint(2);
    return read(start + range.offset, range.length);
  }

  async function readWhole(entry: Entry, signal?: AbortSignal): Promise<Uint8Array> {
    let bytes = await readStored(entry, { offset: 0, length: entry.storedSize }, signal);
    if (entry.method === DEFLATED) {
      if (entry.size > Math.min(MAX_INFLATED_BYTES, MAX_DEFLATE_RATIO * (bytes.length + 1))) {
        throw new InputError(`it claims to inflate to ${entry.size} bytes, which is too much`);
      }
      const { inflateSync } = await import("fflate");
      try {
        bytes = inflateSync(bytes, { out: new Uint8Array(entry.size) });
      } catch (cause) {
        throw new InputError(messageOf(cause), { cause });
      }
    }
    if (crc32(bytes) !== entry.crc) throw new InputError("its zip checksum does not match");
    return bytes;
  }

  async function get(key: string, options: GetOptions = {}): Promise<Uint8Array | undefined> {
    const entry = entries.get(key);
    if (!entry) return undefined;
    const range = resolveRange(nameOf(key), entry.size, options);
    try {
      if (entry.encrypted) throw new InputError("it is encrypted");
      if (entry.method !== STORED && entry.method !== DEFLATED) {
        throw new InputError(`zip method ${entry.method} is not supported, so unzip the file first`);
      }
      if (range.length === entry.size) return await readWhole(entry, options.signal);
      if (entry.method === STORED) return await readStored(entry, range, options.signal);
      const whole = await lastInflated.get(key, () => readWhole(entry));
      return copyBytes(whole.subarray(range.offset, range.offset + range.length));
    } catch (cause) {
      if (!(cause instanceof InputError)) throw cause;
      throw new InputError(`${nameOf(key)} cannot be read: ${cause.message}.`, { cause });
    }
  }

  return {
    nameOf,
    get,
    size: (key) => Promise.resolve(entries.get(key)?.size),
    files(key) {
      const prefix = key && `${key}/`;
      const inside = [...entries.keys()].filter((name) => name.startsWith(prefix) && !name.endsWith("/"));
      return Promise.resolve(inside.map((name) => name.slice(prefix.length)));
    },
    folders: (key) => Promise.resolve([...(folders.get(key) ?? [])]),
  };
}
