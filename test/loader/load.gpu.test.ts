import { truncateSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { CorruptChunkError } from "../../src/codecs/format.js";
import { choosePath, timePaths } from "../../src/loader/choose-path.js";
import { loadTensor } from "../../src/loader/load.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { openVariable, valuesOf } from "../support/variables.js";
import { bytesOf, put, ramp, writeArray } from "../support/zarr-stores.js";

const scratch = scratchFolder();
const gpu = await gpuForFile();
const dims = ["time", "lat", "lon"];

async function load(variable, selection, options) {
  let counts;
  using tensor = await loadTensor(gpu, await variable, selection, { ...options, onCounts: (all) => (counts = all) });
  return { dims: tensor.dims, shape: tensor.shape, values: [...(await tensor.read())], counts };
}

describe.each(["cpu", "gpu"])("decoding on the %s", (decode) => {
  const array = async (name, settings) => openVariable(await writeArray(scratch(decode, name), settings));

  test("a selection across ragged, transposed, packed and absent chunks of shards", async () => {
    const attrs = { scale_factor: 0.5, add_offset: 100, _FillValue: 50 };
    const layout = {
      shape: [3, 5, 7],
      chunks: [2, 2, 3],
      shards: [2, 4, 6],
      order: [2, 0, 1],
      dtype: "int16",
      endian: "big",
    };
    const variable = await array("mixed", {
      ...layout,
      dims,
      attrs,
      fill: 50,
      compressors: ["lz4"],
      absent: (at) => String(at) === "0,1,1",
    });
    const selection = { time: 1, lat: { start: 1 }, lon: { start: 1, stop: 7 } };
    const { counts, ...tensor } = await load(variable, selection, { decode });
    expect(tensor).toEqual({ dims: ["lat", "lon"], shape: [4, 6], values: await valuesOf(variable, selection) });
    expect(tensor.values.slice(0, 3)).toEqual([121.5, 122, 122.5]);
    expect(counts).toMatchObject({ chunks: 9, missingChunks: 1, gpuChunks: decode === "gpu" ? 8 : 0 });
    await expect(load(variable, {}, { decode, missingChunks: "error" })).rejects.toThrow("is missing");
  });

  test("large chunks go straight to their places", async () => {
    const layout = {
      shape: [3, 40001],
      chunks: [2, 40000],
      fill: -1,
      absent: ([row, column]) => row === 1 && column === 0,
    };
    const { values } = await load(array("wide", layout), {}, { decode });
    expect(String(values) === String(ramp(120003).fill(-1, 80002, 120002))).toBe(true);
  });

  test("a scalar, and an empty selection", async () => {
    expect(await load(array("scalar", { shape: [], values: [4] }), {}, { decode })).toMatchObject({
      shape: [],
      values: [4],
    });
    expect(await load(array("empty", { shape: [4] }), { dim_0: { stop: 0 } }, { decode })).toMatchObject({
      shape: [0],
      values: [],
    });
  });

  test("a corrupt chunk is named, no memory is lost, and the device goes on", async () => {
    const variable = await array("cut", { shape: [600], chunks: [200], compressors: ["lz4"] });
    truncateSync(scratch(decode, "cut/c/1"), 100);
    const error = await load(variable, {}, { decode }).catch((thrown) => thrown);
    expect([error instanceof CorruptChunkError, error.chunk, gpu.memory.usedBytes]).toEqual([
      true,
      scratch(decode, "cut/c/1"),
      0,
    ]);
    expect((await load(variable, { dim_0: { start: 400 } }, { decode })).values).toEqual(ramp(200, 400));
  });
});

test("only the stored bytes cross to the device", async () => {
  const path = await writeArray(scratch("flat"), {
    shape: [20000],
    values: Array(20000).fill(7),
    compressors: ["lz4"],
  });
  const { counts } = await load(openVariable(path), {}, { decode: "gpu" });
  expect(counts.uploadedBytes).toBeLessThan(counts.storedBytes + 2000);
});

test("the CPU serves what has no kernel, and the counts say so", async () => {
  put(scratch("long/.zarray"), { shape: [2], chunks: [2], dtype: "<i8" });
  put(scratch("long/0"), bytesOf(BigInt64Array.of(-3n, 2n ** 40n)));
  const { values, counts } = await load(openVariable(scratch("long")), {}, { decode: "gpu" });
  expect([values, counts.gpuChunks, counts.whyNotOnGpu]).toEqual([[-3, 2 ** 40], 0, expect.stringContaining("int64")]);
});

test("auto takes the CPU on a software adapter, and elsewhere times both paths, once", async () => {
  const path = await writeArray(scratch("trial"), { shape: [1, 4096], compressors: ["lz4"] });
  const stored = await openVariable(path);
  const seconds = await timePaths(gpu, stored, { start: [0, 0], shape: [1, 4096] });
  expect(Object.values(seconds).every((time) => time > 0 && time < Infinity)).toBe(true);

  // The same one chunk, in an array that is large enough to be worth a trial.
  const shape = [10000, 4096];
  const large = { ...stored, shape, parts: stored.parts.map((part) => ({ ...part, table: { ...part.table, shape } })) };
  const choose = async (software) => {
    const [before, { adapter }] = [gpu.counters.dispatches, gpu];
    gpu.adapter = { ...adapter, software };
    const choice = await choosePath(gpu, large, { start: [0, 0], shape }, {}).finally(() => (gpu.adapter = adapter));
    return { choice, tried: gpu.counters.dispatches > before };
  };
  expect(await choose(true)).toEqual({ choice: "cpu", tried: false });
  const first = await choose(false);
  expect([first.tried, await choose(false)]).toEqual([true, { choice: first.choice, tried: false }]);
  await expect(load(stored, {}, { decode: "fast" })).rejects.toThrow('not "fast"');
});

test("a misspelt variable or option is refused", async () => {
  const variable = await openVariable(await writeArray(scratch("plain"), { shape: [2] }));
  await expect(loadTensor(gpu, undefined)).rejects.toThrow("needs a variable");
  await expect(loadTensor(gpu, variable, {}, { missingchunks: "error" })).rejects.toThrow('mean "missingChunks"');
});
