import { writeFileSync } from "node:fs";
import { expect } from "vitest";
import { InputError } from "../../../src/core/errors.js";
import { readValues } from "../../../src/dataset/read.js";
import { openDataset } from "../../../src/formats/open.js";

/** Big-endian, with a sign bit. */
const octets = (length, value) =>
  Array.from(
    { length },
    (_, index) =>
      (Math.floor(Math.abs(value) / 256 ** (length - 1 - index)) % 256) | (value < 0 && index === 0 ? 128 : 0),
  );

const section = (number, ...parts) => [...octets(4, parts.flat().length + 5), number, ...parts.flat()];
const zeros = (length) => octets(length, 0);

/** One degree apart, from 10N 20E. */
export function gridSection({ columns = 3, rows = 2, scanning = 0, template = 0 } = {}) {
  const degrees = (...values) => values.flatMap((value) => octets(4, 1e6 * value));
  const head = [0, ...octets(4, columns * rows), 0, 0, ...octets(2, template), 6, ...zeros(15)];
  const corners = [...degrees(10, 20), 48, ...degrees(11 - rows, 19 + columns, 1, 1)];
  return section(3, head, octets(4, columns), octets(4, rows), zeros(8), corners, scanning);
}

/** Sections 4 to 7 for whole numbers below 256. NaN needs a bitmap, and `bitmap: 254` uses the one before. */
export function fieldSections(values, options = {}) {
  const { code = [0, 0], hours = 0, level = [100, 50000], member, summedHours, packing = 0, bitmap } = options;
  const template = options.template ?? (summedHours ? 8 : member === undefined ? 0 : 1);
  const surfaces = [level[0], 0, ...octets(4, level[1] ?? 0), 255, ...zeros(5)];
  const interval = summedHours
    ? [...zeros(7), 1, ...zeros(4), options.process ?? 1, 2, 1, ...octets(4, summedHours), 255, ...zeros(4)]
    : [];
  const present = values.filter((value) => !isNaN(value));
  const bits = zeros(Math.ceil(values.length / 8));
  values.forEach((value, at) => (bits[at >> 3] |= isNaN(value) ? 0 : 128 >> (at & 7)));
  return [
    section(
      4,
      0,
      0,
      octets(2, template),
      code,
      zeros(6),
      1,
      octets(4, hours),
      surfaces,
      member === undefined ? interval : [3, member, 9],
    ),
    section(5, octets(4, present.length), octets(2, packing), zeros(8), 8, 0),
    section(6, bitmap ?? (present.length < values.length ? [0, ...bits] : 255)),
    section(7, present),
  ].flat();
}

/** A message of edition 2, from a day in January 2022. */
export function messageOf(sections, { day = 1, hour = 0 } = {}) {
  const body = [...section(1, 0, 7, 0, 0, 2, 1, 1, octets(2, 2022), 1, day, hour, 0, 0, 0, 1), ...sections.flat()];
  return Buffer.from([
    ...Buffer.from("GRIB"),
    0,
    0,
    0,
    2,
    ...octets(8, body.length + 20),
    ...body,
    ...Buffer.from("7777"),
  ]);
}

export const message = (values, options = {}) =>
  messageOf([gridSection(options.grid), fieldSections(values, options)], options);

/** Opens and reads each in full, and returns how many were refused. */
export async function expectOnlyInputErrors(mutations, path) {
  let refused = 0;
  for (const bytes of mutations) {
    writeFileSync(path, bytes);
    try {
      for (const variable of (await openDataset(path)).variables.values()) {
        // A constant field is the only kind that can hold far more values than bits.
        expect(variable.shape.reduce((count, length) => count * length, 1)).toBeLessThan(1e6);
        await readValues(variable);
      }
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      expect(error.message).toContain(path);
      refused++;
    }
  }
  return refused;
}
