// Loading beside zarrita and zarr-python, its memory, and its patience with slow servers. Run `npm run build` first.
import { fileURLToPath } from "node:url";
import { describeMachine } from "../dist/loader/bench/report.js";
import { openGpu } from "../dist/index.js";
import { latencyTable } from "./load/latency.js";
import { memoryTable } from "./load/memory.js";
import { speedTables } from "./load/speed.js";

const PARTS = { speed: speedTables, memory: memoryTable, latency: latencyTable };

export default async function benchLoading(parts = Object.keys(PARTS)) {
  const gpu = await openGpu();
  try {
    const { adapter, threads, engines } = describeMachine(gpu);
    console.log(`Loading on ${adapter}, ${threads} threads with ${Object.values(engines).join(", ")}`);
    for (const part of parts) console.log(`\n${await PARTS[part](gpu)}`);
  } finally {
    gpu[Symbol.dispose]();
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  await benchLoading(process.argv.length > 2 ? process.argv.slice(2) : undefined);
}
