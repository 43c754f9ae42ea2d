// Run by Node and by Deno, which brings a WebGPU of its own. Prints what a few paths of the library compute.
import { forecast, loadTensor, openDataset, openGpu } from "../../dist/index.js";

const adapter = await globalThis.navigator?.gpu?.requestAdapter();
const gpu = await openGpu({ device: await adapter?.requestDevice() });

const stored = await openDataset(process.argv[2]);
const decoded = await loadTensor(gpu, stored.variables.get("t"), {}, { decode: "gpu" });
const run = await forecast({
  gpu,
  case: "baroclinic-wave",
  resolution: 10,
  levels: 8,
  hours: 12,
  members: 2,
  outputEvery: 6,
});
const temperaturesAt = async (time) => [...(await run.read("t", { time, level: 0 })).data];

const results = {
  ownWebGpu: adapter !== undefined,
  decoded: [...(await decoded.read())],
  mean: (await decoded.mean().read())[0],
  start: await temperaturesAt(0),
  end: await temperaturesAt(2),
};
console.log(JSON.stringify(results));
gpu[Symbol.dispose]();
