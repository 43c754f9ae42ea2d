import { truncateSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { openDataset } from "../../src/formats/open.js";
import { openGpu } from "../../src/gpu/open.js";
import { loadBatches } from "../../src/loader/batches.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { coordinate, indicesOf, ramp, writeGroup } from "../support/zarr-stores.js";

const scratch = scratchFolder();
const gpu = await gpuForFile();
const STEPS = 24;

// t is 2 * time + level. u is 100 * x + time, stored with time last. w has a chunk for each step.
const arrays = {
  time: coordinate("time", ramp(STEPS), { units: "hours since 2000-01-01" }),
  t: { shape: [STEPS, 2], dims: ["time", "level"], chunks: [4, 1], compressors: ["lz4"] },
  u: {
    shape: [3, STEPS],
    dims: ["x", "time"],
    chunks: [2, 4],
    values: indicesOf([3, STEPS]).map(([x, time]) => 100 * x + time),
  },
  w: { shape: [STEPS], dims: ["time"], chunks: [1] },
};
const dataset = await openDataset(await writeGroup(scratch("data"), arrays));
const values = async (tensor) => [...(await tensor.read())];

async function collect(options, device = gpu, data = dataset) {
  const all = [];
  for await (using batch of loadBatches(device, data, { variables: ["t"], size: 4, ...options })) {
    const [name] = options.variables ?? ["t"];
    all.push({ indices: batch.indices, position: batch.position, values: await values(batch[name]) });
  }
  return all;
}
const order = async (options) => (await collect(options)).flatMap(({ indices }) => indices);

test.each(["cpu", "gpu"])("windows of several variables, with time first however it is stored (%s)", async (decode) => {
  const window = { input: 2, target: [4], stride: 3 };
  const select = { time: { start: 1 }, x: { start: 1 }, level: 1 };
  const seen = [];
  for await (using batch of loadBatches(gpu, dataset, {
    variables: ["t", "u"],
    size: 3,
    window,
    select,
    shuffle: true,
    decode,
  })) {
    const { indices, t, u, targets } = batch;
    expect([u.dims, u.shape, targets.t.shape]).toEqual([
      ["sample", "time", "x"],
      [indices.length, 2, 2],
      [indices.length, 1],
    ]);
    expect(await values(t)).toEqual(indices.flatMap((time) => [2 * time + 1, 2 * time + 3]));
    expect(await values(u)).toEqual(indices.flatMap((time) => [100 + time, 200 + time, 101 + time, 201 + time]));
    expect(await values(targets.u)).toEqual(indices.flatMap((time) => [104 + time, 204 + time]));
    seen.push(...indices);
  }
  expect(seen.sort((a, b) => a - b)).toEqual([1, 4, 7, 10, 13, 16, 19]);
  expect(gpu.memory.usedBytes).toBe(0);
});

test("shuffling is seeded, differs by epoch, and keeps each chunk's samples together", async () => {
  const twice = await order({ shuffle: true, seed: 5, epochs: 2 });
  const [first, second] = [twice.slice(0, STEPS), twice.slice(STEPS)];
  // Saved positions rely on this order.
  expect(first.join(" ")).toMatchInlineSnapshot(`"21 20 22 23 12 15 14 13 2 3 1 0 5 6 4 7 16 19 17 18 9 11 10 8"`);
  expect([first, second].map((epoch) => epoch.toSorted((a, b) => a - b))).toEqual([ramp(STEPS), ramp(STEPS)]);
  expect(new Set([first, second, await order({ shuffle: true, seed: 6 }), ramp(STEPS)].map(String)).size).toBe(4);
  expect(first.filter((time, at) => time >> 2 !== first[at - (at % 4)] >> 2)).toEqual([]);
});

test.each([{ size: 1 }, { size: 2, shuffle: true }, { size: 4, shuffle: true, mixChunks: 3 }])(
  "each chunk is read once with %o",
  async (options) => {
    let counts;
    for (const batch of await collect({ ...options, onCounts: (all) => (counts = all) })) {
      expect(batch.values).toEqual(batch.indices.flatMap((time) => [2 * time, 2 * time + 1]));
    }
    expect(counts.chunks).toBe(12);
  },
);

test("ranks share out each sample once, and equally if the rest is dropped", async () => {
  const shares = (options) =>
    Promise.all(ramp(5).map((rank) => order({ shuffle: true, size: 2, rank, ranks: 5, ...options })));
  expect((await shares()).flat().sort((a, b) => a - b)).toEqual(ramp(STEPS));
  expect((await shares({ dropLast: true })).map((share) => share.length)).toEqual([4, 4, 4, 4, 4]);
});

test("a saved position resumes with the very next batch", async () => {
  const options = { shuffle: true, seed: 1, size: 3, epochs: 2, rank: 1, ranks: 2 };
  const whole = await collect(options);
  for (const [at, { position }] of whole.entries()) {
    expect(await collect({ ...options, position: JSON.parse(JSON.stringify(position)) })).toEqual(whole.slice(at + 1));
  }
});

test("inputs and targets are normalised, by one number or by level", async () => {
  const normalize = { t: { mean: [0, 10], std: [2, 4], along: "level" }, w: { mean: 1, std: 2 } };
  for await (using batch of loadBatches(gpu, dataset, {
    variables: ["t", "w"],
    size: 1,
    window: { input: 1, target: 1 },
    normalize,
  })) {
    expect(await Promise.all([batch.t, batch.targets.t, batch.w].map(values))).toEqual([
      [0, -2.25],
      [1, -1.75],
      [-0.5],
    ]);
    break;
  }
  expect(gpu.memory.usedBytes).toBe(0);
});

test("loading runs ahead of a slow consumer, but only so far", async () => {
  const batches = loadBatches(gpu, dataset, { variables: ["w"], size: 2, prefetch: 3 });
  for await (using batch of batches) {
    await vi.waitFor(() => expect(batches.counts.chunks).toBe(8), { timeout: 20_000 });
    await setTimeout(100);
    expect([batch.indices, batches.counts.chunks]).toEqual([[0, 1], 8]);
    break;
  }
});

test("a long stream keeps within a small budget", async () => {
  using small = await openGpu({ maxMemory: 16_000 });
  const long = await openDataset(
    await writeGroup(scratch("long"), { t: { shape: [64, 256], dims: ["time", "x"], chunks: [32, 256] } }),
  );
  const batches = await collect({ size: 1, epochs: 2 }, small, long);
  expect(batches.map((batch) => batch.values[0])).toEqual([...ramp(64), ...ramp(64)].map((time) => 256 * time));
});

test("a signal, or a corrupt chunk when its batch is due, ends the loop and frees everything", async () => {
  const controller = new AbortController();
  const onProgress = ({ completed }) => completed === 2 && controller.abort(new Error("enough"));
  await expect(collect({ epochs: Infinity, signal: controller.signal, onProgress })).rejects.toThrow("enough");

  const broken = await openDataset(await writeGroup(scratch("broken"), arrays));
  truncateSync(scratch("broken/t/c/3/1"), 3);
  let delivered = 0;
  await expect(collect({ onProgress: () => delivered++ }, gpu, broken)).rejects.toThrow("t/c/3/1 is corrupt");
  expect([delivered, gpu.memory.usedBytes]).toEqual([3, 0]);
});

test("variables at different times cannot share batches", async () => {
  const later = await writeGroup(scratch("later"), { q: arrays.w, time: { ...arrays.time, values: ramp(STEPS, 1) } });
  await expect(collect({ variables: ["t", "q"] }, gpu, await openDataset([scratch("data"), later]))).rejects.toThrow(
    'differ along "time"',
  );
});

test.each([
  [{ shufle: true }, 'Did you mean "shuffle"'],
  [{ variables: ["tt"] }, 'no variable "tt"'],
  [{ along: "step" }, 'no dimension "step"'],
  [{ size: 0 }, "size must be"],
  [{ size: "4" }, 'not "4"'],
  [{ normalize: true }, "normalize is an object like"],
  [{ window: 2 }, "window is an object like"],
  [{ position: null }, "position is an object like"],
  [{ rank: 2, ranks: 2 }, "rank must be"],
  [{ window: { input: 20, target: 5 } }, "spans 25 steps"],
  [{ window: { input: [-1] } }, "offset"],
  [{ select: { levl: 0 } }, 'Did you mean "level"'],
  [{ normalize: { t: { mean: 0, std: 0 } } }, "above 0"],
  [{ normalize: { t: { mean: [1, 2, 3], std: 1, along: "level" } } }, "3 values for 2"],
  [{ position: { epoch: 0, batch: 7 } }, "other data or options"],
])("%j is refused at once", (options, cause) => {
  expect(() => loadBatches(gpu, dataset, { variables: ["t"], size: 4, ...options })).toThrow(cause);
});
