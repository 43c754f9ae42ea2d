import { expect, test } from "vitest";
import { InputError } from "../../src/core/errors.js";
import { formatBytes, formatSeconds, parseBytes } from "../../src/core/sizes.js";

test.each([
  ["512MB", 512e6],
  ["4GiB", 4 * 2 ** 30],
  [" 1.5 gb ", 1.5e9],
  ["64k", 64e3],
  [1024, 1024],
])("%s is %d bytes", (text, bytes) => expect(parseBytes(text)).toBe(bytes));

test.each(["", "lots", "-1MB", "1,5GB", "12 parsecs"])("%j is no size", (text) => {
  expect(() => parseBytes(text)).toThrow(InputError);
});

test("sizes and durations print briefly", () => {
  expect([0, 999, 1234, 999_999, 134217728].map(formatBytes)).toEqual(["0 B", "999 B", "1.23 kB", "1 MB", "134 MB"]);
  expect([4.4, 185, 7800].map(formatSeconds)).toEqual(["4 s", "3 min 05 s", "2 h 10 min"]);
});
