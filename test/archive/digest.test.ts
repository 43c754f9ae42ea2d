import { expect, test } from "vitest";
import { tilesOf, wholeBox } from "../../src/archive/copy/boxes.js";
import { addToDigest, emptyDigest } from "../../src/archive/copy/digest.js";
import { elementsAt } from "../../src/archive/copy/elements.js";

const SHAPE = [3, 70, 90];
const WHOLE = wholeBox(SHAPE);

function sumOf(bytes, elementBytes, tile) {
  const digest = emptyDigest(SHAPE);
  for (const box of tilesOf(WHOLE, tile)) addToDigest(digest, box, elementsAt(bytes, WHOLE, box.start), elementBytes);
  return digest.sums[0];
}

test.each([1, 2, 4, 8])("a digest of %i-byte elements ignores the cut, and finds a change or a swap", (size) => {
  const bytes = Uint8Array.from({ length: 3 * 70 * 90 * size }, (_, at) => (at * at) % 251);
  // Rows of three are summed one word at a time, and the others by the SIMD kernel.
  const due = sumOf(bytes, size, [3, 70, 3]);
  for (const tile of [SHAPE, [1, 70, 90], [3, 70, 45], [2, 9, 13]]) expect(sumOf(bytes, size, tile)).toBe(due);
  for (const at of [0, 8191 * size, 8192 * size, bytes.length - 1]) {
    expect(sumOf(bytes.with(at, bytes[at] ^ 128), size, SHAPE)).not.toBe(due);
  }
  expect(sumOf(bytes.with(0, bytes[4 * size]).with(4 * size, bytes[0]), size, SHAPE)).not.toBe(due);
});
