import { formatTable } from "../../dist/cli/print.js";
import { formatBytes } from "../../dist/core/sizes.js";
import { SAMPLE_GRID, withSample } from "../../dist/loader/bench/sample.node.js";
import { streamInNewProcess } from "./stream.js";

const STEPS = [96, 960];

export async function memoryTable() {
  const rows = [["", ...STEPS.map((steps) => formatBytes(4 * steps * SAMPLE_GRID[0] * SAMPLE_GRID[1])), "ratio"]];
  for (const codec of ["blosc-lz4", "zstd"]) {
    const peaks = [];
    for (const steps of STEPS) peaks.push((await withSample({ codec, steps }, streamInNewProcess)).peakBytes);
    rows.push([codec, ...peaks.map(formatBytes), (peaks[1] / peaks[0]).toFixed(2)]);
  }
  return `Peak resident memory of a process that streams\n${formatTable(rows)}`;
}
