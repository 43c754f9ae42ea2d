import type { StoredArray } from "./assemble.js";
import { CALENDARS } from "./calendars.js";
import { chunkNamer, computedTable } from "./chunk-table.js";
import { lastSegment, type Variable } from "./dataset.js";
import { readBox } from "./read.js";
import { parseInstantMs } from "./times.js";

const CALENDAR = CALENDARS.get("proleptic_gregorian")!;
const EPOCH_MS = parseInstantMs("1970-01-01", CALENDAR)!;
const ATTRS = { standard_name: "time", units: "seconds since 1970-01-01", calendar: CALENDAR.name };
const MAX_CHARACTERS = 256;
const TIMES_A_CHUNK = 4096;

/** WRF's `Times` and MPAS's `xtime` hold rows of characters like `2005-08-28_12:00:00`. */
export const holdsCharacterTimes = (name: string, dataType: string): boolean =>
  dataType === "char" && /^(Times|xtime)$/.test(lastSegment(name));

/** Gives the dimension of character times a coordinate, unless it has one. What is no date is a missing time. */
export function withCharacterTimes(source: string, arrays: readonly StoredArray[]): readonly StoredArray[] {
  const text = arrays.find(({ characters, shape }) => characters && shape.length === 2 && shape[1]! <= MAX_CHARACTERS);
  if (!text?.dims || typeof text.characters !== "object") return arrays;
  const [dim, [count, width]] = [text.dims[0]!, text.shape as [number, number]];
  const name = text.name.replace(/[^/]*$/, () => dim);
  if (arrays.some((array) => array.name === name)) return arrays;

  const parts = [{ origin: [0, 0], table: text.characters, unpacking: {} }];
  const codes: Variable = { ...text, source, coords: new Map(), parts };
  const layout = { shape: [count], dataType: "float64" as const };
  const chunkShape = [Math.max(1, Math.min(count, TIMES_A_CHUNK))];
  const table = computedTable({ ...layout, chunkShape, nameOf: chunkNamer(source, name) }, async (box, signal) => {
    const rows = await readBox(codes, { start: [box.start[0]!, 0], shape: [box.shape[0]!, width] }, { signal });
    return new Float64Array(box.shape[0]!).map((_, row) => {
      const date = String.fromCharCode(...rows.subarray(row * width, (row + 1) * width)).split("\0")[0]!;
      return ((parseInstantMs(date.trim(), CALENDAR) ?? NaN) - EPOCH_MS) / 1000;
    });
  });
  const pointer = { ...text, table: `it holds text, whose times are read as "${name}"` };
  return [
    { ...layout, name, dims: [dim], attrs: ATTRS, table },
    ...arrays.map((one) => (one === text ? pointer : one)),
  ];
}
