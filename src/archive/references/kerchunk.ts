import { placementAt } from "../../codecs/strided.js";
import { InputError } from "../../core/errors.js";
import { denseStrides, elementCount } from "../../core/shape.js";
import type { Reference } from "../../formats/references/store.js";
import { MAX_HEADER_BYTES } from "../../stores/file-reader.js";
import { chunkKey, documentText } from "../zarr-metadata.js";
import type { ReferenceSet } from "./reference-set.js";

export const RECORD_SIZE = 10_000;
const LETTERS_AT_ONCE = 8192;

function jsonOf(reference: Reference): unknown {
  if (!(reference instanceof Uint8Array)) {
    const { target, range } = reference;
    return range ? [target, range.offset, range.length] : [target];
  }
  let letters = "";
  for (let at = 0; at < reference.length; at += LETTERS_AT_ONCE)
    letters += String.fromCharCode(...reference.subarray(at, at + LETTERS_AT_ONCE));
  return `base64:${btoa(letters)}`;
}

/** Version 1, without templates, a line for each key. */
export function kerchunkJson({ documents, arrays }: ReferenceSet): string {
  const lines = Object.entries(documents).map(
    ([key, one]) => `${documentText(key)}:${JSON.stringify(documentText(one, 0))}`,
  );
  let length = 0;
  for (const { name, chunks } of arrays) {
    for (const [index, reference] of chunks) {
      lines.push(`${documentText(`${name}/${chunkKey(2, index)}`)}:${documentText(jsonOf(reference), 0)}`);
      if ((length += lines.at(-1)!.length + 2) > MAX_HEADER_BYTES)
        throw new InputError("These references are too many for JSON. Use --format parquet.");
    }
  }
  return `{"version":1,"refs":{\n${lines.join(",\n")}\n}}\n`;
}

/** The tables of Kerchunk's Parquet layout. None is left out, and there is a row for every chunk. */
export async function* parquetTables({ arrays }: ReferenceSet): AsyncIterable<[key: string, table: Uint8Array]> {
  const { parquetWriteBuffer } = await import("hyparquet-writer");
  for (const { name, counts, chunks } of arrays) {
    const strides = denseStrides(counts);
    const bySerial = new Map(chunks.map(([index, reference]) => [placementAt(index, strides).offset, reference]));
    for (let first = 0; first < elementCount(counts); first += RECORD_SIZE) {
      const rows = Array.from({ length: Math.min(RECORD_SIZE, elementCount(counts) - first) }, (_, row) =>
        bySerial.get(first + row),
      );
      const files = rows.map((row) => (row instanceof Uint8Array ? undefined : row));
      const table = parquetWriteBuffer({
        statistics: false,
        columnData: [
          { name: "path", type: "STRING", data: files.map((file) => file?.target ?? null) },
          {
            name: "offset",
            type: "INT64",
            nullable: false,
            data: files.map((file) => BigInt(file?.range?.offset ?? 0)),
          },
          { name: "size", type: "INT64", nullable: false, data: files.map((file) => BigInt(file?.range?.length ?? 0)) },
          { name: "raw", type: "BYTE_ARRAY", data: rows.map((row) => (row instanceof Uint8Array ? row : null)) },
        ],
      });
      yield [`${name}/refs.${first / RECORD_SIZE}.parq`, new Uint8Array(table)];
    }
  }
}
