import { expect, test } from "vitest";
import { Job } from "../../src/archive/job.js";
import { variableOf } from "../../src/archive/layout.js";
import { COMMON, settingsOf } from "../../src/archive/options.js";
import { arrayDocuments } from "../../src/archive/zarr-metadata.js";
import { zarrTarget } from "../../src/archive/zarr-target.js";

const CHUNKS = 360_000;

test("360,000 one-value chunks are written with few requests in flight, and in flat memory", async () => {
  const seen = { running: 0, most: 0, count: 0, sum: 0, heapBytes: [] };
  const store = {
    nameOf: (key) => key,
    async write(_, bytes) {
      seen.most = Math.max(seen.most, ++seen.running);
      seen.sum += new DataView(bytes.buffer).getInt32(0, true);
      if (seen.count++ % 10_000 === 0) seen.heapBytes.push(process.memoryUsage().heapUsed);
      await (seen.count % 64 ? undefined : new Promise(setImmediate));
      seen.running--;
    },
  };
  const source = variableOf(
    { name: "a", source: "a", dims: ["x"], attrs: {} },
    new Int32Array(CHUNKS).map((_, i) => i),
  );
  const spec = { dims: ["x"], shape: [CHUNKS], chunks: [1], dataType: "int32", attrs: {} };
  const transfer = {
    source,
    target: zarrTarget(store, "a", arrayDocuments(2, spec)),
    region: { start: [0], shape: [CHUNKS] },
  };
  await Job.run(settingsOf(COMMON, {}, "test"), ["s3://bucket"], (job) =>
    job.transfer({ ...transfer, identity: "", manner: "fresh" }),
  );
  expect([seen.count, seen.sum]).toEqual([CHUNKS, (CHUNKS * (CHUNKS - 1)) / 2]);
  expect(seen.most).toBeLessThanOrEqual(64);
  expect(Math.min(...seen.heapBytes.slice(-12)) - Math.min(...seen.heapBytes.slice(0, 12))).toBeLessThan(30e6);
});
