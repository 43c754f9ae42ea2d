import { describe, expect, test } from "vitest";
import { gpuDecoder } from "../../../src/codecs/gpu/decoder.js";
import { openGpu } from "../../../src/gpu/open.js";
import { gpuForFile } from "../../support/gpu.js";
import { gpuWithSmallBindings } from "../../support/small-bindings.js";
import { ENCODERS } from "../../support/zarr-stores.js";
import { decodeValues, expectSame, fieldBytes, mixedBytes, named } from "./support.js";

const gpu = await gpuForFile();
const narrow = await gpuWithSmallBindings(2 ** 21);

describe("within a memory budget", () => {
  const decodeWithin = async (maxMemory, name, originals) => {
    using small = await openGpu({ device: gpu.device, maxMemory });
    const stored = [];
    for (const original of originals) stored.push(await ENCODERS[name](original));
    const job = { codecs: named(name), dataType: "float32", length: originals[0].length / 4, stored };
    const { values, statistics } = await decodeValues(small, job);
    expectSame(new Uint8Array(values.buffer), Buffer.concat(originals));
    expect(small.memory).toMatchObject({ usedBytes: 0 });
    expect(small.memory.peakBytes).toBeLessThanOrEqual(maxMemory);
    return statistics;
  };

  test.each(["zlib", "lz4", "zstd"])("one %s stream is resolved in several slabs", async (name) => {
    const parts = [mixedBytes(300_000, 8), new Uint8Array(300_000), fieldBytes(100_000), mixedBytes(300_000, 8)];
    // The chunk's cells alone would take 4 MB.
    await decodeWithin(5.5e6, name, [Buffer.concat(parts)]);
  });

  test("many chunks go in several batches", async () => {
    const originals = Array.from({ length: 30 }, (_, seed) => mixedBytes(40_000, seed));
    const { streamsPerDispatch } = await decodeWithin(3e6, "lz4", originals);
    expect(streamsPerDispatch).toBeGreaterThan(1);
    expect(streamsPerDispatch).toBeLessThan(30);
  });
});

test.each([
  [["bytes"], "int64", [4], "data type int64"],
  [["bytes", "bz2"], "int16", [4], "codec bz2"],
  [["delta", "bytes"], "float32", [4], "integers only"],
  [[{ name: "delta", configuration: { dtype: "<i4", astype: "<i2" } }], "int32", [4], "another type"],
  [["bytes", "zlib", "zstd"], "int16", [4], "zstd after zlib"],
  [[{ name: "transpose", configuration: { order: [0, 0] } }], "int16", [4, 4], "transpose order"],
  [["bytes", "zstd"], "float32", [200, 721, 1440], "a buffer of 831 MB"],
])("%j of %s is declined, with the reason", async (names, dataType, chunkShape, reason) => {
  expect(gpuDecoder(gpu).whyUnsupported({ codecs: named(...names), dataType, chunkShape })).toContain(reason);
});

test("a Blosc chunk may be of any size, and corruption is no reason to decline it", () => {
  const format = { codecs: named("bytes", "blosc"), dataType: "float32", chunkShape: [200, 721, 1440] };
  expect(gpuDecoder(gpu).whyUnsupported(format, new Uint8Array(20))).toBeUndefined();
});

test("a chunk of too many blocks is declined", () => {
  const bytes = Buffer.from(`28b52ffd0000${"0a000007".repeat(600_000)}0b000007`, "hex");
  const format = { codecs: named("zstd"), dataType: "uint8", chunkShape: [600_001] };
  expect(gpuDecoder(gpu).whyUnsupported(format, bytes)).toContain("more than 524288 blocks");
});

test("a chunk and a target that are larger than a binding are taken in stretches", async () => {
  const original = fieldBytes(2_500_000);
  const job = { codecs: named("blosc"), dataType: "float32", length: 625_000 };
  const { values } = await decodeValues(narrow, { ...job, stored: [await ENCODERS.blosc(original)] });
  expectSame(new Uint8Array(values.buffer), original);
});

test("a chunk that the budget cannot hold is declined", async () => {
  using small = await openGpu({ device: gpu.device, maxMemory: "2MB" });
  const format = { codecs: named("zlib"), dataType: "float32", chunkShape: [640, 1280] };
  expect(gpuDecoder(small).whyUnsupported(format)).toContain("the budget is 2 MB");
});

test("calls may overlap, and one that fails or is cancelled harms no other", async () => {
  const original = fieldBytes(40_000);
  const sound = await ENCODERS.lz4(original);
  const job = { codecs: named("lz4"), dataType: "float32", length: 10_000, stored: [sound] };
  const controller = new AbortController();
  const calls = [{ signal: controller.signal }, { stored: [sound.subarray(0, 999)] }, {}].map((changes) =>
    decodeValues(gpu, { ...job, ...changes }),
  );
  controller.abort(new Error("enough"));
  const [cancelled, corrupt, last] = await Promise.allSettled(calls);
  expect(cancelled.reason.message).toBe("enough");
  expect(corrupt.reason.name).toBe("CorruptChunkError");
  expectSame(new Uint8Array(last.value.values.buffer), original);
  expect(gpu.memory.usedBytes).toBe(0);
});
