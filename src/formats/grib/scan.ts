import { checkPointCount, packingOf } from "../../codecs/grib/packing.js";
import { END_MARK_BYTES, fieldsOfMessage, type FieldSections } from "../../codecs/grib/sections.js";
import { mapConcurrently } from "../../core/concurrency.js";
import { InputError } from "../../core/errors.js";
import type { FileReader } from "../../stores/file-reader.js";
import type { ByteRange } from "../../stores/store.js";
import { isClause } from "../clauses.js";
import { gridOf, type Grid } from "./grid.js";
import { productOf, type Product } from "./product.js";

/** Enough for the headers of most messages, and little of their data. */
const WINDOW_BYTES = 4096;
const MESSAGES_READ_TOGETHER = 16;
/** The most padding, or bulletin headers, that may lie between two messages. */
const MAX_GAP_BYTES = 2 ** 20;
/** Record markers have fewer bytes than this that are neither text nor zero, and any message has more. */
const MAX_BINARY_PADDING_BYTES = 16;

export type GribFile = Pick<FileReader, "store" | "key" | "name" | "size">;

/** One field of one message. */
export interface GribField extends Product {
  readonly file: GribFile;
  /** Counted from 0 in its file. */
  readonly message: number;
  readonly edition: 1 | 2;
  /** Equal grids of one file are one object. */
  readonly grid: Grid;
  readonly packing?: string;
  /** The message up to the end of the field, if it is the first there. */
  readonly range?: ByteRange;
  /** What a message of this field alone would be made of. */
  readonly sections: readonly ByteRange[];
}

const latin1 = (bytes: Uint8Array): string => String.fromCharCode(...bytes);

/** Reads headers that lie far apart, in small requests. */
export function windowReader({ store, key, size }: GribFile, signal?: AbortSignal) {
  let window: Uint8Array = new Uint8Array();
  let start = 0;
  return async (offset: number, length: number): Promise<Uint8Array> => {
    if (offset + length > size)
      throw new InputError(`it is truncated: it needs ${offset + length} bytes, and the file has ${size}`);
    if (offset < start || offset + length > start + window.length) {
      signal?.throwIfAborted();
      const range = { offset, length: Math.min(Math.max(length, WINDOW_BYTES), size - offset) };
      const bytes = await store.get(key, { range, signal });
      if (bytes?.length !== range.length)
        throw new InputError("the file was removed or shortened while it was being read");
      [window, start] = [bytes, offset];
    }
    return window.subarray(offset - start, offset - start + length);
  };
}

type Read = ReturnType<typeof windowReader>;

interface Message {
  fields: Omit<GribField, "message">[];
  end: number;
}

class Scanner {
  readonly #file: GribFile;
  readonly #grids = new Map<string, Grid>();

  constructor({ store, key, name, size }: GribFile) {
    this.#file = { store, key, name, size };
  }

  async message(read: Read, offset: number): Promise<Message> {
    const message: Message = { fields: [], end: offset };
    try {
      for await (const sections of fieldsOfMessage(read, offset)) {
        message.fields.push(this.#field(sections, message.fields.length === 0));
        message.end = sections.end;
      }
      if (latin1(await read(message.end - END_MARK_BYTES, END_MARK_BYTES)) === "7777") return message;
      throw new InputError('it does not end with "7777"');
    } catch (cause) {
      if (!isClause(cause)) throw cause;
      throw new InputError(`in the GRIB message at byte ${offset}, ${cause.message}`, { cause });
    }
  }

  #field(sections: FieldSections, isFirst: boolean): Omit<GribField, "message"> {
    const { edition, indicator, identification, product, bitmap, data } = sections;
    const parsed = gridOf(sections);
    const signature = JSON.stringify(parsed);
    const grid = this.#grids.get(signature) ?? parsed;
    this.#grids.set(signature, grid);
    const [packing, about] = [packingOf(sections), productOf(sections)];
    if (typeof packing !== "string" && !grid.refused) checkPointCount(sections, packing, grid.points);
    const range = { offset: indicator.offset, length: data.offset + data.length + END_MARK_BYTES - indicator.offset };
    return {
      ...about,
      file: this.#file,
      edition,
      grid,
      packing: typeof packing === "string" ? undefined : packing.method,
      refused: grid.refused ?? about.refused ?? (typeof packing === "string" ? packing : undefined),
      range: isFirst ? range : undefined,
      sections: [indicator, identification, sections.grid, product, sections.packing, bitmap, data]
        .filter((section) => section !== undefined)
        .map(({ offset, length }) => ({ offset, length })),
    };
  }
}

/** The offset of the next message, past any padding, or undefined at the end of the file. */
async function nextMessage(read: Read, from: number, size: number): Promise<number | undefined> {
  let gap = "";
  let found = -1;
  for (let length = 4; found < 0 && from + gap.length < size; length = Math.min(4 * length, WINDOW_BYTES)) {
    if (gap.length > MAX_GAP_BYTES) throw new InputError(`the ${MAX_GAP_BYTES} bytes from byte ${from} are not GRIB`);
    const searched = Math.max(0, gap.length - 3);
    gap += latin1(await read(from + gap.length, Math.min(length, size - from - gap.length)));
    found = gap.indexOf("GRIB", searched);
  }
  const padding = found < 0 ? gap : gap.slice(0, found);
  if (padding.includes("7777") && padding.replace(/[\0\s -~]/g, "").length > MAX_BINARY_PADDING_BYTES) {
    throw new InputError(`the GRIB message after byte ${from} has lost its start (grib_copy keeps the whole ones)`);
  }
  if (found < 0 && /^GR?I?$/.test(padding)) throw new InputError(`it is truncated in the GRIB message at byte ${from}`);
  return found < 0 ? undefined : from + found;
}

/**
 * Every field of a file, from headers alone. Each message says where the next one starts, so `likelyOffsets` let a
 * server be asked for many at once. They are only a guess: the result is the same if they are wrong.
 */
export async function scanFile(
  file: GribFile,
  likelyOffsets: readonly number[],
  signal?: AbortSignal,
): Promise<GribField[]> {
  const scanner = new Scanner(file);
  const ahead = new Map<number, Message>();
  await mapConcurrently(likelyOffsets, MESSAGES_READ_TOGETHER, async (offset) => {
    try {
      ahead.set(offset, await scanner.message(windowReader(file, signal), offset));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  });
  const [read, fields] = [windowReader(file, signal), [] as GribField[]];
  for (let from = 0, message = 0; ; message++) {
    const offset = ahead.has(from) ? from : await nextMessage(read, from, file.size);
    if (offset === undefined) return fields;
    const found = ahead.get(offset) ?? (await scanner.message(read, offset));
    for (const field of found.fields) fields.push({ ...field, message });
    from = found.end;
  }
}

/** The fields of only the messages at these offsets, which are numbered in the order given. */
export async function scanMessages(
  file: GribFile,
  offsets: readonly number[],
  signal?: AbortSignal,
): Promise<GribField[]> {
  const scanner = new Scanner(file);
  const read = (offset: number): Promise<Message> => scanner.message(windowReader(file, signal), offset);
  const messages = await mapConcurrently(offsets, MESSAGES_READ_TOGETHER, read);
  return messages.flatMap(({ fields }, message) => fields.map((field) => ({ ...field, message })));
}
