// What a whole run costs beyond stepping: detection's share of the time, and host memory for 80 and 800 members.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { formatMarkdownTable } from "../dist/cli/print.js";
import { formatBytes } from "../dist/core/sizes.js";

const SMALL = { case: "baroclinic-wave", resolution: 5, levels: 8, hours: 3, maxGpuMem: "256MB" };
const RUNS = {
  "moist, 2.5 degrees": { case: "baroclinic-wave", physics: "moist", hours: 24, outputEvery: 6, members: 2 },
  "80 members": { ...SMALL, members: 80 },
  "800 members": { ...SMALL, members: 800 },
};

/** In a process of its own, so that the peak of memory is its own. */
async function measure(name) {
  const { forecast } = await import("../dist/index.js");
  const out = mkdtempSync(join(tmpdir(), "isotach-bench-"));
  try {
    const { summary } = await forecast({ ...RUNS[name], out });
    console.log(JSON.stringify({ ...summary, hostBytes: 1024 * process.resourceUsage().maxRSS }));
  } finally {
    rmSync(out, { recursive: true });
  }
}

function compare() {
  const runOf = (name) => JSON.parse(execFileSync(process.execPath, [fileURLToPath(import.meta.url), name]));
  // Compiling kernels takes time and memory once, and drivers keep the result.
  const { adapter } = runOf("80 members");
  const rows = Object.keys(RUNS).map((name) => {
    const { timings, batches, peakGpuBytes, hostBytes } = runOf(name);
    const shares = ["step", "detect", "output"].map(
      (part) => `${((100 * timings[`${part}Seconds`]) / timings.totalSeconds).toFixed(1)}%`,
    );
    return [
      name,
      timings.totalSeconds.toFixed(1),
      ...shares,
      String(batches),
      formatBytes(peakGpuBytes),
      formatBytes(hostBytes),
    ];
  });
  console.log(`Whole runs on ${adapter.name}${adapter.software ? ", whose device memory is host memory too" : ""}.\n`);
  console.log(
    formatMarkdownTable([
      ["", "seconds", "stepping", "detection", "output", "batches", "GPU peak", "host peak"],
      ...rows,
    ]),
  );
}

if (process.argv[2]) await measure(process.argv[2]);
else compare();
