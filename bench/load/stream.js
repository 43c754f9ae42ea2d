import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { openDataset, openGpu } from "../../dist/index.js";
import { measureLoad } from "../../dist/loader/bench/measure.js";

export const BATCH_STEPS = 8;

/** Opens a sample, and streams it through `loadBatches` until the device has all of it. */
export async function stream(gpu, location) {
  return measureLoad(gpu, await openDataset(location), ["t2m"], {
    decode: "auto",
    seconds: Infinity,
    size: BATCH_STEPS,
  });
}

/** The best of some passes in a process of their own, with its peak resident memory. */
export async function streamInNewProcess(location, { passes = 1, env = {} } = {}) {
  const args = [fileURLToPath(import.meta.url), location, String(passes)];
  const { stdout } = await promisify(execFile)(process.execPath, args, { env: { ...process.env, ...env } });
  return JSON.parse(stdout);
}

/** On Linux, `maxRSS` starts from the peak of the parent process. */
function peakResidentBytes() {
  if (process.platform !== "linux") return 1024 * process.resourceUsage().maxRSS;
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1]);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [location, passes] = process.argv.slice(2);
  const gpu = await openGpu();
  let mbPerSecond = 0;
  for (let pass = 0; pass < Number(passes); pass++) {
    mbPerSecond = Math.max(mbPerSecond, (await stream(gpu, location)).mbPerSecond);
  }
  console.log(JSON.stringify({ mbPerSecond, peakBytes: peakResidentBytes() }));
  gpu[Symbol.dispose]();
}
