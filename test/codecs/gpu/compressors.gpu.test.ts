import { constants } from "node:zlib";
import { describe, expect, test } from "vitest";
import { ENCODERS } from "../../support/zarr-stores.js";
import {
  decodeValues,
  expectRoundTrip,
  fieldBytes,
  gpuWithDefaultLimits,
  mixedBytes,
  named,
  randomIntegers,
  references,
} from "./support.js";

const gpu = await gpuWithDefaultLimits();

const range = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index);
const STRATEGIES = [constants.Z_FILTERED, constants.Z_HUFFMAN_ONLY, constants.Z_RLE, constants.Z_FIXED];

const SETTINGS = {
  zlib: [
    ...range(0, 9).map((level) => ({ level })),
    ...STRATEGIES.map((strategy) => ({ strategy })),
    { memLevel: 1, windowBits: 9 },
  ],
  gzip: [0, 1, 6, 9].map((level) => ({ level })),
  lz4: [1, 2, 10, 100].map((acceleration) => ({ acceleration })),
  zstd: [-20, -1, ...range(1, 22)].map((level) => ({ level })),
  blosc: ["lz4", "lz4hc", "blosclz", "snappy", "zlib", "zstd"].flatMap((cname) =>
    range(0, 9).map((clevel) => ({ cname, clevel, shuffle: clevel % 3, blocksize: [0, 0, 1000, 4099][clevel % 4] })),
  ),
};

async function roundTrip(name, originals, settings) {
  const stored = [];
  for (const [index, original] of originals.entries()) stored.push(await ENCODERS[name](original, settings[index]));
  await expectRoundTrip(gpu, [name], originals, stored);
}

describe.each(Object.entries(SETTINGS))("%s", (name, settings) => {
  test.each([1, 2, 3])("decodes what the reference library wrote at every level, seed %i", async (seed) => {
    const length = [0, 1 + randomIntegers(seed)(40), 3001, name === "blosc" ? 20_011 : 70_003][seed];
    const originals = settings.map((_, index) => mixedBytes(length, 100 * seed + index));
    await roundTrip(name, originals, settings);
  });

  test("decodes chunks of several blocks and dispatches", async () => {
    const length = 400_000;
    const noise = randomIntegers(5);
    const originals = [fieldBytes(length), new Uint8Array(length), new Uint8Array(length).map(() => noise(256))];
    await roundTrip(name, [...originals, mixedBytes(length, 8)], []);
  });

  test("decodes an empty chunk", async () => {
    await roundTrip(name, [new Uint8Array(0)], []);
  });
});

// llvmpipe cuts an invocation's loops short without a word, so these come as near to its limit as data can.
describe("the most work for one invocation", () => {
  const random = randomIntegers(2);

  test.each([
    ["codes of one bit", 600_000, () => 7, constants.Z_HUFFMAN_ONLY],
    ["codes of two bits that each copy 258 bytes", 3_000_000, () => 7, constants.Z_RLE],
    [
      "codes of two bits that never fall in step",
      100_000,
      () => (random(500) ? random(3) : 3),
      constants.Z_HUFFMAN_ONLY,
    ],
  ])("deflate with %s", async (_, length, byteAt, strategy) => {
    await roundTrip("zlib", [new Uint8Array(length).map(byteAt)], [{ strategy, memLevel: 9 }]);
  });

  test("LZ4 tokens that look sound from any byte, and never fall in step", async () => {
    // Each token is 01 01 01, but for the first and the last: no literals, then 5 bytes from 257 back.
    const length = 270 + 4 + 30_000 * 5 + 14;
    const stored = Buffer.concat([
      Buffer.from(Uint32Array.of(length).buffer),
      Buffer.from([0xf0, 255, 0]),
      mixedBytes(270, 1),
      Buffer.from([9, 0]),
      Buffer.alloc(30_000 * 3, 1),
      Buffer.from("\xe0fourteen bytes", "latin1"),
    ]);
    await expectRoundTrip(gpu, ["lz4"], [await references.lz4(stored)], [stored]);
  });

  test("a Zstandard block of 43,690 sequences, and one that counts its repeat offsets down", async () => {
    const littleEndian = (value, bytes) => Buffer.from(Uint32Array.of(value).buffer, 0, bytes);
    const block = (flags, ...content) => [littleEndian(Buffer.concat(content).length * 8 + flags, 3), ...content];
    const extraBits = (count) => {
      const bytes = new Uint8Array(1 + (count >> 3)).map(() => random(256));
      bytes[count >> 3] = 1 << (count % 8);
      return bytes;
    };
    // No literals, a count, and tables of one symbol: every match is 3 bytes, and only its offset takes bits.
    const stored = Buffer.concat([
      Buffer.from("28b52ffda0", "hex"),
      littleEndian(1100 + 3 * (43_690 + 100), 4),
      ...block(
        0,
        new Uint8Array(1100).map(() => random(256)),
      ),
      ...block(4, Buffer.from([0, 255, 0xaa, 0x2b, 0b01010100, 0, 9, 0]), extraBits(43_690 * 9)),
      ...block(5, Buffer.from([0, 100, 0b11011100, 1]), extraBits(100)),
    ]);
    await expectRoundTrip(gpu, ["zstd"], [await references.zstd(stored)], [stored]);
  });
});

test("a chain of copies as long as the chunk is resolved", async () => {
  // Each record repeats most of the one before it.
  const random = randomIntegers(1);
  const original = new Uint8Array(600_000).map((_, index) => (index % 6 === 5 ? random(256) : index % 6));
  await roundTrip("zlib", [original], [{ level: 1 }]);
});

test("gzip members are joined, and their optional fields are passed over", async () => {
  const original = mixedBytes(5000, 3);
  const [first, empty, last] = [original.subarray(0, 1234), new Uint8Array(0), original.subarray(1234)].map((bytes) =>
    ENCODERS.gzip(bytes),
  );
  const fields = Buffer.from("\x03\0abct2m.bin\0a comment\0\x12\x34", "latin1");
  first[3] = 0b11110;
  const stored = Buffer.concat([first.subarray(0, 10), fields, first.subarray(10), empty, last, Buffer.alloc(5)]);
  await expectRoundTrip(gpu, ["gzip"], [original], [stored]);
});

test("Zstandard frames are joined, and skippable ones are passed over", async () => {
  const original = mixedBytes(9000, 4);
  const skippable = Buffer.from("5a2a4d1803000000616263", "hex");
  const [first, last] = [await ENCODERS.zstd(original.slice(0, 4001)), await ENCODERS.zstd(original.slice(4001))];
  await expectRoundTrip(gpu, ["zstd"], [original], [Buffer.concat([skippable, first, skippable, last])]);
});

test("a Zstandard frame without a content size may have more blocks than one invocation can visit", async () => {
  const original = mixedBytes(70_000, 5);
  const runBlocks = [...original].flatMap((byte, index) => [0b1010 + Number(index === 69_999), 0, 0, byte]);
  const stored = Buffer.concat([Buffer.from("28b52ffd0000", "hex"), Buffer.from(runBlocks)]);
  await expectRoundTrip(gpu, ["zstd"], [original], [stored]);
});

test("the blocks of HDF5's LZ4 filter are compressed or stored", async () => {
  const original = mixedBytes(10_000, 8);
  const bigEndian = (value) => Buffer.from(Uint32Array.of(value).buffer).reverse();
  const compressed = async (start) => (await ENCODERS.lz4(original.slice(start, start + 4096))).subarray(4);
  const blocks = [await compressed(0), original.subarray(4096, 8192), await compressed(8192)];
  const header = [0, original.length, 4096].map(bigEndian);
  const stored = Buffer.concat([...header, ...blocks.flatMap((block) => [bigEndian(block.length), block])]);
  await expectRoundTrip(gpu, ["hdf5-lz4"], [original], [stored]);
});

test("a batch shares its dispatches, and only stored bytes cross to the device", async () => {
  const chunk = await ENCODERS.zlib(fieldBytes(16_000));
  const job = { codecs: named("zlib"), dataType: "float32", length: 4000 };
  const one = await decodeValues(gpu, { ...job, stored: [chunk] });
  const { statistics } = await decodeValues(gpu, { ...job, stored: Array(40).fill(chunk) });
  expect(statistics).toMatchObject({ streamsPerDispatch: 40, dispatches: one.statistics.dispatches, readBacks: 2 });
  expect(statistics.uploadedBytes / (40 * chunk.length)).toBeCloseTo(1.01, 1);
});
