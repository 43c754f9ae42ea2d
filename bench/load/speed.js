import { execFile } from "node:child_process";
import { promisify } from "node:util";
import FileSystemStore from "@zarrita/storage/fs";
import * as zarrita from "zarrita";
import { formatTable } from "../../dist/cli/print.js";
import { openDataset } from "../../dist/index.js";
import { measureWithin } from "../../dist/loader/bench/measure.js";
import { SAMPLE_CODECS, SAMPLE_GRID, withSample } from "../../dist/loader/bench/sample.node.js";
import { BATCH_STEPS, stream, streamInNewProcess } from "./stream.js";

const STEPS = 96;
const STEP_BYTES = 4 * SAMPLE_GRID[0] * SAMPLE_GRID[1];
const PASSES = 3;
const GPU_SECONDS = 3;
const GPU_BATCH_STEPS = 32;

const ZARR_PYTHON = `
import sys, time, zarr
array, best = zarr.open(sys.argv[1], mode="r"), 0
for size in (1, ${BATCH_STEPS}, ${BATCH_STEPS}):
    start = time.perf_counter()
    for step in range(0, array.shape[0], size):
        array[step : step + size]
    best = max(best, array.nbytes / 1e6 / (time.perf_counter() - start))
print(best)
`;

async function bestOf(settings, measure) {
  let best = 0;
  for (const setting of settings) best = Math.max(best, await measure(setting));
  return best;
}

async function zarritaRate(gpu, path, size) {
  const target = gpu.allocate(size * STEP_BYTES, "zarrita's batch");
  const startedMs = performance.now();
  const array = await zarrita.open.v2(new FileSystemStore(path), { kind: "array" });
  for (let step = 0; step < STEPS; step += size) {
    const { data } = await zarrita.get(array, [zarrita.slice(step, step + size), null, null]);
    gpu.device.queue.writeBuffer(target.buffer, 0, data);
  }
  await gpu.finish();
  target[Symbol.dispose]();
  return (STEPS * STEP_BYTES) / 1000 / (performance.now() - startedMs);
}

/** NaN where Debian's python3-zarr is not installed. */
function zarrPythonRate(path) {
  return promisify(execFile)("/usr/bin/python3", ["-c", ZARR_PYTHON, path]).then(
    ({ stdout }) => Number(stdout),
    (error) => (error.code === "ENOENT" || /ModuleNotFoundError/.test(error.stderr) ? NaN : Promise.reject(error)),
  );
}

async function measureCodec(gpu, path) {
  const auto = await bestOf(Array(PASSES).keys(), async () => (await stream(gpu, path)).mbPerSecond);
  const portable = await streamInNewProcess(path, { passes: PASSES, env: { ISOTACH_CODECS: "portable" } });
  const ofZarrita = await bestOf([1, BATCH_STEPS, BATCH_STEPS], (size) => zarritaRate(gpu, path, size));
  const ofPython = await zarrPythonRate(path);
  const onGpu = await measureWithin(gpu, await openDataset(path), ["t2m"], {
    decode: "gpu",
    seconds: GPU_SECONDS,
    size: GPU_BATCH_STEPS,
  });
  return { auto, portable: portable.mbPerSecond, ofZarrita, ofPython, onGpu };
}

export async function speedTables(gpu) {
  const rate = (mbPerSecond) => (isNaN(mbPerSecond) ? "absent" : mbPerSecond.toFixed(0));
  const ratio = (ours, theirs) => (isNaN(theirs) ? "-" : (ours / theirs).toFixed(2));
  const cpuRows = [
    ["", "auto", "zarrita", "ratio", "zarr-python", "ratio", "portable", "to zarrita", "to zarr-python"],
  ];
  const gpuRows = [["", "chunks", "MB/s", "sent / decoded", "streams a dispatch"]];
  for (const codec of Object.keys(SAMPLE_CODECS)) {
    const measured = await withSample({ codec, steps: STEPS }, (path) => measureCodec(gpu, path));
    const { auto, portable, ofZarrita, ofPython, onGpu } = measured;
    const peers = [ofZarrita, ofPython];
    const beside = peers.flatMap((peer) => [rate(peer), ratio(auto, peer)]);
    cpuRows.push([codec, rate(auto), ...beside, rate(portable), ...peers.map((peer) => ratio(portable, peer))]);
    const sentShare = onGpu.uploadedBytes / (onGpu.gpuChunks * STEP_BYTES);
    gpuRows.push([
      codec,
      String(onGpu.gpuChunks),
      onGpu.mbPerSecond.toFixed(1),
      sentShare.toFixed(2),
      String(onGpu.streamsPerDispatch),
    ]);
  }
  return [
    `Decoded MB/s, ${STEPS} chunks of ${SAMPLE_GRID.join(" x ")} float32 from a warm disk, best of ${PASSES} passes.`,
    "zarrita: get and writeBuffer. zarr-python: to host memory only. portable: auto without the system's libraries.",
    formatTable(cpuRows),
    `\nDecoding on the GPU, up to ${GPU_BATCH_STEPS} chunks a batch, for about ${GPU_SECONDS} s`,
    formatTable(gpuRows),
  ].join("\n");
}
