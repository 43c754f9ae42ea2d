import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFolder } from "../../support/files.js";
import { gpuForFile } from "../../support/gpu.js";
import { python } from "../../support/processes.js";
import { decodeBytes, decodeValues, expectRoundTrip, expectSame, fieldBytes, mixedBytes, named } from "./support.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();

/** Runs Python that makes `chunks` from the bytes `data`. */
async function chunksFromPython(original, script) {
  writeFileSync(scratch("original"), original);
  const save = "for i, chunk in enumerate(chunks): open(f'{sys.argv[1]}.{i}', 'wb').write(chunk)\nprint(len(chunks))";
  const count = await python(
    `import sys\ndata = open(sys.argv[1], 'rb').read()\n${script}\n${save}`,
    scratch("original"),
  );
  return Array.from({ length: Number(count) }, (_, index) => readFileSync(scratch(`original.${index}`)));
}

const zstd = (input, ...flags) => execFileSync("zstd", flags, { input, maxBuffer: 2 ** 28 });

test("c-blosc's frames, with every compressor, shuffle and size of element", async () => {
  const original = mixedBytes(24 * 11_003, 8);
  const stored = await chunksFromPython(
    original,
    `import itertools, numcodecs, numpy
cases = itertools.product(numcodecs.blosc.list_compressors(), [0, 1, 2], [1, 2, 3, 8, 24])
chunks = [numcodecs.Blosc(name, 1 + i % 9, shuffle, [0, 256, 5000, 0][i % 4]).encode(numpy.frombuffer(data, f'S{size}'))
          for i, (name, shuffle, size) in enumerate(cases)]`,
  );
  expect(stored).toHaveLength(90);
  await expectRoundTrip(gpu, ["blosc"], Array(90).fill(original), stored);
});

test("the zstd command's frames, which have a checksum and no content size", async () => {
  const original = Buffer.concat([mixedBytes(700_001, 8), fieldBytes(500_000), mixedBytes(300_000, 8)]);
  const settings = [
    ["--fast=5"],
    ["-1"],
    ["-7", "--long=24"],
    ["-19"],
    ["-3", "--target-compressed-block-size=1400"],
    ["-5", "--zstd=wlog=10"],
    ["-3", "--no-compress-literals"],
  ];
  const stored = settings.map((flags) => zstd(original, ...flags));
  stored.push(Buffer.concat([zstd(original.subarray(0, 1_100_003)), zstd(original.subarray(1_100_003))]));
  await expectRoundTrip(gpu, ["zstd"], Array(stored.length).fill(original), stored);
});

test("XXH64 holds at every length of tail", async () => {
  const original = mixedBytes(70, 1);
  const stored = Array.from({ length: 36 }, (_, cut) =>
    Buffer.concat([zstd(original.subarray(0, cut)), zstd(original.subarray(cut))]),
  );
  await expectRoundTrip(gpu, ["zstd"], Array(36).fill(original), stored);
});

test.each([
  [["shuffle", "zlib", "fletcher32"], "plist.set_shuffle(); plist.set_deflate(4); plist.set_fletcher32()"],
  [["fletcher32", "shuffle", "zlib"], "plist.set_fletcher32(); plist.set_shuffle(); plist.set_deflate(4)"],
])("an HDF5 chunk with the filters %j", async (names, filters) => {
  const expected = Float64Array.from(new Float32Array(fieldBytes(200_004).buffer));
  const stored = await chunksFromPython(
    expected,
    `import h5py, numpy
values = numpy.frombuffer(data, '<f8')
plist = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
plist.set_chunk(values.shape); ${filters}
with h5py.File(sys.argv[1] + '.h5', 'w') as file:
    made = h5py.h5d.create(file.id, b'x', h5py.h5t.IEEE_F64BE, h5py.h5s.create_simple(values.shape), plist)
    h5py.Dataset(made)[:] = values
    file.flush()
    chunks = [made.read_direct_chunk((0,))[1]]`,
  );
  const codecs = ["bytes", ...names].map((name) => ({ name, configuration: { endian: "big", elementsize: 8 } }));
  const { values } = await decodeValues(gpu, { codecs, dataType: "float64", length: expected.length, stored });
  expectSame(values, expected);
});

test("numcodecs' Adler-32 of many large bytes", async () => {
  const original = new Uint8Array(3_000_001).fill(255);
  const stored = await chunksFromPython(original, "import numcodecs\nchunks = [numcodecs.Adler32().encode(data)]");
  expectSame(await decodeBytes(gpu, named("adler32"), stored, original.length), original);
});
