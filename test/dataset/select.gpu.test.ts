import { expect, test } from "vitest";
import { selectIndices, selectLabels } from "../../src/dataset/select.js";
import { openDataset } from "../../src/formats/open.js";
import { loadBatches } from "../../src/loader/batches.js";
import { loadTensor } from "../../src/loader/load.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { coordinate, ramp, writeGroup } from "../support/zarr-stores.js";

const scratch = scratchFolder();
const gpu = await gpuForFile();

const member = (number) =>
  writeGroup(scratch(`member${number}`), {
    time: coordinate("time", ramp(6), { units: "days since 2000-01-01" }),
    lon: coordinate("lon", [0, 90, 180, 270]),
    t: { shape: [6, 4], chunks: [4, 3], order: [1, 0], dims: ["time", "lon"], values: ramp(24, 100 * number) },
  });
const all = await openDataset([await member(0), await member(1)], { along: "member" });
const part = await selectLabels(selectIndices(all, { time: { start: 1, step: 2 } }), { lon: { from: -90, to: 0 } });
const pair = (number, time) => [3, 0].map((column) => 100 * number + 4 * time + column);

test.each(["cpu", "gpu"])("a selection of joined members loads, decoded on the %s", async (decode) => {
  using tensor = await loadTensor(gpu, part.variables.get("t"), {}, { decode });
  expect([...(await tensor.read())]).toEqual(
    [0, 1].flatMap((number) => [1, 3, 5].flatMap((time) => pair(number, time))),
  );

  const seen = [];
  for await (using batch of loadBatches(gpu, part, { variables: ["t"], along: "time", size: 1, decode })) {
    seen.push([...(await batch.t.read())]);
  }
  expect(seen).toEqual([1, 3, 5].map((time) => [...pair(0, time), ...pair(1, time)]));
});
