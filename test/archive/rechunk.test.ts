import { existsSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { planCopy } from "../../src/archive/copy/plan.js";
import { rechunk } from "../../src/archive/rechunk.js";
import { beginSwap } from "../../src/archive/swap.js";
import { selectIndices } from "../../src/dataset/select.js";
import { openDataset } from "../../src/formats/open.js";
import { scratchFolder } from "../support/files.js";
import { bytesOf, count, put, ramp, writeArray, writeGroup } from "../support/zarr-stores.js";
import { documentAt, hashOfFolder, read, readWithZarrita, stopAt, temperatures, writeHours } from "./support.js";

const scratch = scratchFolder();
let serial = 0;
const fresh = () => scratch(`${serial++}.zarr`);

test("any chunks go to any others, in little memory or much", async () => {
  const axis = fc.tuple(
    fc.integer({ min: 1, max: 9 }),
    fc.integer({ min: 2, max: 10 }),
    fc.integer({ min: 2, max: 10 }),
  );
  const cases = fc.tuple(
    fc.array(axis, { minLength: 1, maxLength: 3 }),
    fc.constantFrom(1, 3, 1000),
    fc.constantFrom("uint8", "int16", "float64"),
  );
  const property = fc.asyncProperty(cases, async ([axes, roominess, dtype]) => {
    const [shape, from, to] = [0, 1, 2].map((column) => axes.map((lengths) => lengths[column]));
    const [values, output] = [ramp(count(shape)).map((i) => i % 251), fresh()];
    const input = await writeArray(fresh(), { shape, chunks: from, dtype, values });
    await rechunk(input, output, { chunks: to, maxMem: roominess * 8 * Math.max(count(from), count(to)) });
    expect(await readWithZarrita(output)).toEqual(values);
  });
  await fc.assert(property, { seed: 6, numRuns: 25 });
});

const problem = (shape, sourceChunks, targetChunks, maxBytes) => ({
  ...{ name: "t", shape, region: { start: shape.map(() => 0), shape }, sourceOrigin: shape.map(() => 0) },
  ...{ sourceChunks, sourceChunkBytes: 4 * count(sourceChunks), targetChunks, targetUnits: targetChunks },
  ...{ elementBytes: 4, maxBytes, threads: 2, remote: false },
});

test.each([250, 1000, 4000, 64_000])(
  "the plan for %i maps to series stays in memory, and moves each byte a few times",
  (steps) => {
    const side = Math.floor(Math.sqrt(1e6 / steps));
    const stages = planCopy(problem([steps, 721, 1440], [1, 721, 1440], [steps, side, side], 256e6));
    expect(stages.length).toBeGreaterThan(1);
    expect(Math.max(...stages.map(({ memoryBytes }) => memoryBytes))).toBeLessThanOrEqual(256e6);
    const bytesRead = stages.reduce((sum, stage) => sum + stage.bytesRead, 0);
    expect(bytesRead / (steps * 721 * 1440 * 4)).toBeLessThan(steps > 4000 ? 5 : 3);
  },
);

test("a job of several stages resumes in the middle of each, and leaves nothing behind", async () => {
  const [input, output] = [await writeArray(fresh(), { shape: [48, 48], chunks: [1, 48] }), fresh()];
  const options = { chunks: [48, 1], maxMem: 2400 };
  const [before, plan] = [hashOfFolder(input), await rechunk(input, output, { ...options, dryRun: true })];
  expect([plan.arrays[0].stages.length, existsSync(output)]).toEqual([2, false]);
  for (const stage of [/stage 1/, /stage 2/]) {
    await expect(rechunk(input, output, { ...options, ...stopAt(stage, 2) })).rejects.toThrow("stopped");
    await expect(openDataset(output)).rejects.toThrow();
  }
  await rechunk(input, output, options);
  expect(await readWithZarrita(output)).toEqual(ramp(48 * 48));
  expect([readdirSync(output).sort(), hashOfFolder(input)]).toEqual([["c", "zarr.json"], before]);
  expect(documentAt(`${output}.rechunk.json`)).toMatchObject({ version: 1, verified: true, complete: true });
});

test("a chunk that went wrong before a resumed run fails the verification", async () => {
  const [input, output] = [await writeArray(fresh(), { shape: [8, 4], chunks: [1, 4] }), fresh()];
  const options = { chunks: [2, 4], maxMem: 64 };
  await expect(rechunk(input, output, { ...options, ...stopAt(/writing/) })).rejects.toThrow("stopped");
  writeFileSync(`${output}/c/0/0`, readFileSync(`${output}/c/0/0`).reverse());
  await expect(rechunk(input, output, options)).rejects.toThrow(/reads back with other values/);
  await expect(openDataset(output)).rejects.toThrow();
});

test.each([2, 3])(
  "stored 1 and 1e37 with that as missing value are 1 and NaN, before and after, in format %i",
  async (zarrFormat) => {
    const a = { shape: [2], chunks: [1], dims: ["x"], values: [1, 1e37], attrs: { missing_value: 1e37 } };
    const [input, output] = [await writeGroup(fresh(), { a }), fresh()];
    await rechunk(input, output, { chunks: "x=2", zarrFormat });
    expect([await read(input, "a"), await read(output, "a")]).toEqual([
      [1, NaN],
      [1, NaN],
    ]);
    expect(await readWithZarrita(`${output}/a`)).toEqual([1, Math.fround(1e37)]);
  },
);

test("a group keeps its codecs, fill values, inner groups and arrays of text", async () => {
  const [input, output] = [
    await writeHours(fresh(), 0, 6, { "deep/u": { shape: [6], dims: ["time"], fill: 7 } }),
    fresh(),
  ];
  put(`${input}/deep/zarr.json`, { zarr_format: 3, node_type: "group", attributes: { depth: 1 } });
  put(`${input}/names/zarr.json`, { ...documentAt(input, "lat/zarr.json"), data_type: "string", fill_value: "" });
  put(`${input}/names/c/0`, bytesOf(Uint8Array.of(1, 2, 3)));
  const { warnings } = await rechunk(input, output, { chunks: "6,2,2" });
  expect(warnings).toEqual([]);
  expect(documentAt(output, "deep/zarr.json").attributes).toEqual({ depth: 1 });
  expect(documentAt(output, "deep/u/zarr.json")).toMatchObject({ fill_value: 7, codecs: [{ name: "bytes" }] });
  expect([...readFileSync(`${output}/names/c/0`)]).toEqual([1, 2, 3]);
  expect(await readWithZarrita(`${output}/t`)).toEqual(temperatures(0, 6));

  const part = selectIndices(await openDataset(input), { lat: [0, 1] });
  expect((await rechunk(part, fresh(), { chunks: "time=6" })).warnings).toContainEqual(
    expect.stringMatching(/"names".*left out/),
  );
});

test("a sample is tried first, and alone in a dry run", async () => {
  const output = fresh();
  const { sample } = await rechunk(await writeHours(fresh(), 0, 6), output, {
    chunks: "time=6",
    sample: true,
    dryRun: true,
  });
  expect(sample.estimatedStoredBytes).toBeGreaterThan(800);
  expect(existsSync(output)).toBe(false);
});

test("swap keeps the old store as a backup, and never replaces one", async () => {
  const input = await writeHours(fresh(), 0, 6);
  const before = hashOfFolder(input);
  const { backup } = await rechunk(input, fresh(), { chunks: "time=6", swap: true });
  expect(hashOfFolder(backup)).toBe(before);
  expect(documentAt(input, "t/zarr.json").chunk_grid.configuration.chunk_shape).toEqual([6, 5, 7]);
  await expect(rechunk(input, fresh(), { chunks: "time=2", swap: true })).rejects.toThrow(/backup .* exists/);
});

test("a swap that was killed between its renames is finished", async () => {
  const [input, output, backup] = [await writeHours(fresh(), 0, 6), fresh(), fresh()];
  await beginSwap({ input, output, backup }, await rechunk(input, output, { chunks: "time=6" }));
  renameSync(input, backup);
  await rechunk(input, output, { chunks: "time=6", swap: true, backup });
  expect([await read(input), existsSync(output)]).toEqual([temperatures(0, 6), false]);
});

test("a single array is replaced with --overwrite", async () => {
  const [input, output] = [await writeArray(fresh(), { shape: [4], chunks: [1] }), fresh()];
  for (const length of [2, 4]) await rechunk(input, output, { chunks: [length], overwrite: true });
  expect(readdirSync(`${output}/c`)).toEqual(["0"]);
});

test("a summary never replaces a file of the user's", async () => {
  put(scratch("notes.json"), "mine");
  const options = { chunks: "time=2", summary: scratch("notes.json"), overwrite: true };
  await expect(rechunk(await writeHours(fresh(), 0, 2), fresh(), options)).rejects.toThrow(/no summary of ours/);
});
