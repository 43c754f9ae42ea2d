import { gunzipSync, inflateSync } from "node:zlib";
import { Blosc, LZ4, Zstd } from "numcodecs";
import { afterAll, expect } from "vitest";
import { gpuDecoder } from "../../../src/codecs/gpu/decoder.js";
import { adapterMatches, describeAdapter } from "../../../src/gpu/adapter.js";
import { adapterFromEnvironment, findAdapters } from "../../../src/gpu/adapters.node.js";
import { gpuForFile } from "../../support/gpu.js";

/** A device for a test file that asks for no more than WebGPU guarantees. */
export async function gpuWithDefaultLimits() {
  for await (const adapter of findAdapters()) {
    if (!adapterMatches(describeAdapter(adapter.info), adapterFromEnvironment() ?? "")) continue;
    const device = await adapter.requestDevice();
    afterAll(() => device.destroy());
    return gpuForFile({ device });
  }
  throw new Error("No adapter was found.");
}

/** A seeded source of whole numbers below a bound. */
export function randomIntegers(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  return (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * bound);
  };
}

/** The bytes of a smooth float32 field whose last bits are rounded off, like reanalysis data. */
export function fieldBytes(length, seed = 0) {
  const random = randomIntegers(seed);
  const values = new Float32Array(Math.ceil(length / 4));
  for (let index = 0; index < values.length; index++) {
    values[index] = 270 + Math.round(2000 * Math.sin(index / 200 + seed) * Math.cos(index / 70_001) + random(24)) / 64;
  }
  return new Uint8Array(values.buffer, 0, length);
}

/** Stretches of noise, few symbols, one byte, short periods, far repeats and a field: work for every kind of token. */
export function mixedBytes(length, seed) {
  const random = randomIntegers(seed);
  const bytes = new Uint8Array(length);
  const longest = 2 ** (3 + random(15));
  const favourite = random(6);
  for (let start = 0, end; start < length; start = end) {
    end = Math.min(length, start + 1 + random(longest));
    const [value, period, distance, symbols] = [random(256), 1 + random(9), 1 + random(start), 2 + random(60)];
    const field = fieldBytes(end - start, value);
    const byteAt = [
      () => random(256),
      () => random(1 + random(symbols)),
      () => value,
      (index) => (index - start < period ? random(256) : bytes[index - period]),
      (index) => (random(40) === 0 ? value : (bytes[index - distance] ?? 0)),
      (index) => field[index - start],
    ][random(2) ? favourite : random(6)];
    for (let index = start; index < end; index++) bytes[index] = byteAt(index);
  }
  return bytes;
}

/** The reference decoders, by codec name. */
export const references = {
  zlib: inflateSync,
  gzip: gunzipSync,
  lz4: (bytes) => LZ4.fromConfig({ id: "lz4" }).decode(bytes),
  zstd: (bytes) => Zstd.fromConfig({ id: "zstd" }).decode(bytes),
  blosc: (bytes) => Blosc.fromConfig({ id: "blosc" }).decode(bytes),
};

export const named = (...names) => names.map((name) => (typeof name === "string" ? { name } : name));

/** Decodes whole one-dimensional chunks in one call, end to end into one array. Chunk 3 is named "c/3". */
export async function decodeValues(gpu, { length, stored, ...job }) {
  using target = gpu.allocate(stored.length * length * 4, "target");
  const statistics = await gpuDecoder(gpu).decode({
    chunkShape: [length],
    chunks: stored.map((bytes, index) => ({
      name: `c/${index}`,
      bytes,
      boxes: [{ chunkStart: [0], targetStart: [index * length], shape: [length] }],
    })),
    target: { buffer: target.buffer, shape: [stored.length * length] },
    ...job,
  });
  return { values: new Float32Array(await gpu.read(target), 0, stored.length * length), statistics };
}

/** The same for chunks of `length` bytes. */
export async function decodeBytes(gpu, codecs, stored, length) {
  const { values } = await decodeValues(gpu, { codecs: named(...codecs), dataType: "uint8", stored, length });
  return new Uint8Array(values);
}

/** Quicker than `toEqual` on long arrays, and says where they part. */
export function expectSame(actual, expected, label = "") {
  expect(actual.length, label).toBe(expected.length);
  let index = 0;
  while (index < actual.length && Object.is(actual[index], expected[index])) index++;
  expect(actual[index], `${label} at index ${index}`).toBe(expected[index]);
}

export async function expectRoundTrip(gpu, codecs, originals, stored) {
  const decoded = await decodeBytes(gpu, codecs, stored, originals[0].length);
  originals.forEach((original, index) =>
    expectSame(decoded.subarray(index * original.length, (index + 1) * original.length), original, `c/${index}`),
  );
}
