import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { GpuMemoryError } from "../../src/gpu/errors.js";
import { copySpeeds, dispatchSeconds } from "../../src/gpu/profile.js";
import { fastestVariant } from "../../src/gpu/tuning.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";

const gpu = await gpuForFile();
const cache = scratchFolder()("cache");
beforeEach(() => {
  rmSync(cache, { recursive: true, force: true });
  vi.stubEnv("ISOTACH_CACHE", cache);
});
afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

/** Each variant is [milliseconds on a made-up clock, result]. */
async function choose(variants, settings = {}, slowdownAt = () => 1) {
  let [nowMs, trials] = [0, 0];
  vi.spyOn(performance, "now").mockImplementation(() => nowMs);
  const trial = ([ms, result]) => {
    trials++;
    return { queue: () => void (nowMs += ms * slowdownAt(nowMs)), result: async () => Uint8Array.of(result).buffer };
  };
  const choice = await fastestVariant(gpu, { job: "test", variants, worthMeasuring: true, trial, ...settings });
  return { choice, trials };
}

// prettier-ignore
const [USUAL, BARELY_FASTER, FAST, FAST_BUT_DIFFERENT] = [[100, 7], [98, 7], [60, 7], [10, 8]];

test("the fastest variant with the default's result is chosen, once", async () => {
  const variants = [USUAL, FAST_BUT_DIFFERENT, FAST, BARELY_FASTER];
  expect(await choose(variants)).toEqual({ choice: FAST, trials: 4 });
  expect(await choose(variants, { worthMeasuring: false })).toEqual({ choice: FAST, trials: 0 });
});

test("the default stays against a small gain, for small work, and without room to measure", async () => {
  expect(await choose([USUAL, FAST], { worthMeasuring: false })).toEqual({ choice: USUAL, trials: 0 });
  const trial = () => {
    throw new GpuMemoryError("No room.");
  };
  expect((await choose([USUAL, FAST], { trial })).choice).toEqual(USUAL);
  expect(await choose([USUAL, BARELY_FASTER])).toEqual({ choice: USUAL, trials: 2 });
});

test("other work on the machine, whenever it starts or ends, changes no choice", async () => {
  const SLOWER = [115, 7];
  for (let changeMs = 0; changeMs < 3000; changeMs += 150) {
    for (const [early, late] of [
      [2, 1],
      [1, 2],
    ]) {
      const slowdownAt = (nowMs) => (nowMs < changeMs ? early : late);
      const settings = { job: `${changeMs} ${early}` };
      expect((await choose([USUAL, SLOWER], settings, slowdownAt)).choice).toEqual(USUAL);
      expect((await choose([USUAL, FAST], { job: `${settings.job} fast` }, slowdownAt)).choice).toEqual(FAST);
    }
  }
});

test.each(["", "\0\xff{", "[1,7]\n"])("a damaged choice, %j, is measured again and mended", async (text) => {
  await choose([USUAL, FAST]);
  for (const name of readdirSync(join(cache, "tuning"))) writeFileSync(join(cache, "tuning", name), text);
  expect(await choose([USUAL, FAST])).toEqual({ choice: FAST, trials: 2 });
  expect(await choose([USUAL, FAST])).toEqual({ choice: FAST, trials: 0 });
});

test("where the cache cannot be written, nothing is measured", async () => {
  writeFileSync(cache, "a file in the folder's place");
  expect(await choose([USUAL, FAST])).toEqual({ choice: USUAL, trials: 0 });
});

test("a profile runs and times each dispatch, and a dispatch knows its bytes", async () => {
  using counts = gpu.allocate(256, "counts");
  const count = gpu
    .kernel(
      "count",
      `@group(0) @binding(0) var<storage, read_write> counts: array<u32>;
      @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) { counts[id.x]++; }`,
    )
    .bind({ counts }, [1]);
  expect(count.bytes).toBe(512);
  const seconds = await dispatchSeconds(gpu, [count, count]);
  expect(seconds.map((one) => one > 0 && Number.isFinite(one))).toEqual([true, true]);
  expect(new Set(new Uint32Array(await gpu.read(counts)))).toEqual(new Set([2]));
});

test("measuring the speed of copies gives its memory back", async () => {
  const { usedBytes } = gpu.memory;
  expect(Object.values(await copySpeeds(gpu)).map((speed) => speed > 0 && Number.isFinite(speed))).toEqual([
    true,
    true,
  ]);
  expect(gpu.memory.usedBytes).toBe(usedBytes);
});
