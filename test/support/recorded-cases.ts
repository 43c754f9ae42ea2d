import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { publicData } from "./files.js";

/** The answers that other readers gave for the public files in some folders. */
export function recordedCases(...folders) {
  return JSON.parse(readFileSync(publicData("formats", "expected.json"), "utf8"))
    .filter(({ path }) => folders.includes(path.split("/")[0]))
    .map((entry) => ({ ...entry, file: publicData("formats", entry.path), raw: /raw, no masking/.test(entry.note) }));
}

/** Compares the result of `inspect --stats`, to `precision` of the field's magnitude. */
export function expectRecorded(report, entry, precision) {
  // Where the two readers differ, one masks more: default fill values and valid_range. Bytes have no default fill.
  const masksMore = /masks differently/.test(entry.note) && entry.dtype !== "int8";
  const answer = masksMore ? entry.alt : entry;
  expect(report.shape).toEqual(entry.shape);
  if (entry.dims && !entry.dims.some((dim) => dim.startsWith("phony_dim"))) expect(report.dims).toEqual(entry.dims);
  expect(report.count_nan).toBe(answer.count_nan);

  const numbers = ({ min, max, mean, first, last }) => [min, max, mean, ...first, last];
  const magnitude = Math.max(0, ...numbers(answer).filter(Number.isFinite).map(Math.abs));
  const near = (value, due) =>
    typeof due === "number" && value !== null && Math.abs(value - due) <= precision * magnitude;
  const due = numbers(answer);
  expect(numbers(report).map((value, i) => (near(value, due[i]) ? due[i] : value))).toEqual(due);
}
