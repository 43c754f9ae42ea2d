import { readFileSync, rmSync, truncateSync } from "node:fs";
import fc from "fast-check";
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { InputError } from "../../src/core/errors.js";
import { readValues } from "../../src/dataset/read.js";
import { readTimes } from "../../src/dataset/times.js";
import { openDataset } from "../../src/formats/open.js";
import { expandData } from "../../src/stores/open.js";
import { scratchFolder } from "../support/files.js";
import { mutationsOf } from "../support/mutations.js";
import { openVariable, valuesOf } from "../support/variables.js";
import {
  bytesOf,
  coordinate,
  flatIndex,
  indicesOf,
  put,
  ramp,
  writeArray,
  writeGroup,
} from "../support/zarr-stores.js";

const scratch = scratchFolder();

function writeV2(name, array, { attrs, chunks = {} } = {}) {
  const defaults = {
    zarr_format: 2,
    shape: [3],
    chunks: [3],
    dtype: "<i4",
    fill_value: 0,
    order: "C",
    compressor: null,
  };
  put(scratch(name, ".zarray"), { ...defaults, ...array });
  if (attrs) put(scratch(name, ".zattrs"), attrs);
  for (const [key, values] of Object.entries(chunks)) put(scratch(name, key), bytesOf(values));
  return scratch(name);
}

test("any selection of any layout gives the values in C order", async () => {
  const small = (max) => fc.integer({ min: 1, max });
  const axis = fc.record({
    length: small(6),
    chunk: small(4),
    perShard: small(2),
    cuts: fc.tuple(fc.nat(6), fc.nat(6)),
  });
  const layout = fc.record({
    axes: fc.array(axis, { minLength: 3, maxLength: 3 }),
    order: fc.shuffledSubarray([0, 1, 2], { minLength: 3 }),
    dtype: fc.constantFrom("int16", "int32", "float32", "float64"),
    endian: fc.constantFrom("little", "big"),
    compressors: fc.constantFrom([], ["gzip", "crc32c"], ["crc32c", "zstd"]),
    indexAt: fc.constantFrom("start", "end", null),
  });
  let serial = 0;
  const holds = async ({ axes, indexAt, ...settings }) => {
    const [shape, chunks] = [axes.map(({ length }) => length), axes.map(({ chunk }) => chunk)];
    const sharding = indexAt && { indexAt, shards: axes.map(({ chunk, perShard }) => chunk * perShard) };
    const path = await writeArray(scratch(`layout${serial++}`), { shape, chunks, ...settings, ...sharding });
    const ranges = axes.map(({ length, cuts }) => ({
      start: cuts[0] % length,
      stop: Math.min(length, (cuts[0] % length) + cuts[1]),
    }));
    const due = indicesOf(ranges.map(({ start, stop }) => stop - start)).map((index) =>
      flatIndex(
        shape,
        index.map((at, dim) => at + ranges[dim].start),
      ),
    );
    const selection = Object.fromEntries(ranges.map((range, dim) => [`dim_${dim}`, range]));
    expect(await valuesOf(openVariable(path), selection)).toEqual(due);
  };
  await fc.assert(fc.asyncProperty(layout, holds), { seed: 3, numRuns: 40 });
});

test("one shard whose inner codecs transpose by [1, 2, 0]", async () => {
  const path = await writeArray(scratch("shard"), { shape: [2, 3, 4], shards: [2, 3, 4], order: [1, 2, 0] });
  expect(await valuesOf(openVariable(path))).toEqual(ramp(24));
});

test("a number drops its dimension, and a wrong selection is explained", async () => {
  const variable = await openVariable(await writeArray(scratch("select"), { shape: [2, 3], dims: ["time", "lat"] }));
  expect(await readValues(variable, { time: 1 })).toEqual({
    dims: ["lat"],
    shape: [3],
    data: Float32Array.of(3, 4, 5),
    missingChunks: 0,
  });
  await expect(readValues(variable, { tim: 1 })).rejects.toThrow('Did you mean "time"?');
  for (const time of [2, -1, 0.5, { start: 1, stop: 3 }, { step: 2 }, "1"]) {
    await expect(readValues(variable, { time })).rejects.toThrow("does not select");
  }
});

test("absent chunks read as the fill value, and are counted", async () => {
  expect(await valuesOf(openVariable(writeV2("nan", { dtype: "<f4", fill_value: "NaN" })))).toEqual([NaN, NaN, NaN]);
  const wide = writeV2(
    "wide",
    { dtype: "<i8", chunks: [2], fill_value: -5 },
    { chunks: { 0: BigInt64Array.of(1n, 2n) } },
  );
  expect(await readValues(await openVariable(wide))).toMatchObject({
    data: Float64Array.of(1, 2, -5),
    missingChunks: 1,
  });
});

test("a strict read names a deleted chunk", async () => {
  const path = await writeArray(scratch("strict"), { shape: [4], chunks: [2] });
  rmSync(`${path}/c/1`);
  const reading = valuesOf(openVariable(path), {}, { missingChunks: "error" });
  await expect(reading).rejects.toMatchObject({ name: "MissingChunkError", chunk: `${path}/c/1` });
});

test("a storage fill of 0 is no missing value, and xarray's own fill is", async () => {
  const chunks = { 0: Int32Array.of(0, 1, 2) };
  const onTime = { _ARRAY_DIMENSIONS: ["time"] };
  expect(await valuesOf(openVariable(writeV2("zero", {}, { attrs: onTime, chunks })))).toEqual([0, 1, 2]);
  expect(await valuesOf(openVariable(writeV2("two", { fill_value: 2 }, { attrs: onTime, chunks })))).toEqual([
    0,
    1,
    NaN,
  ]);
  put(scratch("group/.zgroup"), { zarr_format: 2 });
  writeV2("group/time", { fill_value: 2 }, { attrs: onTime, chunks });
  expect(await valuesOf(openVariable(scratch("group"), "time"))).toEqual([0, 1, 2]);
});

test("xarray's base64 _FillValue, and NumPy's dates, are understood", async () => {
  const _FillValue = Buffer.from(Float64Array.of(1).buffer).toString("base64");
  expect(await valuesOf(openVariable(await writeArray(scratch("b64"), { shape: [3], attrs: { _FillValue } })))).toEqual(
    [0, NaN, 2],
  );
  const dates = writeV2(
    "dates",
    { dtype: "<M8[ns]", shape: [1], chunks: [1] },
    { chunks: { 0: BigInt64Array.of(1640995200n * 10n ** 9n) } },
  );
  expect(await readTimes(await openVariable(dates))).toEqual(["2022-01-01T00:00:00Z"]);
});

test("metadata reads the same with bare NaN, a byte-order mark or UTF-16", async () => {
  const text = '\ufeff{"note": "a \\"NaN\\" °C",\r\n "range": [-Infinity, NaN]}';
  for (const encoding of ["utf8", "utf16le"]) {
    const { attrs } = await openVariable(writeV2(encoding, {}, { attrs: Buffer.from(text, encoding) }));
    expect(attrs).toEqual({ note: 'a "NaN" °C', range: [-Infinity, NaN] });
  }
});

test("an array that cannot be read says why, and does not hinder the others", async () => {
  put(scratch("mixed/.zgroup"), { zarr_format: 2 });
  const odd = {
    text: [{ dtype: "<U4" }, "only numbers"],
    codec: [{ compressor: { id: "zfpy" } }, '"zfpy" is not supported'],
    huge: [{ shape: [2 ** 40], chunks: [2 ** 40] }, "the limit is 1.07 GB"],
    long: [{ shape: [2 ** 40], chunks: [2 ** 20] }, "Select less"],
    flat: [{ chunks: [0] }, "its chunks is [0]"],
  };
  for (const [name, [array]] of Object.entries(odd)) writeV2(`mixed/${name}`, array);
  writeV2("mixed/good", { fill_value: 7 });
  const { variables } = await openDataset(scratch("mixed"));
  expect(await valuesOf(variables.get("good"))).toEqual([7, 7, 7]);
  for (const [name, [, reason]] of Object.entries(odd))
    await expect(readValues(variables.get(name))).rejects.toThrow(reason);
});

test("consolidated metadata cannot lead out of the store", async () => {
  put(scratch("escape/.zmetadata"), { metadata: { "../zero/.zarray": {} } });
  await expect(openDataset(scratch("escape"))).rejects.toThrow("leads out of its store");
});

test("a truncated chunk or shard is named", async () => {
  for (const [name, shards] of [["cut-chunk"], ["cut-shard", [8]]]) {
    const path = await writeArray(scratch(name), { shape: [8], chunks: [4], shards });
    truncateSync(`${path}/c/0`, 10);
    await expect(valuesOf(openVariable(path))).rejects.toThrow(new RegExp(`${name}/c/0.* is corrupt`));
  }
});

test("a zipped store reads stored or deflated, and a damaged one never gives other values", async () => {
  const path = await writeArray(scratch("zipped"), { shape: [8], chunks: [2], shards: [8], compressors: ["crc32c"] });
  const files = Object.fromEntries(
    ["zarr.json", "c/0"].map((key) => [`outer/t/${key}`, readFileSync(`${path}/${key}`)]),
  );
  for (const level of [0, 6]) {
    const zip = zipSync(files, { level, mtime: "2020-01-01" });
    expect(await valuesOf(openVariable(put(scratch("a.zip"), zip), "t"), { dim_0: { start: 3 } })).toEqual(ramp(5, 3));
    for (const bytes of mutationsOf(zip, 150)) {
      const reading = valuesOf(openVariable(put(scratch("b.zip"), bytes)), {}, { missingChunks: "error" });
      const outcome = await reading.catch((error) => error);
      if (!(outcome instanceof InputError)) expect(outcome).toEqual(ramp(8));
    }
  }
});

test("what is not data is refused with its name and the cause", async () => {
  const cases = {
    "page.nc": ["<!DOCTYPE html><p>404", "HTML"],
    "empty.nc": ["", "empty"],
    "notes.nc": ["t,u\n1,2", "not NetCDF"],
    "cut.nc": ["CDF\x01\0\0", "truncated"],
  };
  for (const [name, [content, cause]] of Object.entries(cases)) {
    await expect(openDataset(put(scratch("bad", name), content))).rejects.toThrow(
      new RegExp(`${name} cannot be opened: .*${cause}`),
    );
  }
  await expect(openDataset(scratch("bad"))).rejects.toThrow("nor a Zarr store");
  await expect(openDataset("ftp://127.0.0.1/a.nc")).rejects.toThrow("not supported");
});

test("globs give files and stores in order, each once", async () => {
  const paths = [put(scratch("glob/a.nc"), ""), await writeGroup(scratch("glob/b.zarr"), { x: coordinate("x", [1]) })];
  expect(await expandData([scratch("glob/*.{zarr,nc}"), paths[0]])).toEqual(paths);
  expect(await expandData(put(scratch("odd[1].nc"), ""))).toEqual([scratch("odd[1].nc")]);
  await expect(expandData([paths[0], scratch("glob/*.grib")])).rejects.toThrow(InputError);
});
