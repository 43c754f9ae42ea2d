import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { decodeBytes } from "../../src/codecs/byte-codecs.js";
import { decodeOnCpu } from "../../src/codecs/cpu.js";
import { decodeChunk } from "../../src/codecs/decode.js";
import * as browser from "../../src/codecs/engines.browser.js";
import { chooseEngines } from "../../src/codecs/engines.node.js";
import { CorruptChunkError } from "../../src/codecs/format.js";
import { startThreads } from "../../src/codecs/thread-pool.node.js";
import { mutationsOf } from "../support/mutations.js";
import { projectPath, run } from "../support/processes.js";
import { bytesOf, ENCODERS } from "../support/zarr-stores.js";

const chosen = vi.hoisted(() => ({ engines: undefined }));
vi.mock("../../src/codecs/engines.node.js", async (original) => {
  const module = await original();
  return { ...module, engines: () => chosen.engines ?? module.engines() };
});

const taskFor = (length, ...names) => ({
  name: "t/0.0",
  format: { dataType: "float32", chunkShape: [length], codecs: ["bytes", ...names].map((name) => ({ name })) },
  unpacking: {},
  box: { start: [0], shape: [length] },
  type: "float32",
});
const wave = (length) => Float32Array.from({ length }, (_, i) => Math.round(64 * Math.sin(i / 30)) / 4);
const same = (a, b) => Buffer.compare(bytesOf(a), bytesOf(b)) === 0;

const level = (min, max) => fc.integer({ min, max });
const SETTINGS = {
  zlib: fc.record({ level: level(0, 9), strategy: level(0, 4) }),
  gzip: fc.record({ level: level(0, 9) }),
  zstd: fc.record({ level: level(1, 22) }),
  lz4: fc.record({ acceleration: level(1, 50) }),
  blosc: fc.record({
    cname: fc.constantFrom("lz4", "lz4hc", "blosclz", "snappy", "zlib", "zstd"),
    clevel: level(0, 9),
    shuffle: level(0, 2),
    blocksize: fc.constantFrom(0, 256, 5000),
  }),
};
// Repeated stretches give matches of every length and distance.
const stretch = fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 300, size: "max" }), level(1, 150));
const content = fc
  .array(stretch, { minLength: 1, maxLength: 8 })
  .map((stretches) => Buffer.concat(stretches.flatMap(([bytes, times]) => Array(times).fill(bytes))));

describe.each([
  ["the system's libraries", chooseEngines(true)],
  ["the portable engines", chooseEngines(false)],
  ["a browser's engines", browser.engines()],
])("with %s", (_, engines) => {
  test.each(Object.keys(SETTINGS))("%s undoes the reference encoder at any level", async (name) => {
    chosen.engines = engines;
    const undoes = async (bytes, settings) =>
      same(await decodeBytes(await ENCODERS[name](bytes, settings), [{ name }], bytes.length), bytes);
    await fc.assert(fc.asyncProperty(content, SETTINGS[name], undoes), {
      seed: 7,
      numRuns: name === "blosc" ? 120 : 30,
    });
  });

  test.each(Object.keys(SETTINGS))("damaged %s is refused by name, or keeps its length", async (name) => {
    chosen.engines = engines;
    const values = wave(3000);
    let refused = 0;
    for (const bytes of mutationsOf(await ENCODERS[name](bytesOf(values)), 200)) {
      const outcome = await decodeChunk(bytes, taskFor(3000, name)).catch((error) => error);
      if (outcome instanceof CorruptChunkError) refused += Number(outcome.message.includes("t/0.0"));
      // Only a checksum can tell a changed literal from a true one.
      else expect(["zlib", "gzip"].includes(name) ? same(outcome, values) : outcome.length === 3000).toBe(true);
    }
    expect(refused).toBeGreaterThanOrEqual(25);
  });

  test.each(Object.keys(SETTINGS))("%s that holds more or less than the chunk is refused", async (name) => {
    chosen.engines = engines;
    for (const length of [99, 101, 1e6]) {
      const bytes = await ENCODERS[name](new Uint8Array(4 * length));
      await expect(decodeChunk(bytes, taskFor(100, name))).rejects.toThrow(CorruptChunkError);
    }
  });

  test("a zstd frame without a content size takes it from the chunk", async () => {
    chosen.engines = engines;
    const frame = Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd, 0, 0, (5 << 3) | 0b011, 0, 0, 42);
    expect([...(await decodeBytes(frame, [{ name: "zstd" }], 5))]).toEqual([42, 42, 42, 42, 42]);
  });
});

test.each([{ cname: "blosclz" }, { cname: "snappy" }, { cname: "zstd", shuffle: 2 }])(
  "damage to Blosc with %o does no harm to the next chunk",
  async (settings) => {
    const sound = await ENCODERS.blosc(bytesOf(wave(3000)), settings);
    for (const bytes of mutationsOf(sound, 200, { within: 120 })) {
      const outcome = await decodeChunk(bytes, taskFor(3000, "blosc")).catch((error) => error);
      expect(outcome instanceof CorruptChunkError || outcome.length === 3000).toBe(true);
    }
    expect(same(await decodeChunk(sound, taskFor(3000, "blosc")), wave(3000))).toBe(true);
  },
);

test.each([1, 2, 3, 4, 8])("the shuffle of %d-byte elements is undone at any length", async (elementsize) => {
  for (const length of [0, 1, 32, 96, 99, 104]) {
    const [plain, count] = [Uint8Array.from({ length }, (_, i) => 255 - i), Math.floor(length / elementsize)];
    const shuffled = plain.map((byte, i) =>
      i < count * elementsize ? plain[(i % count) * elementsize + Math.floor(i / count)] : byte,
    );
    expect(await decodeBytes(shuffled, [{ name: "shuffle", configuration: { elementsize } }], length)).toEqual(plain);
  }
});

test("gzip of several members reads as one", async () => {
  chosen.engines = undefined;
  const members = Buffer.concat([gzipSync("fore"), gzipSync("cast")]);
  expect(Buffer.from(await decodeBytes(members, [{ name: "gzip" }], 8)).toString()).toBe("forecast");
});

test("a checksum catches any changed byte", async () => {
  const sound = ENCODERS.crc32c(bytesOf(wave(50)));
  for (const bytes of mutationsOf(sound, 100)) {
    if (!same(bytes, sound)) await expect(decodeChunk(bytes, taskFor(50, "crc32c"))).rejects.toThrow(CorruptChunkError);
  }
});

test("threads decode large chunks without a copy, and name a corrupt one", async () => {
  const values = wave(5e6);
  const encoded = await ENCODERS.zstd(bytesOf(values));
  const bytes = Uint8Array.from(encoded);
  expect(same((await decodeOnCpu(bytes, taskFor(5e6, "zstd"))).values, values)).toBe(true);
  expect(bytes.length, "the buffer has moved").toBe(0);
  const failure = decodeOnCpu(encoded.slice(0, -9), taskFor(5e6, "zstd"));
  await expect(failure).rejects.toMatchObject({ name: "CorruptChunkError", chunk: "t/0.0" });
});

test("idle threads do not keep a process alive", async () => {
  const script = `
    import { decodeOnCpu } from "./dist/codecs/cpu.js";
    import { deflateSync } from "node:zlib";
    const { values } = await decodeOnCpu(new Uint8Array(deflateSync(new Uint8Array(2e7))), ${JSON.stringify(taskFor(5e6, "zlib"))});
    console.log(values.length);
    setTimeout(() => process.exit(3), 1500).unref();`;
  const result = await run(process.execPath, ["--input-type=module", "-e", script], { cwd: projectPath("") });
  expect(result).toEqual({ status: 0, stdout: "5000000\n", stderr: "" });
});

test.each([0, 2])(
  "every task fails, with the remedy, when the worker is missing (%d threads ahead)",
  async (minThreads) => {
    const pool = await startThreads(new URL("absent.js", import.meta.url), { minThreads, maxThreads: 2 });
    const fails = () => expect(pool.run({}, [])).rejects.toThrow(/could not start.*absent\.js.*ISOTACH_THREADS=0/s);
    await Promise.all(Array.from({ length: 6 }, fails));
    await fails();
    await pool.destroy();
  },
);
