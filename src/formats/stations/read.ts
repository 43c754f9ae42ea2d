import { InputError } from "../../core/errors.js";
import { formatBytes } from "../../core/sizes.js";
import { decodeText } from "../../core/text.js";
import { lastSegment } from "../../dataset/dataset.js";
import type { FileReader } from "../../stores/file-reader.js";
import { ATCF_RECORD, HURDAT_HEADER, readAtcf, readHurdat } from "./best-track.js";
import type { DateOrder } from "./dates.js";
import { findHeader, findLine, readColumns, type Layout } from "./delimited.js";
import { gunzip, isGzip } from "./gzip.js";
import { findIsdCsv, ISD_LITE_RECORD, ISD_RECORD, readIsdCsv, readIsdFixedWidth, readIsdLite } from "./isd.js";
import { knownColumns, readNamedColumns } from "./named-columns.js";
import { withoutTimeless, type StationTable } from "./table.js";

const HEAD_BYTES = 64 * 1024;
const HEAD_LINES = 200;
/** Just under the longest string that JavaScript can hold. */
const MAX_BYTES = 500e6;
const GHCNH_LIST_HEADINGS = ["station", "lat", "lon", "elevation", "state", "name"];

function plainText(bytes: Uint8Array): string {
  return decodeText(bytes)
    .replace(/\r+\n?/g, "\n")
    .replaceAll("\ufeff", "")
    .replace(/\cZ\s{0,2}$/, "");
}

/** Older copies of GHCNh's station list have no header. */
function findGhcnhList(head: readonly string[]): Layout | undefined {
  const layout = findLine(head.slice(0, 1), (cells) =>
    Number(/^[A-Z]{2}[\w-]{9}(,-?\d+\.\d+){3},[A-Z]{0,2},/.test(cells.join())),
  );
  return (
    layout && {
      ...layout,
      headings: layout.headings.map((_, at) => GHCNH_LIST_HEADINGS[at] ?? `column ${at + 1}`),
      skippedLines: 0,
    }
  );
}

function readerFor(start: string, name: string, dateOrder?: DateOrder): ((text: string) => StationTable) | undefined {
  if (/^\s*[<{]|\0{4}/.test(start)) return undefined;
  const head = start.split("\n", HEAD_LINES);
  const has = (record: RegExp): boolean => head.some((line) => line.length < 4000 && record.test(line.trim()));
  if (has(ISD_RECORD)) return readIsdFixedWidth;
  if (has(HURDAT_HEADER)) return readHurdat;
  if (has(ATCF_RECORD)) return readAtcf;
  const isd = findIsdCsv(head);
  if (isd) return (text) => readIsdCsv(text, isd, dateOrder);
  const layout = findGhcnhList(head) ?? findHeader(head);
  if (!layout) return has(ISD_LITE_RECORD) ? (text) => readIsdLite(text, name) : undefined;
  const { headings } = layout;
  return (text) => readNamedColumns(headings, readColumns(text, layout, knownColumns(headings)), "CSV", dateOrder);
}

function isCodePage(bytes: Uint8Array): boolean {
  if (bytes.subarray(0, 64).includes(0) || bytes[0]! >= 0xfe) return false;
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(bytes);
    return false;
  } catch {
    return true;
  }
}

/** The whole of a station or best-track file. Undefined if its start is that of no such file. */
export async function readTable(file: FileReader, dateOrder?: DateOrder): Promise<StationTable | undefined> {
  if (dateOrder !== undefined && dateOrder !== "day-first" && dateOrder !== "month-first") {
    throw new InputError(`The date order is day-first or month-first, not ${String(dateOrder)}.`);
  }
  const stored = await file.readUpTo(0, HEAD_BYTES);
  const start = isGzip(stored) ? (await gunzip(stored, HEAD_BYTES, true)).subarray(0, HEAD_BYTES) : stored;
  const whole = async (): Promise<Uint8Array> => {
    const bytes = file.size <= MAX_BYTES ? await file.store.get(file.key) : undefined;
    const content = bytes && isGzip(bytes) ? await gunzip(bytes, MAX_BYTES) : bytes;
    if (content && content.length <= MAX_BYTES) return content;
    throw new InputError(`it holds more than the ${formatBytes(MAX_BYTES)} that a station file can, so split it`);
  };
  if (String.fromCharCode(...start.subarray(0, 4)) === "PAR1") {
    return (await import("./parquet.js")).readParquet(await whole(), dateOrder);
  }
  if (start.length === 0) return undefined;
  // Half a character at the end of the sample would make UTF-8 look like another encoding.
  const end =
    start.length < HEAD_BYTES ? start.length : 1 + start.findLastIndex((byte, at) => at % 4 === 3 && byte < 128);
  const sample = start.subarray(0, end);
  const read = readerFor(plainText(sample), lastSegment(file.name), dateOrder);
  if (!read) return undefined;
  const bytes = await whole();
  const table = withoutTimeless(read(plainText(bytes)));
  if (isCodePage(bytes)) table.assumptions.push("the text is not Unicode, so names are read as Windows-1252");
  return table;
}
