import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { gpuDecoder } from "../../../src/codecs/gpu/decoder.js";
import { scratchFolder } from "../../support/files.js";
import { gpuForFile } from "../../support/gpu.js";
import { python } from "../../support/processes.js";
import { ENCODERS } from "../../support/zarr-stores.js";
import { fieldBytes, named } from "./support.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();

async function expectWhole(name, bytes, original, chunkShape = [original.length / 4]) {
  using target = gpu.allocate(original.length, "target");
  const origin = chunkShape.map(() => 0);
  await gpuDecoder(gpu).decode({
    codecs: named("bytes", name),
    dataType: "float32",
    chunkShape,
    chunks: [{ name, bytes, boxes: [{ chunkStart: origin, targetStart: origin, shape: chunkShape }] }],
    target: { buffer: target.buffer, shape: chunkShape },
  });
  expect(Buffer.compare(new Uint8Array(await gpu.read(target), 0, original.length), original)).toBe(0);
}

test("a 154 MB Blosc-LZ4 chunk like ARCO-ERA5's, into a target larger than a default binding", async () => {
  const original = fieldBytes(37 * 721 * 1440 * 4);
  writeFileSync(scratch("chunk"), original);
  await python(
    `import numcodecs, numpy, sys
stored = numcodecs.Blosc('lz4', 5, numcodecs.Blosc.SHUFFLE).encode(numpy.fromfile(sys.argv[1], '<f4'))
open(sys.argv[1], 'wb').write(stored)`,
    scratch("chunk"),
  );
  await expectWhole("blosc", readFileSync(scratch("chunk")), original, [1, 37, 721, 1440]);
});

test("a Zstandard chunk of 30 MB as it is stored, with a checksum", async () => {
  const original = fieldBytes(72e6);
  const stored = execFileSync("zstd", ["-1"], { input: original, maxBuffer: 2 ** 28 });
  expect(stored.length).toBeGreaterThan(30e6);
  await expectWhole("zstd", stored, original);
});

test("one LZ4 token of 100 MB", async () => {
  const original = new Uint8Array(100e6).fill(7);
  await expectWhole("lz4", await ENCODERS.lz4(original), original);
});
