import { InputError } from "../../core/errors.js";
import type { ByteRange } from "../../stores/store.js";

export const MAX_INDEX_BYTES = 64 * 2 ** 20;

/** One line of an index. The fields of one message have the same offset. */
export interface IndexRecord {
  readonly offset: number;
  /** Undefined where the index does not say. The last message of an `.idx` runs to the end of the file. */
  readonly length: number | undefined;
  /** From `.idx`: `date`, `param`, `level`, `step` and `more`. From `.index`: its own keys, such as `levelist`. */
  readonly keys: Readonly<Record<string, string>>;
}

const IDX_LINE = /^\d+(?:\.\d+)?:(\d+):d=(\d+):([^:]*):([^:]*):?([^:]*):?(.*?):?$/;

/** Whether the first bytes of a file look like either kind of index, in any Unicode encoding. */
export function isIndex(start: string): boolean {
  return /^[\xbb\xbf\xef\xfe\xff\s]*(\d+(\.\d+)?:\d+:d=\d|\{[^\n]*"_offset")/.test(start.replaceAll("\0", ""));
}

function recordOfJson(line: string): IndexRecord | undefined {
  try {
    const { _offset: offset, _length: length, ...keys } = JSON.parse(line) as Record<string, unknown>;
    if (typeof offset !== "number" || typeof length !== "number") return undefined;
    return {
      offset,
      length,
      keys: Object.fromEntries(Object.entries(keys).map(([key, value]) => [key, String(value)])),
    };
  } catch {
    return undefined;
  }
}

function recordOfIdx(line: string): IndexRecord | undefined {
  const [, offset, date, param, level, step, more] = IDX_LINE.exec(line) ?? [];
  const keys = { date: date!, param: param!, level: level!, step: step!, more: more! };
  return offset === undefined ? undefined : { offset: Number(offset), length: undefined, keys };
}

/** Reads wgrib2's `.idx` or ECMWF's `.index`. `name` is for messages. */
export function parseIndex(text: string, name: string): IndexRecord[] {
  const records = text.split(/\r\n|\r|\n/).flatMap((untrimmed, index) => {
    const line = untrimmed.trim();
    if (!line) return [];
    const record = line.startsWith("{") ? recordOfJson(line) : recordOfIdx(line);
    const isCount = (value: number): boolean => Number.isSafeInteger(value) && value >= 0;
    if (record && isCount(record.offset) && isCount(record.length ?? 0)) return [record];
    throw new InputError(
      `Line ${index + 1} of ${name} is no record of a GRIB index: ${JSON.stringify(line.slice(0, 60))}.`,
    );
  });
  if (records.length === 0) throw new InputError(`The GRIB index ${name} is empty.`);
  const offsets = offsetsOf(records);
  const lengths = new Map(offsets.slice(1).map((next, index) => [offsets[index]!, next - offsets[index]!]));
  return records.map((record) => ({ ...record, length: record.length ?? lengths.get(record.offset) }));
}

/** Each message once, in the order of the file. */
export function offsetsOf(records: readonly IndexRecord[]): number[] {
  return [...new Set(records.map(({ offset }) => offset))].sort((a, b) => a - b);
}

/** A record matches if each of these keys has one of the values, or matches the pattern. */
export type RecordFilter = Readonly<Record<string, string | readonly string[] | RegExp>>;

/** The records that match any of the filters. */
export function pickRecords(records: readonly IndexRecord[], ...filters: readonly RecordFilter[]): IndexRecord[] {
  const matches = (value: string | undefined, wanted: RecordFilter[string]): boolean =>
    value !== undefined && (wanted instanceof RegExp ? value.search(wanted) >= 0 : [wanted].flat().includes(value));
  return records.filter(({ keys }) =>
    filters.some((filter) => Object.entries(filter).every(([key, wanted]) => matches(keys[key], wanted))),
  );
}

/** The fewest ranges that hold just these records' messages. Their bytes, one after another, are a GRIB file. */
export function rangesOf(records: readonly IndexRecord[], fileBytes: number): ByteRange[] {
  const ranges: ByteRange[] = [];
  for (const { offset, length = fileBytes - offset } of records.toSorted((a, b) => a.offset - b.offset)) {
    if (length <= 0 || offset + length > fileBytes) {
      throw new InputError(
        `A GRIB index lists a message at byte ${offset}, which a file of ${fileBytes} bytes cannot hold.`,
      );
    }
    const last = ranges.at(-1);
    if (!last || offset > last.offset + last.length) ranges.push({ offset, length });
    else
      ranges[ranges.length - 1] = { offset: last.offset, length: Math.max(last.length, offset + length - last.offset) };
  }
  return ranges;
}
