import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { planChunks } from "../../src/archive/chunking.js";
import { convert } from "../../src/archive/convert.js";
import { createTemplate } from "../../src/archive/template.js";
import { verify } from "../../src/archive/verify.js";
import { compressors } from "../../src/codecs/encode/compressors.node.js";
import { encodeBytes, encodedRoom } from "../../src/codecs/encode/encode.js";
import { InputError } from "../../src/core/errors.js";
import { selectIndices } from "../../src/dataset/select.js";
import { taken } from "../../src/dataset/views.js";
import { openDataset } from "../../src/formats/open.js";
import { scratchFolder } from "../support/files.js";
import { netcdf3 } from "../support/netcdf3.js";
import { isotach, projectPath, run } from "../support/processes.js";
import { bytesOf, coordinate, put, ramp, writeGroup } from "../support/zarr-stores.js";
import { documentAt, hashOfFolder, read, readWithZarrita, stopAt, temperatures, writeHours } from "./support.js";

const scratch = scratchFolder();
let serial = 0;
const fresh = (ending = ".zarr") => scratch(`${serial++}${ending}`);
const source = await writeHours(scratch("source.zarr"), 0, 10);
const one = (settings) => writeGroup(fresh(), { a: { dims: ["x"], shape: [settings.values.length], ...settings } });

test.each([
  [2, "blosc:zstd:3"],
  [2, "zlib:4"],
  [2, "none"],
  [3, "blosc:lz4:5"],
  [3, "blosc:zlib:1:noshuffle"],
  [3, "blosc:blosclz:5:bitshuffle"],
  [3, "zstd:3"],
  [3, "gzip:1"],
])("zarrita reads format %i with %s", async (zarrFormat, compression) => {
  const store = fresh();
  const report = await convert(source, store, { chunks: "time=8,lat=4", zarrFormat, compression });
  expect(await readWithZarrita(`${store}/t`)).toEqual(temperatures(0, 10));
  expect(report.arrays.find(({ name }) => name === "t")).toMatchObject({ chunks: [8, 4, 7], chunkBytes: 896 });
  expect(report.compressionRatio).toBe(report.bytes / report.storedBytes);
  expect(readdirSync(store).filter((name) => name.startsWith(".isotach"))).toEqual([]);
});

test("zarrita reads shards, also at the edges", async () => {
  const store = fresh();
  await convert(source, store, { chunks: { time: 2, lat: 2, lon: 3 }, shards: { time: 4, lat: 4, lon: -1 } });
  expect(documentAt(store, "t/zarr.json").chunk_grid.configuration.chunk_shape).toEqual([4, 4, 9]);
  expect(Object.keys(documentAt(store, "zarr.json").consolidated_metadata.metadata)).toContain("t");
  expect(await readWithZarrita(`${store}/t`)).toEqual(temperatures(0, 10));
});

test.each([1, 2, 4, 8])(
  "c-blosc decodes our frames of %i-byte elements, in whole and part blocks",
  async (elementBytes) => {
    const { default: Blosc } = await import("numcodecs/blosc");
    const noisy = Float32Array.from({ length: 150_002 }, (_, i) => (i < 70_000 ? i : Math.sin(i * i)));
    for (const cname of ["zstd", "lz4"]) {
      for (const input of [bytesOf(noisy), bytesOf(noisy).slice(0, 8), bytesOf(noisy).slice(400_000, 402_000)]) {
        const codecs = [{ name: "bytes" }, { name: "blosc", configuration: { cname, clevel: 3, shuffle: 1 } }];
        const frame = await encodeBytes(
          input,
          new Uint8Array(encodedRoom(input.length)),
          { codecs, elementBytes },
          compressors(),
        );
        expect(Buffer.compare(await Blosc.fromConfig({}).decode(frame), input)).toBe(0);
      }
    }
  },
);

test("64-bit integers keep every bit, whatever order the source stores them in", async () => {
  const values = ramp(6).map((i) => 2n ** 62n + BigInt(i));
  const settings = { shape: [2, 3], dtype: "int64", values, order: [1, 0], endian: "big" };
  const store = fresh();
  await convert(await writeGroup(fresh(), { a: settings }), store, { zarrFormat: 3, chunks: "1,2" });
  expect(await readWithZarrita(`${store}/a`)).toEqual(values);
});

test("files that are packed differently become one array of their values", async () => {
  const packed = (first, scale_factor) =>
    writeHours(fresh(), first, 1, { t: { dtype: "int16", values: Array(35).fill(100), attrs: { scale_factor } } });
  const store = fresh();
  await convert([await packed(1, 0.2), await packed(0, 0.1)], store);
  expect(await read(store)).toEqual([...Array(35).fill(10), ...Array(35).fill(20)]);
});

test("variables are chosen with their coordinates, and attributes are added", async () => {
  const [many, store] = [await writeHours(fresh(), 0, 2, { u: { shape: [3], dims: ["x"] } }), fresh()];
  await convert(many, store, {
    variables: "t",
    exclude: ["lon"],
    attrs: { title: "é" },
    variableAttrs: { t: { a: 1 } },
  });
  const { variables, attrs } = await openDataset(store);
  expect([...variables.keys()].sort()).toEqual(["lat", "t", "time"]);
  expect([attrs, variables.get("t").attrs]).toEqual([{ title: "é" }, { units: "K", a: 1 }]);
});

test("a view that takes scattered indices of each chunk is written as it reads", async () => {
  const [dataset, store] = [await openDataset(await one({ values: ramp(9), chunks: [5] })), fresh()];
  const variables = new Map([["a", taken(dataset.variables.get("a"), "x", [8, 1, 3, 6, 0])]]);
  await convert({ ...dataset, variables }, store, { chunks: "x=2" });
  expect(await readWithZarrita(`${store}/a`)).toEqual([8, 1, 3, 6, 0]);
});

test("NetCDF-4 holds the same dimensions and values", async () => {
  const file = fresh(".nc");
  await convert(source, file, { chunks: "time=3,lon=4" });
  expect((await openDataset(file)).variables.get("t").dims).toEqual(["time", "lat", "lon"]);
  expect(await read(file)).toEqual(temperatures(0, 10));
  expect((await verify(file, { source })).ok).toBe(true);
  await expect(convert(source, file)).rejects.toThrow(/--overwrite/);
});

test("files with scalar times are converted, appended and verified along them", async () => {
  const fileAt = (hour) => {
    const time = [[], [hour], { units: "hours since 2000-01-01" }];
    return put(fresh(".nc"), netcdf3({ x: 2 }, { time, t: [["x"], [hour, hour + 1], { coordinates: "time" }] }));
  };
  const [files, store] = [[0, 6, 12].map(fileAt), fresh()];
  await expect(convert(files, store)).rejects.toThrow(/along "time"/);
  await convert(files.slice(0, 2), store, { along: "time" });
  await isotach(["append", files[2], store, "--along", "time"]);
  expect(await read(store)).toEqual([0, 1, 6, 7, 12, 13]);
  expect(await verify(store, { source: files, along: "time" })).toMatchObject({ ok: true });
  await expect(convert(await openDataset(store), fresh(), { along: "run" })).rejects.toThrow(/already open/);
});

describe("packing", () => {
  const attrsOf = (store) => documentAt(store, "a/.zattrs");

  test.each([8, 16, 32])("%i bits keep values to half a step, and keep what is missing", async (packBits) => {
    const [values, store] = [[200, 250.125, NaN, 300], fresh()];
    await convert(await one({ values }), store, { packBits });
    const step = 110 / (2 ** packBits - 2);
    expect(attrsOf(store)).toMatchObject({ scale_factor: step, add_offset: 250 });
    const errors = (await read(store, "a")).map((value, i) => Math.abs(value - values[i]) <= step * 0.50001);
    expect(errors).toEqual([true, true, false, true]);
    expect((await read(store, "a"))[2]).toBeNaN();
  });

  test("the user's range comes before the valid range, and that before the data's", async () => {
    const data = await one({ values: [1, 2], attrs: { valid_min: 0, valid_max: 254 } });
    const [valid, given] = [fresh(), fresh()];
    await convert(data, valid, { packBits: 8 });
    await convert(data, given, { packBits: 8, packRange: "a=-127:381" });
    expect([attrsOf(valid).scale_factor, attrsOf(given).scale_factor]).toEqual([1, 2]);
  });

  test("a range for plain integers gets a warning", async () => {
    const data = await one({ values: [1, 2], dtype: "int16" });
    const { warnings } = await convert(data, fresh(), { packBits: 8, packRange: "a=0:9" });
    expect(warnings).toEqual([expect.stringContaining("is not used")]);
  });

  test("values outside the range are an error, a warning or ignored", async () => {
    const [data, store] = [await one({ values: [-5, 100, 300] }), fresh()];
    const options = { packBits: 8, packRange: { a: [0, 254] } };
    await expect(convert(data, store, options)).rejects.toThrow(/outside the range/);
    expect(existsSync(store)).toBe(false);
    expect((await convert(data, store, { ...options, outOfRange: "warn" })).warnings).toEqual([
      expect.stringMatching(/^2 values/),
    ]);
    expect(await read(store, "a")).toEqual([0, 100, 254]);
    expect((await convert(data, fresh(), { ...options, outOfRange: "ignore" })).warnings).toEqual([]);
  });
});

describe("planned chunks", () => {
  const era5 = { shape: [8760, 721, 1440], sourceChunks: [24, 721, 1440], timeAxis: 0, fixed: [], elements: 2e6 };

  test.each(["temporal", "spatial", "balanced"])("%s ones are near the size, and none is thin", (pattern) => {
    const chunks = planChunks(pattern, era5);
    expect(Math.abs(Math.log2(chunks.reduce((a, b) => a * b) / 2e6))).toBeLessThan(1);
    for (const [axis, length] of chunks.entries())
      expect(era5.shape[axis] % length || length).toBeGreaterThan(0.4 * length);
    if (pattern === "temporal") expect(chunks[0]).toBe(8760);
    if (pattern === "spatial") expect(chunks).toEqual([2, 721, 1440]);
    if (pattern === "balanced") expect(chunks[0] % 24).toBe(0);
  });
});

describe("a store that is cut short", () => {
  test("does not open, refuses another job, and is finished by the same one", async () => {
    const [store, options] = [fresh(), { chunks: "time=1", maxMem: 600 }];
    await expect(convert(source, store, { ...options, ...stopAt(/writing t$/, 2) })).rejects.toThrow("stopped");
    await expect(openDataset(store)).rejects.toThrow(InputError);
    expect((await verify(store)).ok).toBe(false);
    await expect(convert(source, store, { chunks: "time=2" })).rejects.toThrow(/unfinished job/);
    await convert(source, store, options);
    expect(await read(store)).toEqual(temperatures(0, 10));
  });

  test("is not finished with another selection of the same files", async () => {
    const [dataset, store] = [await openDataset(await one({ values: ramp(8), chunks: [1] })), fresh()];
    const [early, late] = [ramp(4), ramp(4, 4)].map((x) => selectIndices(dataset, { x }));
    await expect(convert(early, store, { maxMem: 8, ...stopAt(/writing/, 2) })).rejects.toThrow("stopped");
    await expect(convert(late, store)).rejects.toThrow(/unfinished job/);
  });

  test("leaves the store that it was to replace", async () => {
    const store = await writeHours(fresh(), 50, 2);
    const before = hashOfFolder(store);
    await expect(convert(source, store, { overwrite: true, ...stopAt(/writing lat/) })).rejects.toThrow("stopped");
    expect(hashOfFolder(store)).toBe(before);
    await convert(source, store, { overwrite: true });
    expect(await read(store)).toEqual(temperatures(0, 10));
    expect(readdirSync(scratch()).filter((name) => name.includes("isotach"))).toEqual([]);
  });
});

describe("ranks", () => {
  test.each([2, 3, 50])("%i of them write every chunk once, and the last completes the store", async (ranks) => {
    const store = fresh();
    const options = { chunks: "time=3,lat=2", shards: "time=6", ranks };
    const reports = [];
    for (const rank of ramp(ranks).reverse()) reports.push(await convert(source, store, { ...options, rank }));
    expect(reports.map(({ complete }) => complete)).toEqual(ramp(ranks).map((place) => place === ranks - 1));
    expect(reports.reduce((sum, { bytes }) => sum + bytes, 0)).toBe(350 * 4 + (10 + 5 + 7) * 8);
    expect(await read(store)).toEqual(temperatures(0, 10));
  });

  test("a dry run proposes a number, warns of straddled chunks, and writes nothing", async () => {
    const store = fresh();
    const report = await convert(source, store, { chunks: "time=1", select: "lat=1:5", maxMem: 300, dryRun: true });
    expect(report).toMatchObject({ suggestedRanks: 5, warnings: [expect.stringMatching(/straddles.*lat/)] });
    expect(existsSync(store)).toBe(false);
  });
});

describe("bad input", () => {
  test("an output that is, holds or lies in the input is refused, also by way of a link", async () => {
    const before = hashOfFolder(source);
    symlinkSync(source, scratch("link"));
    for (const output of [source, `${source}/`, scratch(), `${source}/inner`, scratch("link")]) {
      await expect(convert(source, output, { overwrite: true })).rejects.toThrow(/the input/);
    }
    expect(hashOfFolder(source)).toBe(before);
  });

  test("an output that is one of the files of an open dataset is refused", async () => {
    const [later, file] = [await writeHours(fresh(), 10, 2), fresh(".nc")];
    await convert(await writeHours(fresh(), 12, 2), file);
    const part = selectIndices(await openDataset([source, later, file]), { lat: [0] });
    for (const output of [later, file])
      await expect(convert(part, output, { overwrite: true })).rejects.toThrow(/the input/);
    await expect(createTemplate(part, later, { overwrite: true })).rejects.toThrow(/the input/);
  });

  test("--overwrite deletes only what is a store", async () => {
    const [folder, file] = [fresh(), fresh(".nc")];
    const [mixed, dated] = [await writeHours(fresh(), 0, 1), await writeHours(fresh(), 0, 1)];
    for (const path of [`${folder}/thesis.tex`, `${mixed}/notes/a.txt`, `${dated}/2020/a.txt`, file]) put(path, "mine");
    for (const output of [folder, mixed, dated, file]) {
      await expect(convert(source, output, { overwrite: true })).rejects.toThrow(/never replaced/);
    }
    expect(readFileSync(`${mixed}/notes/a.txt`, "utf8")).toBe("mine");
  });

  test("a name that ends in .zip does not become a folder", async () => {
    await expect(convert(source, fresh(".zarr.zip"))).rejects.toThrow(/only read/);
  });

  test.each(["../escape", "a/../../b", "/etc/x", ".zattrs", "a\\b"])("the name %s is refused", async (name) => {
    const dataset = await openDataset(source);
    const variables = new Map([[name, { ...dataset.variables.get("t"), coords: new Map() }]]);
    await expect(convert({ ...dataset, variables }, fresh())).rejects.toThrow(/lead out of the store/);
  });

  test.each([
    [{ chunks: "time=10", maxMem: 1000 }, /chunk of "t" in the output holds 1.4 kB.*limit is 1 kB/],
    [{ chunks: "tim=2" }, /no dimension "tim".*time/],
    [{ chunks: "time=0" }, /chunks/],
    [{ chunks: "time=2 lat=3" }, /write it like/],
    [{ chunks: "time=2,3" }, /write it like/],
    [{ select: "time=2" }, /low to high/],
    [{ chunks: "1,2" }, /2 lengths/],
    [{ chunks: "time=3", shards: "time=4" }, /no multiple/],
    [{ shards: "time=4", zarrFormat: 2 }, /--zarr-format 3/],
    [{ compression: "blosc:rar" }, /no compression/],
    [{ rank: 2, ranks: 2 }, /--rank/],
    [{ chunk: "time=1" }, /Did you mean "chunks"/],
  ])("%j is refused", async (options, message) => {
    const store = fresh();
    await expect(convert(source, store, options)).rejects.toThrow(message);
    expect(existsSync(store)).toBe(false);
  });

  test("a source's very many tiny chunks are joined, unless chunks are given", async () => {
    const crumbs = await writeGroup(fresh(), { a: { shape: [1, 1, 2], chunks: [1, 1, 2], dims: ["x", "y", "z"] } });
    put(`${crumbs}/a/zarr.json`, JSON.stringify({ ...documentAt(crumbs, "a/zarr.json"), shape: [400, 400, 2] }));
    const plan = async (options) => (await convert(crumbs, fresh(), { dryRun: true, ...options })).arrays[0].chunks;
    expect([await plan({}), await plan({ chunks: "x=1,y=1" })]).toEqual([
      [400, 400, 2],
      [1, 1, 2],
    ]);
  });

  test("variables on different levels keep their own", async () => {
    const onLevels = (name, levels) =>
      writeGroup(fresh(), {
        level: coordinate("level", levels),
        [name]: { shape: [levels.length, 1, 2], dims: ["level", "y", "x"] },
      });
    const files = [await onLevels("t", [850, 500]), await onLevels("q", [850, 700]), await onLevels("w", [850])];
    const store = fresh();
    expect((await convert(files, store)).warnings).toEqual([expect.stringContaining("level_2, level_3")]);
    const { variables } = await openDataset(store);
    const levels = ["t", "q", "w"].map((name) => read(store, variables.get(name).dims[0]));
    expect(await Promise.all(levels)).toEqual([[850, 500], [850, 700], [850]]);
  });

  test("files on different grids are refused", async () => {
    const other = await writeGroup(fresh(), { lat: coordinate("lat", ramp(5, 11)), z: { shape: [5], dims: ["lat"] } });
    await expect(convert([source, other], fresh())).rejects.toThrow(/grids do not match/);
  });

  test("a disk that takes no more is named, and the job is finished once it does", async () => {
    const [large, store] = [await one({ values: ramp(20_000) }), fresh()];
    const command = [
      process.execPath,
      projectPath("dist/cli/main.js"),
      "convert",
      large,
      store,
      "--compression",
      "none",
    ];
    const { status, stderr } = await run("sh", ["-c", 'ulimit -f 16; exec "$@"', "sh", ...command]);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/a\/0 cannot be written: EFBIG/)]);
    await expect(openDataset(store)).rejects.toThrow(InputError);
    await convert(large, store, { compression: "none" });
    expect(readdirSync(`${store}/a`).sort()).toEqual([".zarray", ".zattrs", "0"]);
  });
});

test("flags override the environment, and that the file", async () => {
  const [config, store] = [fresh(".yaml"), fresh()];
  put(config, "chunks: {time: 2}\ncompression: gzip:1\nzarr_format: 3\nattrs: {a: 1}\n");
  const env = { ISOTACH_CHUNKS: "time=3", ISOTACH_COMPRESSION: "zstd:7" };
  const { stdout } = await isotach(
    ["convert", source, store, "--config", config, "--chunks", "time=4", "--attrs", "b=x", "--json"],
    { env },
  );
  expect(JSON.parse(stdout).arrays.find(({ name }) => name === "t").chunks).toEqual([4, 5, 7]);
  expect(documentAt(store, "t/zarr.json").codecs[1]).toMatchObject({ name: "zstd", configuration: { level: 7 } });
  expect(documentAt(store, "zarr.json").attributes).toEqual({ a: 1, b: "x" });
});
