import Blosc from "numcodecs/blosc";
import { expect, test } from "vitest";
import { decodeBytes } from "../../src/codecs/byte-codecs.js";
import { PORTABLE_COMPRESSORS } from "../../src/codecs/encode/compressors.js";
import { compressors } from "../../src/codecs/encode/compressors.node.js";
import { encodeBytes, encodedRoom } from "../../src/codecs/encode/encode.js";
import { bytesCodec } from "../../src/codecs/format.js";
import { shuffle, unshuffle } from "../../src/codecs/shuffle.js";
import { simd } from "../../src/codecs/simd.js";

let seed = 1;
const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
const same = (a, b) => Buffer.compare(a, b) === 0;

test("the SIMD kernels load", () => expect(simd()).not.toBeNull());

test.each([1, 2, 3, 4, 8, 16])("the shuffle of %i-byte elements follows its definition at any length", (size) => {
  for (const length of [0, 15, 16 * size, 1001, 16384, 40_003]) {
    const input = Uint8Array.from({ length: length + 1 }, () => 256 * random()).subarray(1);
    const count = Math.floor(length / size);
    const due = input.map((byte, at) =>
      at < count * size ? input[(at % count) * size + Math.floor(at / count)] : byte,
    );
    const [planes, back] = [new Uint8Array(length + 3).subarray(3), new Uint8Array(length)];
    shuffle(input, planes, size);
    unshuffle(planes, back, size);
    expect([length, same(planes, due), same(back, input)]).toEqual([length, true, true]);
  }
});

/** Rounded noise on a wave, then a constant stretch, then a pattern that repeats. */
const FIELD = Float32Array.from({ length: 300_007 }, (_, at) => {
  if (at >= 220_000) return 280 + Math.sin((at % 5000) ** 2);
  return at >= 140_000 ? NaN : Math.round(512 * (270 + 9 * Math.sin(at / 300) + 0.1 * random())) / 512;
});
const BYTES = new Uint8Array(FIELD.buffer);

const encode = (codec, elementBytes, engines) =>
  encodeBytes(
    BYTES,
    new Uint8Array(encodedRoom(BYTES.length)),
    { codecs: [bytesCodec("little"), codec], elementBytes },
    engines,
  );

test.each(["zstd", "lz4", "zlib"])("c-blosc reads our frames of %s, from either set of compressors", async (cname) => {
  const codec = { name: "blosc", configuration: { cname, clevel: 3, shuffle: 1 } };
  for (const [elementBytes, engines] of [
    [2, compressors()],
    [4, compressors()],
    [8, compressors()],
    [4, PORTABLE_COMPRESSORS],
  ]) {
    const frame = await encode(codec, elementBytes, engines);
    expect(same(await Blosc.fromConfig({ id: "blosc" }).decode(frame), BYTES)).toBe(true);
    expect(same(await decodeBytes(frame, [codec], BYTES.length), BYTES)).toBe(true);
  }
});

test("data that changes in kind along a chunk compresses about as well as in c-blosc", async () => {
  const configuration = { cname: "zstd", clevel: 3, shuffle: 1, blocksize: 0 };
  const theirs = await Blosc.fromConfig({ id: "blosc", ...configuration }).encode(BYTES);
  expect((await encode({ name: "blosc", configuration }, 4, compressors())).length).toBeLessThan(1.05 * theirs.length);
});
