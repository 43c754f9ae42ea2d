import { InputError } from "../../core/errors.js";
import { Octets } from "./octets.js";

export const END_MARK_BYTES = 4;
const INDICATOR_BYTES = 16;

/** The most that a section of metadata may hold. */
const MAX_SECTION_BYTES = 16 * 2 ** 20;
const BITMAP_HEAD_BYTES = 6;
const [BITMAP_FOLLOWS, EARLIER_BITMAP, NO_BITMAP] = [0, 254, 255];

/** Gives exactly the bytes that are asked for, or throws. */
export type ReadBytes = (offset: number, length: number) => Promise<Uint8Array>;

export interface Section {
  readonly offset: number;
  readonly length: number;
  /** All of a section of metadata, and only the head of a bitmap or of data. */
  readonly octets: Octets;
}

/** The sections that make up one field. In edition 1 `identification` is `product`, and `packing` is `data`. */
export interface FieldSections {
  readonly edition: 1 | 2;
  readonly indicator: Section;
  readonly identification: Section;
  readonly grid: Section | undefined;
  readonly product: Section;
  readonly packing: Section;
  readonly bitmap: Section | undefined;
  readonly data: Section;
  /** The offset just after the whole message. */
  readonly end: number;
}

async function fieldOfEdition1(read: ReadBytes, indicator: Section): Promise<FieldSections> {
  let offset = indicator.offset + 8;
  const next = async (headBytes = Infinity): Promise<Section> => {
    const length = new Octets(await read(offset, 3)).uint(1, 3);
    const octets = new Octets(await read(offset, headBytes < Infinity ? headBytes : length));
    offset += length;
    return { offset: offset - length, length, octets };
  };
  const product = await next();
  const grid = product.octets.uint(8) & 128 ? await next() : undefined;
  const bitmap = product.octets.uint(8) & 64 ? await next(BITMAP_HEAD_BYTES) : undefined;
  let data = await next(11);
  let end = indicator.offset + indicator.octets.uint(5, 3);
  // ECMWF's way round the limit of three octets: a length in units of 120, less what the data section claims.
  if (indicator.octets.uint(5) & 128 && data.length < 120) {
    end = indicator.offset + 120 * (indicator.octets.uint(5, 3) - 2 ** 23) - data.length + END_MARK_BYTES;
    data = { ...data, length: end - END_MARK_BYTES - data.offset };
  }
  if (data.length < 11 || data.offset + data.length + END_MARK_BYTES > end) {
    throw new InputError("its sections do not add up to its length");
  }
  return { edition: 1, indicator, identification: product, grid, product, packing: data, bitmap, data, end };
}

async function* fieldsOfEdition2(read: ReadBytes, indicator: Section): AsyncGenerator<FieldSections> {
  const end = indicator.offset + indicator.octets.uint(9, 8);
  const latest = new Map<number, Section>();
  let [offset, previous] = [indicator.offset + INDICATOR_BYTES, 0];
  let lastBitmap: Section | undefined;
  while (previous !== 7 || offset !== end - END_MARK_BYTES) {
    const head = new Octets(await read(offset, 5));
    const [length, number] = [head.uint(1, 4), head.uint(5)];
    if (length < 5 || offset + length + END_MARK_BYTES > end) {
      throw new InputError("its sections do not add up to its length");
    }
    // Section 2 is optional, and a further field may start again from section 2, 3 or 4.
    const inOrder =
      previous === 7 ? number >= 2 && number <= 4 : number === previous + 1 || (previous === 1 && number === 3);
    if (!inOrder) throw new InputError(`section ${number} follows section ${previous}`);
    const wanted = number === 2 || number === 7 ? 5 : number === 6 ? BITMAP_HEAD_BYTES : length;
    if (wanted > MAX_SECTION_BYTES) throw new InputError(`its section ${number} claims ${length} bytes`);
    const data = { offset, length, octets: wanted === 5 ? head : new Octets(await read(offset, wanted)) };
    latest.set(number, data);
    [offset, previous] = [offset + length, number];
    if (number < 7) continue;

    const kind = latest.get(6)!.octets.uint(6);
    if (kind !== NO_BITMAP && kind !== EARLIER_BITMAP) lastBitmap = latest.get(6);
    if (kind === EARLIER_BITMAP && !lastBitmap) throw new InputError("it refers to an earlier bitmap, and has none");
    const [identification, grid, product, packing] = [latest.get(1)!, latest.get(3)!, latest.get(4)!, latest.get(5)!];
    const bitmap = kind === NO_BITMAP ? undefined : lastBitmap;
    yield { edition: 2, indicator, identification, grid, product, packing, bitmap, data, end };
  }
}

/** The fields of the message that starts at `offset`. It reads no bitmap and no packed values. */
export async function* fieldsOfMessage(read: ReadBytes, offset: number): AsyncGenerator<FieldSections> {
  const octets = new Octets(await read(offset, INDICATOR_BYTES));
  if (String.fromCharCode(...octets.bytes.subarray(0, 4)) !== "GRIB")
    throw new InputError('it does not start with "GRIB"');
  const [edition, indicator] = [octets.uint(8), { offset, length: INDICATOR_BYTES, octets }];
  if (edition === 1) yield await fieldOfEdition1(read, indicator);
  else if (edition === 2) yield* fieldsOfEdition2(read, indicator);
  else throw new InputError(`it is of GRIB edition ${edition}, and only 1 and 2 are supported`);
}

/** Whether the bitmap is not in the message, but one that its centre keeps. */
export function hasPredefinedBitmap({ edition, bitmap }: FieldSections): boolean {
  return bitmap !== undefined && (edition === 1 ? bitmap.octets.uint(5, 2) : bitmap.octets.uint(6)) !== BITMAP_FOLLOWS;
}

/** Where the bits of a bitmap start, and how many of them there is room for. */
export function bitsOfBitmap({ offset, length }: Section): { offset: number; count: number } {
  return { offset: offset + BITMAP_HEAD_BYTES, count: 8 * (length - BITMAP_HEAD_BYTES) };
}

/** A message of edition 2 that holds only this field. */
export async function messageOfField(
  read: ReadBytes,
  sections: readonly Omit<Section, "octets">[],
): Promise<Uint8Array> {
  const parts = await Promise.all(sections.map(({ offset, length }) => read(offset, length)));
  if (!parts.some((part, index) => index > 0 && part[4] === 6))
    parts.splice(-1, 0, Uint8Array.of(0, 0, 0, 6, 6, NO_BITMAP));
  parts.push(new TextEncoder().encode("7777"));
  const message = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  parts.reduce((offset, part) => (message.set(part, offset), offset + part.length), 0);
  new DataView(message.buffer).setBigUint64(8, BigInt(message.length));
  return message;
}
