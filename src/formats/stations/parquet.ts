import { parquetMetadata, parquetRead, parquetSchema, type FileMetaData } from "hyparquet";
import { parquetHeader } from "hyparquet/src/column.js";
import { compressors } from "hyparquet-compressors";
import { InputError, messageOf } from "../../core/errors.js";
import { attributesOf } from "./attributes.js";
import type { DateOrder } from "./dates.js";
import { knownColumns, readNamedColumns } from "./named-columns.js";
import { checkRowCount, emptyTable, TIME_COLUMNS, withoutTimeless, type StationTable } from "./table.js";

const METADATA_KEY = "isotach";
const FORMAT_VERSION = 1;
const MAX_PAGE_BYTES = 256 * 2 ** 20;
const KINDS = ["observations", "station list", "best track"];

const isCount = (value: number, most: number): boolean => Number.isInteger(value) && value >= 0 && value <= most;

/** The library trusts a page's header, which alone must not decide what is allocated. */
export function checkPages(file: ArrayBuffer, metadata: FileMetaData, name: string): void {
  for (const { columns, num_rows: rows } of metadata.row_groups) {
    const chunk = columns.find(({ meta_data }) => meta_data?.path_in_schema[0] === name)?.meta_data;
    if (!chunk) throw new Error(`the column ${name} is absent from a row group`);
    const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    const reader = { view: new DataView(file, start, Number(chunk.total_compressed_size)), offset: 0 };
    while (reader.offset < reader.view.byteLength - 1) {
      const page = parquetHeader(reader);
      const { num_values: values } = page.data_page_header ?? page.data_page_header_v2 ?? page.dictionary_page_header!;
      const [stored, decoded] = [page.compressed_page_size, page.uncompressed_page_size];
      const second = page.data_page_header_v2;
      const levels = second ? [second.definition_levels_byte_length, second.repetition_levels_byte_length] : [];
      const isSound =
        isCount(stored, Infinity) &&
        isCount(decoded, Math.min(MAX_PAGE_BYTES, 2 ** 15 * (1 + stored))) &&
        // A dictionary may hold entries that no row uses.
        isCount(values, page.dictionary_page_header ? decoded : Number(rows)) &&
        isCount(second ? second.num_nulls : 0, values) &&
        levels.every((bytes) => isCount(bytes, stored));
      if (!isSound) throw new Error(`a page of the column ${name} has an impossible header`);
      reader.offset += stored;
    }
  }
}

export async function encodeParquet(table: StationTable): Promise<Uint8Array> {
  const { parquetWriteBuffer } = await import("hyparquet-writer");
  const texts = Object.entries(table.texts).map(([name, cells]) => ({
    name,
    type: "STRING" as const,
    data: cells.map((cell) => cell || null),
  }));
  const numbers = Object.entries(table.numbers).map(([name, values]) => {
    const type = TIME_COLUMNS.includes(name)
      ? ("TIMESTAMP" as const)
      : name.endsWith("_quality")
        ? ("INT32" as const)
        : ("DOUBLE" as const);
    return {
      name,
      type,
      data: Array.from(values, (value) =>
        Number.isNaN(value) ? null : type === "TIMESTAMP" ? new Date(value) : value,
      ),
    };
  });
  const attributes = Object.fromEntries(
    numbers.map(({ name }) => [name, TIME_COLUMNS.includes(name) ? {} : attributesOf(name)]),
  );
  const { kind, formats, assumptions } = table;
  const value = JSON.stringify({ version: FORMAT_VERSION, kind, formats, assumptions, attributes });
  const columnData = [...texts.slice(0, 1), ...numbers, ...texts.slice(1)];
  return new Uint8Array(
    parquetWriteBuffer({ columnData, rowGroupSize: 100_000, kvMetadata: [{ key: METADATA_KEY, value }] }),
  );
}

async function readCells(file: ArrayBuffer, metadata: FileMetaData, name: string): Promise<unknown[]> {
  checkPages(file, metadata, name);
  let cells: unknown[] = [];
  const onComplete = (rows: unknown[][]): void => void (cells = rows.map(([cell]) => cell));
  await parquetRead({ file, metadata, columns: [name], compressors, onComplete });
  if (cells.length !== Number(metadata.num_rows)) throw new Error(`the column ${name} has ${cells.length} rows`);
  return cells;
}

function asText(cell: unknown): string {
  if (cell instanceof Date) return cell.toISOString();
  return typeof cell === "string" || typeof cell === "number" || typeof cell === "bigint" ? String(cell).trim() : "";
}

async function readOwn(file: ArrayBuffer, metadata: FileMetaData, description: string): Promise<StationTable> {
  const { version, kind, formats, assumptions } = JSON.parse(description) as StationTable & { version: number };
  if (version !== FORMAT_VERSION)
    throw new InputError(`it has version ${version} of the station format, so update Isotach`);
  if (!KINDS.includes(kind)) throw new Error("its kind of table is unknown");
  const table = {
    ...emptyTable(kind, "", Number(metadata.num_rows)),
    formats: formats.map(String),
    assumptions: assumptions.map(String),
  };
  for (const { element } of parquetSchema(metadata).children) {
    const cells = await readCells(file, metadata, element.name);
    if (element.type === "BYTE_ARRAY") table.texts[element.name] = cells.map(asText);
    else table.numbers[element.name] = Float64Array.from(cells, (cell) => Number(cell ?? NaN));
  }
  return table;
}

/** Our own files, GHCNh's, and any whose columns are named like those of a CSV file. */
export async function readParquet(bytes: Uint8Array, dateOrder?: DateOrder): Promise<StationTable> {
  const file = Uint8Array.from(bytes).buffer;
  try {
    const metadata = parquetMetadata(file);
    checkRowCount(
      Math.max(
        Number(metadata.num_rows),
        metadata.row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0),
      ),
    );
    const description = metadata.key_value_metadata?.find(({ key }) => key === METADATA_KEY)?.value;
    if (description) return await readOwn(file, metadata, description);

    const headings = parquetSchema(metadata).children.map(({ element }) => element.name);
    const columns = [];
    for (const heading of knownColumns(headings).map((at) => headings[at]!)) {
      const cells = (await readCells(file, metadata, heading)).map(asText);
      columns.push({ heading, cells, placeOf: (row: number) => `row ${row + 1}` });
    }
    return withoutTimeless(readNamedColumns(headings, columns, "Parquet", dateOrder));
  } catch (cause) {
    if (cause instanceof InputError) throw cause;
    throw new InputError(`it is Parquet, but truncated or corrupt: ${messageOf(cause)}`, { cause });
  }
}
