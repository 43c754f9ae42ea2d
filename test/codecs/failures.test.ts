import { expect, test, vi } from "vitest";
import { decodeChunk } from "../../src/codecs/decode.js";
import { CorruptChunkError } from "../../src/codecs/format.js";

vi.mock("seek-bzip", () => {
  throw new Error("It is not installed.");
});

test("a library that does not load is named, and the chunk is not called corrupt", async () => {
  const error = await decodeChunk(new Uint8Array(8), {
    name: "t/0",
    format: { dataType: "float32", chunkShape: [2], codecs: [{ name: "bytes" }, { name: "bz2" }] },
    unpacking: {},
    box: { start: [0], shape: [2] },
    type: "float32",
  }).catch((thrown) => thrown);
  expect(error.message).toMatch(/^Chunk t\/0 cannot be decoded here: the package seek-bzip could not be loaded/);
  expect(error).not.toBeInstanceOf(CorruptChunkError);
});
