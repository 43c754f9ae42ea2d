import { crc32 } from "node:zlib";
import { describe, expect, test } from "vitest";
import { CorruptChunkError } from "../../../src/codecs/format.js";
import { gpuForFile } from "../../support/gpu.js";
import { ENCODERS } from "../../support/zarr-stores.js";
import {
  decodeBytes,
  expectRoundTrip,
  expectSame,
  fieldBytes,
  mixedBytes,
  randomIntegers,
  references,
} from "./support.js";

const gpu = await gpuForFile();
const MUTANTS = Number(process.env.ISOTACH_FUZZ_MUTANTS ?? 60);
const LENGTH = 6000;

function mutate(stored, random) {
  const bytes = Uint8Array.from(stored);
  // Headers and tables come first, and deserve more than their share.
  const at = random(random(2) ? bytes.length : Math.min(bytes.length, 80));
  const end = Math.min(bytes.length, at + 1 + random(30));
  const kind = random(5);
  if (kind === 0) return Buffer.concat([bytes.subarray(0, at), bytes.subarray(end)]);
  if (kind === 1) return bytes.fill([0, 255][random(2)], at, end);
  if (kind === 2) return bytes.map((byte, index) => (index >= at && index < end ? random(256) : byte));
  bytes[at] ^= 1 << random(8);
  return bytes;
}

/** The decoded bytes of the second chunk, or undefined if it was refused by name. */
async function decodeBesideSound(name, sound, suspect) {
  try {
    return (await decodeBytes(gpu, [name], [sound, suspect, sound], LENGTH)).subarray(LENGTH, 2 * LENGTH);
  } catch (error) {
    expect(error).toBeInstanceOf(CorruptChunkError);
    expect(error.message).toContain("c/1");
    return undefined;
  }
}

describe.each([
  ["zlib", {}],
  ["gzip", {}],
  ["lz4", {}],
  ["zstd", { level: 9 }],
  ["blosc", { cname: "lz4", shuffle: 1 }],
  ["blosc", { cname: "blosclz", shuffle: 0 }],
  ["blosc", { cname: "zstd", shuffle: 2 }],
])("%s %j", (name, settings) => {
  test("a mutant is refused by name, or decodes as the reference library decodes it", async () => {
    const random = randomIntegers(7);
    let refused = 0;
    for (let mutant = 0; mutant < MUTANTS; mutant++) {
      const original = mixedBytes(LENGTH, mutant);
      const sound = await ENCODERS[name](original, settings);
      const suspect = mutate(sound, random);
      const decoded = await decodeBesideSound(name, sound, suspect);
      if (!decoded) refused++;
      // Without a checksum, other bytes may be a sound encoding of other data.
      else if (Buffer.compare(decoded, original)) expectSame(decoded, await references[name](suspect), `#${mutant}`);
    }
    expect(refused).toBeGreaterThan(MUTANTS / 5);
  });

  test("a truncated chunk is refused", async () => {
    const sound = await ENCODERS[name](fieldBytes(LENGTH), settings);
    for (const length of [0, 1, 3, 9, 17, sound.length >> 1, sound.length - 5, sound.length - 1]) {
      expect(await decodeBesideSound(name, sound, sound.subarray(0, length)), `${length} bytes`).toBeUndefined();
    }
  });

  test("a chunk of another length than its shape is refused", async () => {
    const sound = await ENCODERS[name](fieldBytes(LENGTH), settings);
    for (const bytes of [fieldBytes(LENGTH - 1), fieldBytes(LENGTH + 1), new Uint8Array(3_000_000)]) {
      expect(await decodeBesideSound(name, sound, await ENCODERS[name](bytes, settings))).toBeUndefined();
    }
  });
});

test.each(["lz4", "zstd", "blosc"])("a %s header that claims too much is refused before any upload", async (name) => {
  const stored = await ENCODERS[name](new Uint8Array(5_000_000));
  const { uploadedBytes } = gpu.counters;
  await expect(decodeBytes(gpu, [name], [stored], 100)).rejects.toThrow(/c\/0.*claims 5000000 bytes/);
  expect(gpu.counters.uploadedBytes).toBe(uploadedBytes);
});

test.each(["zlib", "lz4", "zstd"])("a %s chunk whose end was wiped to zeros is refused", async (name) => {
  const start = (await ENCODERS[name](fieldBytes(LENGTH))).subarray(0, 200);
  const stored = Buffer.concat([start, Buffer.alloc(2_000_000)]);
  await expect(decodeBytes(gpu, [name], [stored], LENGTH)).rejects.toThrow(CorruptChunkError);
});

test("a raw chunk of the wrong length is refused", async () => {
  await expect(decodeBytes(gpu, ["bytes"], [new Uint8Array(99)], 100)).rejects.toThrow(/c\/0.*99 bytes/);
});

test.each(["zlib", "gzip"])("%s's own checksum is verified", async (name) => {
  const stored = ENCODERS[name](mixedBytes(LENGTH, 1), { level: 0 });
  stored[3000] ^= 4;
  await expect(decodeBytes(gpu, [name], [stored], LENGTH)).rejects.toThrow("checksum");
});

test("a Zstandard frame's checksum is verified", async () => {
  // From the zstd command, through a pipe.
  const text = Buffer.from("Isotachs join the places where the wind is equally strong. ".repeat(2) + "Calm.");
  const stored = Buffer.from(
    "KLUv/QRYLQIAtANJc290YWNocyBqb2luIHRoZSBwbGFjZXMgd2hlcmV3aW5kIGlzIGVxdWFsbHkgc3Ryb25nLiBDYWxtLgIAwCsZUjvzuZRh5w==",
    "base64",
  );
  await expectRoundTrip(gpu, ["zstd"], [text], [stored]);
  stored[stored.length - 1] ^= 1;
  await expect(decodeBytes(gpu, ["zstd"], [stored], text.length)).rejects.toThrow("checksum");
});

describe("checksum codecs", () => {
  const word = (value) => Buffer.from(Uint32Array.of(value).buffer);

  test.each([
    ["crc32c", "123456789", 0xe3069283],
    ["crc32", "123456789", 0xcbf43926],
    ["adler32", "Wikipedia", 0x11e60398],
    ["fletcher32", "abcde", 0x4ff029c7],
  ])("%s of %s", async (name, text, checksum) => {
    const codecs = [{ name, configuration: { location: "end" } }];
    await expectRoundTrip(gpu, codecs, [Buffer.from(text)], [Buffer.concat([Buffer.from(text), word(checksum)])]);
    const wrong = Buffer.concat([Buffer.from(text), word(checksum + 1)]);
    await expect(decodeBytes(gpu, codecs, [wrong], text.length)).rejects.toThrow(/c\/0.*checksum/);
  });

  test.each(["zlib", "blosc"])("a leading checksum may come before and after %s", async (name) => {
    const original = mixedBytes(200_001, 2);
    const withChecksum = (bytes) => Buffer.concat([word(crc32(bytes)), bytes]);
    const codecs = ["crc32", name, "crc32"];
    const stored = withChecksum(await ENCODERS[name](withChecksum(original)));
    await expectRoundTrip(gpu, codecs, [original], [stored]);

    stored[0] ^= 1;
    await expect(decodeBytes(gpu, codecs, [stored], original.length)).rejects.toThrow("of its stored bytes");
    const inner = withChecksum(await ENCODERS[name](Buffer.concat([word(1), original])));
    await expect(decodeBytes(gpu, codecs, [inner], original.length)).rejects.toThrow("of its decoded bytes");
  });
});
